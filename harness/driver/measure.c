#include "measure.h"

#include <stdlib.h>

#include "base/must.h"
#include "fsecs.h"
#include "memlib.h"

void measure_replay(const measure_t *run)
{
    const allocator_t allocator = *run->allocator;
    const request_t *request = run->trace->requests;
    const int32_t count = (int32_t)run->trace->count;
    void **const pointers = run->pointers;
    outcome_t *const outcome = run->outcome;

    outcome->replay++;
    outcome->request = AT_INIT;
    if (allocator.init != NULL) {
        mem_reset_brk();
        outcome->code = allocator.init();
        if (outcome->code < 0) {
            outcome->fault = FAULT_INIT;
            return;
        }
    }
    for (int32_t i = 0; i < count; i++, request++) {
        void **const pointer = &pointers[request->slot];

        outcome->request = i;
        if (request->op == OP_MALLOC) {
            *pointer = allocator.malloc(request_size(request));
        } else if (request->op == OP_FREE) {
            if (*pointer != NULL)
                allocator.free(*pointer);
        } else if (request->op == OP_REALLOC) {
            *pointer = allocator.realloc(*pointer, request_size(request));
        } else if (request->op == OP_REALLOC_NULL) {
            *pointer = allocator.realloc(NULL, request_size(request));
        } else {
            allocator.free(NULL);
        }
    }
}

void measure_clean_up(const measure_t *run)
{
    if (run->allocator->init != NULL)
        return;
    for (uint32_t slot = 0; slot < run->trace->ids.count; slot++)
        if (run->trace->slots[slot].live)
            run->allocator->free(run->pointers[slot]);
}

static void replay_and_clean_up(void *run)
{
    if (((measure_t *)run)->outcome->fault != FAULT_NONE)
        return;
    measure_replay(run);
    measure_clean_up(run);
}

double measure_seconds(const trace_t *trace, const allocator_t *allocator,
                       outcome_t *outcome)
{
    measure_t run = {trace, allocator,
                     must_calloc(trace->ids.count, sizeof(void *)), outcome};

    outcome->in_timing = true;
    outcome->party = IN_ALLOCATOR;
    const double waited = fsecs_waited();
    const double seconds = fsecs(replay_and_clean_up, &run);
    outcome->waited = fsecs_waited() - waited;
    outcome->party = IN_DRIVER;
    free(run.pointers);
    return seconds;
}
