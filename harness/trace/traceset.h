/* traceset.h - finds the traces of a run, and loads them. */
#ifndef TRACESET_H
#define TRACESET_H

#include "trace.h"

typedef struct {
    const char *const *names;
    size_t count;
} tracelist_t;

/* All zeroes is an empty set. */
typedef struct {
    trace_t *traces;
    size_t count;
    char **left_out; /* the names of a folder's traces that cannot be run */
    size_t left_out_count;
} traceset_t;

/* The eleven graded names. */
extern const tracelist_t traceset_graded;

/* How many of the listed traces a folder has. */
size_t traceset_count_in(const char *folder, tracelist_t list);

/* The folder of the project's own traces near this program, or else
 * `otherwise`; to be freed. */
char *traceset_default_folder(const char *argv0, const char *otherwise);

/* Adds a trace. Ends the program if it is unreadable, or if its peak is over
 * `heap_limit`. */
void traceset_add_file(traceset_t *set, const char *path, uint64_t heap_limit);

/* Adds the listed traces. From a folder that has none of them it adds the
 * graded ones, or else every .rep file. One that is missing or too large is
 * named and left out. Ends the program if one is malformed, or none is left. */
void traceset_add_folder(traceset_t *set, const char *folder, tracelist_t list,
                         uint64_t heap_limit);

void traceset_destroy(traceset_t *set);

#endif
