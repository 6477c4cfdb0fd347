#include "trace.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/must.h"
#include "base/say.h"

static uint32_t slot_for(trace_t *trace, uint64_t id)
{
    const uint32_t known = trace->ids.count;
    const uint32_t slot = idmap_number(&trace->ids, id);

    if (trace->slot_capacity != trace->ids.capacity) {
        trace->slot_capacity = trace->ids.capacity;
        trace->slots =
            must_resize(trace->slots, trace->slot_capacity, sizeof(slot_t));
    }
    if (slot == known)
        trace->slots[slot] = (slot_t){0};
    return slot;
}

/* Applies a request to its id's state, and follows the peak. */
static void account(trace_t *trace, const request_t *request)
{
    slot_t *const slot = &trace->slots[request->slot];
    const uint64_t others = trace->live_bytes - slot->size;

    slot->size = request->size;
    slot->live = request->op == OP_MALLOC || request->size != 0;
    trace->live_bytes = others + request->size;

    const uint64_t bytes =
        trace->live_bytes < others ? UINT64_MAX : trace->live_bytes;
    if (bytes > trace->peak_bytes) {
        trace->peak_bytes = bytes;
        trace->peak_line = request->line;
    }
}

bool trace_add(trace_t *trace, op_t op, uint64_t id, uint64_t size,
               uint32_t line)
{
    request_t request = {.size = size, .op = OP_FREE_NULL};

    request.line = line != 0 ? line : trace->count + TRACE_FIRST_LINE;
    if (op != OP_FREE_NULL) {
        const uint32_t slot = slot_for(trace, id);
        const bool live = trace->slots[slot].live;

        if ((op == OP_MALLOC && live) || (op == OP_FREE && !live))
            return false;
        request.op = (op == OP_REALLOC && !live ? OP_REALLOC_NULL : op) & 7;
        request.slot = slot & ((1U << 29) - 1);
        account(trace, &request);
    }
    if (trace->count == trace->capacity) {
        trace->capacity = trace->capacity ? 2 * trace->capacity : 64;
        trace->requests =
            must_resize(trace->requests, trace->capacity, sizeof request);
    }
    trace->requests[trace->count++] = request;
    return true;
}

static void must_add(trace_t *trace, op_t op, uint64_t id, uint64_t size)
{
    if (!trace_add(trace, op, id, size, 0))
        say_fatal("a generated trace misuses id %" PRIu64, id);
}

void trace_add_malloc(trace_t *trace, uint64_t id, uint64_t size)
{
    must_add(trace, OP_MALLOC, id, size);
}

void trace_add_realloc(trace_t *trace, uint64_t id, uint64_t size)
{
    must_add(trace, OP_REALLOC, id, size);
}

void trace_add_free(trace_t *trace, uint64_t id)
{
    must_add(trace, OP_FREE, id, 0);
}

bool trace_is_live(trace_t *trace, uint64_t id)
{
    const uint32_t slot = slot_for(trace, id);
    return trace->slots[slot].live;
}

void trace_balance(trace_t *trace)
{
    for (uint32_t slot = 0; slot < trace->ids.count; slot++)
        if (trace->slots[slot].live)
            trace_add_free(trace, trace->ids.keys[slot]);
}

static bool suits_realloc(uint64_t id)
{
    return id % 256 < 128;
}

void trace_renumber(trace_t *trace)
{
    const uint32_t count = trace->ids.count;
    uint64_t *const ids = trace->ids.keys;
    bool *const resized = must_calloc(count, sizeof *resized);
    uint32_t spare = 0;

    for (uint32_t slot = 0; slot < count; slot++)
        ids[slot] = slot;
    for (uint32_t i = 0; i < trace->count; i++)
        if (trace->requests[i].op == OP_REALLOC)
            resized[trace->requests[i].slot] = true;
    for (uint32_t slot = 0; slot < count; slot++) {
        if (!resized[slot] || suits_realloc(slot))
            continue;
        /* Swap with a block that is never resized, or else take a new id. */
        while (!suits_realloc(spare) || (spare < count && resized[spare]))
            spare++;
        if (spare < count)
            ids[spare] = slot;
        ids[slot] = spare++;
    }
    free(resized);
}

void trace_write(FILE *out, const void *trace)
{
    const trace_t *const self = trace;
    /* No driver uses the suggested heap, but the course's reads an int. */
    const uint64_t heap =
        self->peak_bytes < INT32_MAX ? self->peak_bytes : INT32_MAX;
    uint64_t id_count = 0;

    for (uint32_t slot = 0; slot < self->ids.count; slot++)
        if (self->ids.keys[slot] >= id_count)
            id_count = self->ids.keys[slot] + 1;
    fprintf(out, "%" PRIu64 "\n%" PRIu64 "\n%" PRIu32 "\n1\n", heap, id_count,
            self->count);
    for (uint32_t i = 0; i < self->count; i++) {
        const request_t *const request = &self->requests[i];

        if (request->op == OP_FREE_NULL)
            fputs("f -1\n", out);
        else if (request->op == OP_FREE)
            fprintf(out, "f %" PRIu64 "\n", self->ids.keys[request->slot]);
        else
            fprintf(out, "%c %" PRIu64 " %" PRIu64 "\n",
                    request->op == OP_MALLOC ? 'a' : 'r',
                    self->ids.keys[request->slot], request->size);
    }
}

void trace_destroy(trace_t *trace)
{
    free(trace->path);
    free(trace->requests);
    free(trace->slots);
    idmap_free(&trace->ids);
    *trace = (trace_t){0};
}

bool trace_resizes(const trace_t *trace)
{
    for (uint32_t i = 0; i < trace->count; i++)
        if (trace->requests[i].op == OP_REALLOC)
            return true;
    return false;
}
