/* measure.h - the timed loop, which checks nothing. */
#ifndef MEASURE_H
#define MEASURE_H

#include "allocator.h"
#include "outcome.h"
#include "trace/trace.h"

typedef struct {
    const trace_t *trace;
    const allocator_t *allocator;
    void **pointers;    /* one for each of the trace's ids */
    outcome_t *outcome; /* kept up to date, so that a crash has a place */
} measure_t;

/* Plays the trace once, mm_init included. */
void measure_replay(const measure_t *run);

/* Frees what a replay left live, where no mm_init will. */
void measure_clean_up(const measure_t *run);

/* The seconds that one replay takes. */
double measure_seconds(const trace_t *trace, const allocator_t *allocator,
                       outcome_t *outcome);

#endif
