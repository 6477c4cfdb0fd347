#include "shadow.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"

enum {
    BEYOND = 1 << 16, /* bytes past the break that are followed too */
    LARGEST = 256 << 20,
    CALLER_BYTE = 0xee /* Read as a tag, it is a huge size. */
};

shadow_t shadow_create(const recording_t *recording)
{
    const size_t size = recording->outcome.heap_size;
    const size_t capacity =
        (size < LARGEST ? size : LARGEST) / WORD * WORD + BEYOND;

    return (shadow_t){
        .recording = recording,
        .now = 1,
        .start = recording->outcome.heap_start,
        .capacity = capacity,
        .bytes = must_calloc(capacity, 1),
        .writers = must_calloc(capacity / WORD, sizeof(moment_t)),
        .held = must_calloc(recording->trial.trace->ids.count, sizeof(held_t))};
}

void shadow_destroy(shadow_t *self)
{
    free(self->bytes);
    free(self->writers);
    free(self->held);
}

/* How many of the `size` bytes at an address are followed. */
static size_t followed(const shadow_t *self, uintptr_t address, size_t size)
{
    const size_t offset = address - self->start;

    if (offset >= self->capacity)
        return 0;
    return size < self->capacity - offset ? size : self->capacity - offset;
}

/* Notes the writer of some bytes, and returns where they are kept. */
static uint8_t *sign(shadow_t *self, uintptr_t address, size_t size,
                     moment_t writer)
{
    const size_t offset = address - self->start;

    for (size_t word = offset / WORD; word <= (offset + size - 1) / WORD;
         word++)
        self->writers[word] = writer;
    return self->bytes + offset;
}

static void write_bytes(shadow_t *self, const event_t *event)
{
    const size_t size = followed(self, event->address, event->size);
    const uintptr_t from = (uintptr_t)event->value;

    if (size == 0)
        return;

    uint8_t *const to = sign(self, event->address, size, self->now);
    if (event->kind == EVENT_STORE)
        memcpy(to, &event->value, size);
    else if (event->kind == EVENT_FILL)
        memset(to, (int)event->value, size);
    else if (followed(self, from, size) == size)
        memmove(to, self->bytes + (from - self->start), size);
}

const request_t *shadow_request(const shadow_t *self, const event_t *event)
{
    return event->request != AT_INIT
               ? &self->recording->trial.trace->requests[event->request]
               : NULL;
}

static void begin(shadow_t *self, const event_t *event)
{
    const request_t *const request = shadow_request(self, event);

    self->given_up = (held_t){0};
    if (request == NULL) {
        if (event->replay > 1)
            memset(self->writers, 0, self->capacity);
        memset(self->held, 0,
               self->recording->trial.trace->ids.count * sizeof(held_t));
        self->size = 0;
    } else if (request->op != OP_FREE_NULL) {
        self->given_up = self->held[request->slot];
        self->held[request->slot] = (held_t){0};
    }
}

static void end(shadow_t *self, const event_t *event)
{
    const request_t *const request = shadow_request(self, event);

    if (request == NULL)
        self->first_size = self->size;
    if (request == NULL || request->size == 0)
        return;
    if (event->address == 0) {
        self->held[request->slot] = self->given_up;
        return;
    }
    self->held[request->slot] = (held_t){event->address, request_size(request)};

    /* The driver fills a payload only if it has found no fault. */
    const size_t size = followed(self, event->address, request_size(request));
    if (size != 0 && self->now + 1 < self->recording->count)
        memset(sign(self, event->address, size, BY_CALLER), CALLER_BYTE, size);
}

void shadow_step(shadow_t *self)
{
    const event_t *const event = &self->recording->events[self->now];

    if (event->kind == EVENT_BEGIN)
        begin(self, event);
    else if (event->kind == EVENT_END)
        end(self, event);
    else if (event->kind == EVENT_GROW &&
             event->address == self->start + self->size)
        self->size += (size_t)event->value;
    else if (event->kind >= EVENT_STORE && event->kind <= EVENT_FILL)
        write_bytes(self, event);
    self->now++;
}

moment_t shadow_writer(const shadow_t *self, uintptr_t address)
{
    return followed(self, address, 1) != 0
               ? self->writers[(address - self->start) / WORD]
               : 0;
}

bool shadow_is_set(const shadow_t *self, uintptr_t address)
{
    return shadow_writer(self, address) != 0 &&
           shadow_writer(self, address) != BY_CALLER;
}

uint64_t shadow_value(const shadow_t *self, uintptr_t address, size_t size)
{
    uint64_t value = 0;

    if (followed(self, address, size) == size)
        memcpy(&value, self->bytes + (address - self->start), size);
    return value;
}

int32_t shadow_owner(const shadow_t *self, uintptr_t address, size_t size)
{
    for (uint32_t slot = 0; slot < self->recording->trial.trace->ids.count;
         slot++) {
        const held_t held = self->held[slot];
        if (held.size != 0 && (address - held.address < held.size ||
                               held.address - address < size))
            return (int32_t)slot;
    }
    return -1;
}

heap_view_t shadow_view(const shadow_t *self)
{
    return (heap_view_t){self->bytes, self->start,
                         self->size < self->capacity ? self->size
                                                     : self->capacity};
}

bool shadow_contains(const shadow_t *self, uint64_t address)
{
    return address - self->start < self->size;
}

bool shadow_is_near(const shadow_t *self, uintptr_t address)
{
    return address - self->start + MEM_GUARD < self->size + 2 * MEM_GUARD;
}
