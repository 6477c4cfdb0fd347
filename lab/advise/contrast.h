/* contrast.h - how two allocators differ, decision by decision, and what each
 * difference is worth in the model. */
#ifndef CONTRAST_H
#define CONTRAST_H

#include "design.h"

typedef struct {
    decision_t decision;
    double points;    /* that the first would gain with the other's */
    trace_t scenario; /* the smallest that was found to show it; or empty */
} difference_t;

typedef struct {
    const advice_t *sides[2];            /* on the same traces */
    difference_t differences[DECISIONS]; /* the costliest first */
    size_t count;
    unsigned same;      /* a bit for each decision that is known to be */
    double points[2];   /* of each side; without speed if that is not scored */
    double unexplained; /* of their difference */

    /* The first request that the two serve differently, from 1; or 0. */
    uint32_t parting;
    size_t parting_trace;
} contrast_t;

contrast_t contrast_find(const advice_t *one, const advice_t *other);

#endif
