/* scan.h - a recording being played, and the checks that watch it. */
#ifndef SCAN_H
#define SCAN_H

#include "why/analysis.h"

enum {
    SMALL_HEAP = 400 /* blocks; a larger one is read only between requests */
};

typedef struct {
    const analysis_t *analysis;
    const recording_t *recording;
    const layout_t *layout;
    memory_t memory;
    heap_t before; /* as the last request left it */
    heap_t now;
    violations_t found;
    bool has_chosen;         /* a block, in this request */
    event_index_t list_call; /* the last that was looked into */
} scan_t;

/* ---- scan.c ---- */

bool scan_is_known(const scan_t *self, const violation_t *new);
void scan_add(scan_t *self, violation_t violation);

/* Of the event that is about to be played. */
violation_t scan_here(const scan_t *self, const invariant_t *invariant,
                      const char *message);

const heap_t *scan_heap_now(scan_t *self);

/* ---- accesses.c ---- */

void scan_check_access(scan_t *self, const event_t *event);

/* A doubtful load matters if the run goes otherwise when it gives 0. */
void scan_try_other_values(scan_t *self);

/* ---- calls.c ---- */

/* If the event enters a function that only works on lists, checks the block
 * that this is given. */
void scan_check_call(scan_t *self);

/* ---- boundaries.c ---- */

/* Finds the first function, in the request of an event and before it, that is
 * called or returns with a violation which no sound request has there. */
bool scan_check_boundaries(const analysis_t *self, event_index_t until,
                           violation_t *result);

/* ---- outcome.c and warnings.c ---- */

/* Adds what the failure shows, given the memory at the recording's end. */
void scan_add_outcome(const analysis_t *self, const heap_t *heap,
                      violations_t *found);

/* Adds the compiler's warnings that tell of a slip, in lines that ran. */
void scan_add_warnings(const analysis_t *self, violations_t *found);

#endif
