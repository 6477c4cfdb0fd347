/* results.h - what the runner's steps `find` and `filter` give to mmlab. Both
 * types have the same layout at 32 and 64 bits. */
#ifndef RESULTS_H
#define RESULTS_H

#include <stdbool.h>
#include <stdint.h>

enum {
    WHOLE = 1000
};

/* The first failure, and a small trace that shows it. */
typedef struct {
    uint32_t traces;
    uint32_t rungs;      /* of the ladder, that apply to these traces */
    uint32_t rungs_held; /* below the first that breaks */
    bool failed;
    bool on_ladder; /* The small trace is a rung. */
    bool shrunk;
    bool too_slow;     /* That is the failure, though each call returns. */
    bool needs_zeroes; /* The trace that failed passes on a heap of zeroes. */
    uint32_t fault;    /* These four are of the small trace. */
    uint32_t replay;
    uint32_t request; /* that fails, from 1; 0 is mm_init */
    uint32_t requests;
    char trace[4096]; /* the first that failed */
    char small_trace[4096];
    char message[600];
} failure_t;

typedef enum {
    WHOLE_TRACE_UNTRIED,
    WHOLE_TRACE_PASSES,
    WHOLE_TRACE_FAILS
} whole_trace_t;

/* How a mutant with which the small trace passes did elsewhere. */
typedef struct {
    uint32_t edit; /* its number */
    uint32_t rungs_held;
    uint32_t whole_trace; /* a whole_trace_t, for the one that first failed */
    uint32_t moved; /* thousandths of the rungs that held, and now differ */

    /* Of the exercises: */
    uint32_t utilization; /* in thousandths; 0 for one that failed */
    uint32_t failures;    /* of those that were not refused any heap */
    uint32_t merges; /* 1 unless blocks that are freed merge less than before */
    uint32_t lost;   /* units that ran without the edit, and no longer do */
    uint32_t overreads; /* copies that go far past the old payload */
} merit_t;

#endif
