#include "script.h"

#include <string.h>

#include "base/must.h"
#include "debug/symbols.h"
#include "driver/fence.h"
#include "driver/glue.h"
#include "why/record/hooks.h"

enum {
    LINK = sizeof(void *)
};

#define BODY "{ while (g) g--; }\n"
const char SCRIPT_SOURCE[] =
    "int g; int mm_init(void)" BODY "void *mm_malloc(size_t n)" BODY
    "void mm_free(void *p)" BODY "void *mm_realloc(void *p, size_t n)" BODY
    "void *find(size_t n)" BODY "void place(void *p, size_t n)" BODY
    "void push(void *p)" BODY "void pull(void *p)" BODY;

static recording_t *recording;
static trace_t *trace;
static uint8_t heap[2 * CHUNK];
static event_t now; /* the request, the frame and the line */
static char globals[3 * FENCE_SIZE];
static size_t head;

/* ---- What the rules need of a worker ---- */

const char *const glue_source = "mm.c";
const fence_t fence_below = {{globals, globals}};
const fence_t fence_above = {globals + 2 * FENCE_SIZE,
                             globals + 2 * FENCE_SIZE};

place_t *symbols_look_up(const char *source, const uintptr_t *addresses,
                         size_t count, size_t *found)
{
    place_t *const places = must_calloc(count, sizeof *places);

    (void)source;
    *found = 0;
    for (size_t i = 0; i < count; i++)
        if (addresses[i] != 0)
            places[(*found)++] = (place_t){
                i, (uint32_t)addresses[i], {(char)('0' + addresses[i])}};
    return places;
}

symbol_t *symbols_list(const char *file, size_t *count)
{
    (void)file;
    *count = 0;
    return NULL;
}

void symbols_destroy(symbol_t *symbols, size_t count)
{
    (void)symbols, (void)count;
}

/* An experiment records nothing, and so always makes a difference. */
outcome_t judge_once(const trial_t *trial)
{
    (void)trial;
    return (outcome_t){0};
}

void hooks_attach(recording_t *to, override_t override)
{
    (void)to, (void) override;
}

void hooks_begin(const outcome_t *outcome)
{
    (void)outcome;
}

void hooks_end(const void *result)
{
    (void)result;
}

/* ---- Events ---- */

event_t *script_event(event_kind_t kind, uintptr_t address, size_t size,
                      uint64_t value)
{
    event_t *const event = &recording->events[recording->count++];

    *event = now;
    event->kind = (uint8_t)kind;
    event->address = address;
    event->size = size;
    event->value = value;
    if (kind == EVENT_STORE && address - HEAP < sizeof heap)
        memcpy(heap + (address - HEAP), &value, size);
    if (kind == EVENT_LOAD && address - HEAP < sizeof heap)
        memcpy(&event->value, heap + (address - HEAP), size);
    if (kind == EVENT_GROW)
        recording->outcome.heap_size += (size_t)value;
    return event;
}

void script_call(uint32_t function)
{
    script_event(EVENT_ENTER, function, 0, 0);
    now.frame = recording->count - 1;
    now.pc = function;
    script_event(EVENT_BRANCH, 0, 0, 0);
}

void script_return(void)
{
    script_event(EVENT_LEAVE, 0, 0, 0);
    now.pc = recording->events[now.frame].pc;
    now.frame = recording->events[now.frame].frame;
}

void script_begin(op_t op, uint64_t id, uint64_t size)
{
    trace_add(trace, op, id, size, 0);
    recording->outcome.request = ++now.request;
    script_event(EVENT_BEGIN, 0, 0, 0);
    script_call(op == OP_MALLOC ? MALLOC : op == OP_FREE ? FREE : REALLOC);
}

void script_end(size_t payload)
{
    script_return();
    script_event(EVENT_END, payload != 0 ? HEAP + payload : 0, 0, 0);
    recording->outcome.block.ptr = (char *)(HEAP + payload);
}

void script_store(size_t offset, uint32_t value)
{
    script_event(EVENT_STORE, HEAP + offset, WORD, value);
}

void script_load(size_t offset)
{
    script_event(EVENT_LOAD, HEAP + offset, WORD, 0);
}

void script_tag(size_t payload, uint32_t size, bool allocated)
{
    script_store(payload - WORD, size | allocated);
    script_store(payload + size - 2 * WORD, size | allocated);
}

static uint64_t pointer_to(size_t payload)
{
    return payload != 0 ? HEAP + payload : 0;
}

void script_link(size_t offset, size_t payload)
{
    script_event(EVENT_STORE, HEAP + offset, LINK, pointer_to(payload));
}

static size_t follow(size_t offset)
{
    const uint64_t value =
        script_event(EVENT_LOAD, HEAP + offset, LINK, 0)->value;
    return value != 0 ? (size_t)value - HEAP : 0;
}

size_t script_head(void)
{
    script_event(EVENT_LOAD, (uintptr_t)globals + FENCE_SIZE, LINK,
                 pointer_to(head));
    return head;
}

static void set_head(size_t payload)
{
    script_event(EVENT_STORE, (uintptr_t)globals + FENCE_SIZE, LINK,
                 pointer_to(head = payload));
}

/* ---- A sound allocator ---- */

void script_push(size_t payload)
{
    script_call(PUSH);
    script_link(payload, script_head());
    script_link(payload + LINK, 0);
    if (head != 0)
        script_link(head + LINK, payload);
    set_head(payload);
    script_return();
}

void script_pull(size_t payload)
{
    script_call(PULL);

    const size_t next = follow(payload);
    const size_t previous = follow(payload + LINK);
    if (previous != 0)
        script_link(previous, next);
    else
        set_head(next);
    if (next != 0)
        script_link(next + LINK, previous);
    script_return();
}

void script_malloc(uint64_t id)
{
    script_begin(OP_MALLOC, id, BLOCK - 8);
    script_call(FIND);

    const size_t payload = script_head();
    const uint32_t room =
        (uint32_t)script_event(EVENT_LOAD, HEAP + payload - WORD, WORD, 0)
            ->value &
        ~7U;
    script_return();
    script_call(PLACE);
    script_pull(payload);
    script_tag(payload, BLOCK, true);
    if (room > BLOCK) {
        script_tag(payload + BLOCK, room - BLOCK, false);
        script_push(payload + BLOCK);
    }
    script_return();
    script_end(payload);
}

void script_free(uint64_t id, size_t payload)
{
    script_begin(OP_FREE, id, 0);
    script_load(payload - 2 * WORD);
    script_tag(payload, BLOCK, false);
    script_push(payload);
    script_end(0);
}

recording_t *script_open(void)
{
    recording = must_share(sizeof *recording);
    recording->count = 1;
    recording->trial = (trial_t){.trace = trace = must_calloc(1, sizeof *trace),
                                 .terms.alignment = 8};
    recording->outcome = (outcome_t){.heap_start = HEAP, .replay = 1};
    now = (event_t){.request = AT_INIT, .replay = 1};
    script_event(EVENT_BEGIN, 0, 0, 0);
    script_call(INIT);
    script_event(EVENT_GROW, HEAP, 0, FIRST + CHUNK);
    script_tag(8, 8, true);
    script_tag(FIRST, CHUNK, false);
    script_store(FIRST + CHUNK - WORD, 1);
    set_head(0);
    script_push(FIRST);
    script_end(0);
    return recording;
}

void script_close(fault_t fault)
{
    recording->outcome.fault = fault;
}
