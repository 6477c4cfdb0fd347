/* history.h - where each payload went and how the heap grew, and from that,
 * where utilization went. It knows nothing of any block layout. */
#ifndef HISTORY_H
#define HISTORY_H

#include "driver/replay.h"

enum {
    /* A gap under this size is taken for tags and padding: common layouts put
     * at most 31 bytes between neighbours. */
    SMALLEST_HOLE = 32,
    NOWHERE = -1,  /* the request leaves no payload in the heap */
    UNCHANGED = -2 /* it was denied, or has no block */
};

typedef struct {
    int64_t offset; /* of the request's payload, or one of the two above */
    uint64_t heap_size;
} step_t;

/* It lies in shared memory, so it survives the allocator's crash. */
typedef struct {
    uint32_t count; /* requests that returned */
    uint64_t first_heap_size;
    step_t steps[];
} history_t;

/* The final heap in five parts: four as they were at the peak, and the rest. */
typedef struct {
    uint32_t peak_step; /* requests done at the first peak of live bytes */
    _Alignas(8) uint64_t payload;
    uint64_t small_gaps;
    uint64_t holes;
    uint64_t unused_end;
    uint64_t later_growth;
    uint64_t heap_size;
} breakdown_t;

/* It lasts until the program ends. */
history_t *history_create(const trace_t *trace);

/* Records the first replay. */
observer_t history_observer(history_t *history);

/* Accounts for the run, or for the part of it before its failure. */
breakdown_t history_breakdown(const history_t *history, const trace_t *trace,
                              const outcome_t *outcome);

#endif
