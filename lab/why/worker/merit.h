/* merit.h - how an edit with which the small trace passes did elsewhere. */
#ifndef MERIT_H
#define MERIT_H

#include <stdint.h>

enum {
    WHOLE = 1000
};

typedef enum {
    WHOLE_TRACE_UNTRIED,
    WHOLE_TRACE_PASSES,
    WHOLE_TRACE_FAILS
} whole_trace_t;

typedef struct {
    uint32_t edit; /* its number */
    uint32_t rungs_held;
    uint32_t whole_trace; /* a whole_trace_t, for the one that first failed */

    /* Of the exercises, in thousandths: */
    uint32_t progress;    /* how far they got */
    uint32_t utilization; /* of the random ones; 0 for one that failed */
    uint32_t reuse;       /* the same for the one that needs coalescing */

    uint32_t failures;   /* of exercises that were not refused any heap */
    uint32_t reusing;    /* exercises whose heap stayed below the sum of their
                            requests */
    uint32_t overlaps;   /* of the two ranges of a memcpy */
    uint32_t coverage;   /* how many units ran */
    uint32_t lost;       /* how many no longer run, which did in the failure */
    uint32_t first_lost; /* of those */
} merit_t;

#endif
