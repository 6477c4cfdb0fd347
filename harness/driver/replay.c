#include "replay.h"

#include <stdlib.h>

#include "base/memctl.h"
#include "base/must.h"
#include "memlib.h"

typedef enum {
    BEFORE,
    AFTER,
    AT_END
} moment_t;

bool replay_fail(replay_t *replay, fault_t fault)
{
    replay->outcome->fault = fault;
    return false;
}

static bool notify(replay_t *replay, const observer_t *observers, size_t count,
                   moment_t moment)
{
    for (const observer_t *it = observers; it != observers + count; it++) {
        replay_hook_t *const hooks[] = {it->before, it->after, it->at_end};
        if (hooks[moment] != NULL && !hooks[moment](it->self, replay))
            return false;
    }
    return true;
}

static bool initialize(replay_t *replay)
{
    outcome_t *const outcome = replay->outcome;

    if (replay->allocator->init == NULL)
        return true;
    mem_reset_brk();
    outcome->refusals = mem_refusals();
    outcome->party = IN_ALLOCATOR;
    outcome->code = replay->allocator->init();
    outcome->party = IN_DRIVER;
    return outcome->code >= 0 || replay_fail(replay, FAULT_INIT);
}

static char *call(const allocator_t *allocator, const request_t *request,
                  char *old)
{
    switch (request->op) {
    case OP_MALLOC:
        return allocator->malloc(request_size(request));
    case OP_FREE:
        /* A block that came back as NULL is no test of free(NULL). */
        if (old != NULL)
            allocator->free(old);
        return NULL;
    case OP_FREE_NULL:
        allocator->free(NULL);
        return NULL;
    default:
        return allocator->realloc(old, request_size(request));
    }
}

/* Makes the current request, and notes what became of its block. */
static void perform(replay_t *replay)
{
    const request_t *const request = replay->request;
    outcome_t *const outcome = replay->outcome;
    const uint32_t index = (uint32_t)outcome->request;

    outcome->refusals = mem_refusals();
    outcome->party = IN_ALLOCATOR;
    replay->result = call(replay->allocator, request, replay->before.ptr);
    outcome->party = IN_DRIVER;
    replay->sbrk_refused = mem_refusals() != outcome->refusals;

    char *const ptr =
        request->size != 0 || request->op == OP_MALLOC ? replay->result : NULL;
    replay->denied = ptr == NULL && request->size != 0;
    if (replay->denied || request->op == OP_FREE_NULL)
        return;
    replay->payloads[request->slot] =
        (payload_t){.ptr = ptr,
                    .size = request_size(request),
                    .slot = request->slot,
                    .made = index,
                    .born = replay->before.ptr ? replay->before.born : index};
    outcome->live_bytes += request->size - replay->before.size;
    if (outcome->live_bytes > outcome->peak_bytes)
        outcome->peak_bytes = outcome->live_bytes;
}

bool replay_trace(const trace_t *trace, const allocator_t *allocator,
                  const observer_t *observers, size_t observer_count,
                  outcome_t *outcome)
{
    replay_t replay = {
        .trace = trace, .allocator = allocator, .outcome = outcome};

    replay.payloads = must_calloc(trace->ids.count, sizeof(payload_t));
    outcome->replay++;
    outcome->request = AT_INIT;
    outcome->live_bytes = 0;

    bool valid = notify(&replay, observers, observer_count, BEFORE) &&
                 initialize(&replay) &&
                 notify(&replay, observers, observer_count, AFTER);
    for (uint32_t i = 0; valid && i < trace->count; i++) {
        outcome->request = (int32_t)i;
        replay.request = &trace->requests[i];
        replay.before = replay.request->op == OP_FREE_NULL
                            ? (payload_t){0}
                            : replay.payloads[replay.request->slot];
        valid = notify(&replay, observers, observer_count, BEFORE);
        if (valid)
            perform(&replay);
        valid = valid && notify(&replay, observers, observer_count, AFTER);
    }
    replay.request = NULL;
    valid = valid && notify(&replay, observers, observer_count, AT_END);
    free(replay.payloads);
    return valid;
}
