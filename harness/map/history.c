#include "history.h"

#include <stdlib.h>

#include "base/must.h"
#include "memlib.h"

typedef struct {
    uint64_t offset;
    uint64_t size;
} extent_t;

history_t *history_create(const trace_t *trace)
{
    return must_share(sizeof(history_t) + trace->count * sizeof(step_t));
}

static int64_t offset_after(const replay_t *replay)
{
    if (replay->denied || replay->request->op == OP_FREE_NULL)
        return UNCHANGED;

    const payload_t *const payload = &replay->payloads[replay->request->slot];
    const size_t offset = (uintptr_t)payload->ptr - (uintptr_t)mem_heap_lo();
    return payload->size != 0 && offset <= mem_heapsize() ? (int64_t)offset
                                                          : NOWHERE;
}

static bool record(void *history, replay_t *replay)
{
    history_t *const self = history;

    if (replay->outcome->replay != 1)
        return true;
    if (replay->request == NULL)
        self->first_heap_size = mem_heapsize();
    else
        self->steps[self->count++] =
            (step_t){offset_after(replay), mem_heapsize()};
    return true;
}

observer_t history_observer(history_t *history)
{
    return (observer_t){.after = record, .self = history};
}

static uint64_t heap_size_after(const history_t *history, uint32_t steps)
{
    return steps == 0 ? history->first_heap_size
                      : history->steps[steps - 1].heap_size;
}

/* The payloads by slot after some requests, and the peak up to there. */
static extent_t *extents_after(const history_t *history, const trace_t *trace,
                               uint32_t steps, breakdown_t *parts)
{
    extent_t *const extents = must_calloc(trace->ids.count, sizeof *extents);
    uint64_t live = 0;

    for (uint32_t i = 0; i < steps; i++) {
        const request_t *const request = &trace->requests[i];
        const int64_t offset = history->steps[i].offset;
        extent_t *const extent = &extents[request->slot];

        if (offset == UNCHANGED)
            continue;
        live -= extent->size;
        *extent = offset == NOWHERE
                      ? (extent_t){0}
                      : (extent_t){(uint64_t)offset, request->size};
        live += extent->size;
        if (live > parts->payload) {
            parts->payload = live;
            parts->peak_step = i + 1;
        }
    }
    return extents;
}

static int by_offset(const void *left, const void *right)
{
    const uint64_t a = ((const extent_t *)left)->offset;
    const uint64_t b = ((const extent_t *)right)->offset;
    return (a > b) - (a < b);
}

breakdown_t history_breakdown(const history_t *history, const trace_t *trace,
                              const outcome_t *outcome)
{
    uint32_t steps = history->count;
    breakdown_t parts = {0};
    uint64_t end = 0;

    if (outcome->fault != FAULT_NONE && outcome->replay == 1)
        steps = outcome->request > 0 ? (uint32_t)outcome->request : 0;
    free(extents_after(history, trace, steps, &parts));

    extent_t *const extents =
        extents_after(history, trace, parts.peak_step, &parts);
    qsort(extents, trace->ids.count, sizeof *extents, by_offset);
    for (const extent_t *it = extents; it != extents + trace->ids.count; it++) {
        if (it->size == 0)
            continue;

        const uint64_t gap = it->offset - end;
        *(gap < SMALLEST_HOLE ? &parts.small_gaps : &parts.holes) += gap;
        end = it->offset + it->size;
    }
    free(extents);
    parts.heap_size = heap_size_after(history, steps);
    parts.unused_end = heap_size_after(history, parts.peak_step) - end;
    parts.later_growth =
        parts.heap_size - heap_size_after(history, parts.peak_step);
    return parts;
}
