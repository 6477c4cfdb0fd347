/* traceset.h - finds the traces of a run, and loads them. */
#ifndef TRACESET_H
#define TRACESET_H

#include "trace.h"

/* All zeroes is an empty set. */
typedef struct {
    trace_t *traces;
    size_t count;
} traceset_t;

/* The folder of the project's own traces, to be freed. */
char *traceset_default_folder(const char *argv0);

/* Adds a trace. Ends the program if it is unreadable, or if its peak is over
 * `heap_limit`. */
void traceset_add_file(traceset_t *set, const char *path, uint64_t heap_limit);

/* Adds the eleven default traces, or every .rep file of a folder that has none
 * of them. */
void traceset_add_folder(traceset_t *set, const char *folder,
                         uint64_t heap_limit);

void traceset_destroy(traceset_t *set);

#endif
