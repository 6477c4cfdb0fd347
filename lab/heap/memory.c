#include "memory.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/memctl.h"
#include "base/must.h"

enum {
    PAST_BREAK = 4096, /* Stores so far beyond the heap are kept. */
    /* Of a long copy or payload only so much at each end is played, so that a
     * whole trace takes linear time. A full recording is short, and gets more.
     */
    EDGE = 256,
    FULL_EDGE = 64 << 10
};

static region_t make_region(uint64_t start, uint64_t size)
{
    return (region_t){
        .start = start,
        .size = size,
        .bytes = must_calloc((size_t)size + sizeof(uint64_t), 1),
        .writers = must_calloc((size_t)size / WORD + 1, sizeof(event_index_t)),
        .first_written = size};
}

memory_t memory_create(const recording_t *recording)
{
    const record_header_t *const header = recording->header;
    memory_t self = {
        .recording = recording, .now = 1, .start = header->heap_start};
    uint64_t largest = 0;

    for (const event_t *it = recording->events + 1;
         it < recording->events + recording->count; it++)
        if (it->kind == EVENT_GROW && it->address != 0 &&
            it->address + it->value - self.start > largest)
            largest = it->address + it->value - self.start;
    self.regions[0] = make_region(self.start, largest + PAST_BREAK);
    for (size_t i = 0; i < GLOBAL_SECTIONS; i++)
        self.regions[i + 1] =
            make_region(header->globals[i][0], header->globals[i][1]);
    self.live = must_calloc(recording->trace->ids.count, sizeof *self.live);
    self.owners = must_calloc((size_t)self.regions[0].size / WORD + 1,
                              sizeof *self.owners);
    return self;
}

void memory_destroy(memory_t *self)
{
    for (size_t i = 0; i < REGIONS; i++) {
        free(self->regions[i].bytes);
        free(self->regions[i].writers);
    }
    free(self->live);
    free(self->owners);
}

const region_t *memory_region(const memory_t *self, uint64_t address)
{
    for (size_t i = 0; i < REGIONS; i++)
        if (address - self->regions[i].start < self->regions[i].size)
            return &self->regions[i];
    return NULL;
}

uint64_t memory_read(const memory_t *self, uint64_t address, size_t size)
{
    const region_t *const region = memory_region(self, address);
    uint64_t value = 0;

    assert(size <= sizeof value);
    if (region != NULL)
        memcpy(&value, region->bytes + (address - region->start), sizeof value);
    return size < sizeof value ? value & ((UINT64_C(1) << 8 * size) - 1)
                               : value;
}

event_index_t memory_writer(const memory_t *self, uint64_t address)
{
    const region_t *const region = memory_region(self, address);
    return region != NULL ? region->writers[(address - region->start) / WORD]
                          : 0;
}

bool memory_is_set(const memory_t *self, uint64_t address)
{
    const event_index_t writer = memory_writer(self, address);
    return writer > self->replay_start &&
           self->recording->events[writer].kind != EVENT_END;
}

bool memory_is_fresh(const memory_t *self, uint64_t address)
{
    return memory_writer(self, address) > self->begun &&
           self->recording->events[memory_writer(self, address)].kind ==
               EVENT_STORE;
}

size_t memory_width(const memory_t *self, uint64_t address)
{
    const event_t *const store =
        &self->recording->events[memory_writer(self, address)];
    return store->address == address && store->size == 8 ? 8 : WORD;
}

uint32_t memory_owner(const memory_t *self, uint64_t address)
{
    return memory_in_heap(self, address) && address % WORD == 0
               ? self->owners[(address - self->start) / WORD] - 1
               : NO_SLOT;
}

uint32_t memory_owner_around(const memory_t *self, uint64_t address)
{
    for (uint32_t slot = 0; slot < self->recording->trace->ids.count; slot++)
        if (self->live[slot].address != 0 &&
            address - self->live[slot].address < self->live[slot].size)
            return slot;
    return NO_SLOT;
}

/* ---- Playing ---- */

/* Writes bytes, or repeats one if `bytes` is NULL. */
static void put(memory_t *self, uint64_t address, uint64_t size,
                const void *bytes, int byte, event_index_t writer)
{
    region_t *const region = (region_t *)memory_region(self, address);

    if (region == NULL || region->bytes == NULL || size == 0)
        return;

    const uint64_t from = address - region->start;
    const uint64_t to = size < region->size - from ? from + size : region->size;
    if (bytes != NULL)
        memmove(region->bytes + from, bytes, (size_t)(to - from));
    else
        memset(region->bytes + from, byte, (size_t)(to - from));
    for (uint64_t word = from / WORD; word <= (to - 1) / WORD; word++)
        region->writers[word] = writer;
    if (from < region->first_written)
        region->first_written = from / WORD * WORD;
    if (to > region->end_written)
        region->end_written = to;
}

/* `from` is the source of a copy, or else 0. */
static void put_range(memory_t *self, uint64_t address, uint64_t size,
                      uint64_t from, int byte, event_index_t writer)
{
    const bool whole = self->recording->header->is_full ||
                       self->recording->events[writer].request == 0;
    const uint64_t edge = whole ? FULL_EDGE : EDGE;
    const uint64_t length = size <= 2 * edge ? size : edge;
    const region_t *const source = memory_region(self, from);
    const bool known =
        source != NULL && from - source->start + size <= source->size;

    for (uint64_t at = 0;; at = size - length) {
        put(self, address + at, length,
            known ? source->bytes + (from - source->start) + at : NULL, byte,
            writer);
        if (at == size - length)
            return;
    }
}

static void set_live(memory_t *self, uint32_t slot, live_t payload)
{
    const live_t old = self->live[slot];

    if (memory_owner(self, old.address) == slot)
        self->owners[(old.address - self->start) / WORD] = 0;
    if (memory_in_heap(self, payload.address))
        self->owners[(payload.address - self->start) / WORD] = slot + 1;
    self->live_count += (uint32_t)((payload.address != 0) - (old.address != 0));
    self->live[slot] = payload;
}

static void begin(memory_t *self, event_index_t index)
{
    const request_t *const request = recording_request(self->recording, index);

    self->begun = index;
    self->given_up = (live_t){0};
    if (request == NULL) {
        for (uint32_t slot = 0; slot < self->recording->trace->ids.count;
             slot++)
            set_live(self, slot, (live_t){0});
        self->size = 0;
        self->replay_start = index;
    } else if (request->op != OP_FREE_NULL) {
        self->given_up = self->live[request->slot];
        set_live(self, request->slot, (live_t){0});
    }
}

static void end(memory_t *self, event_index_t index)
{
    const request_t *const request = recording_request(self->recording, index);
    const uint64_t result = self->recording->events[index].address;

    if (request == NULL || (request->size == 0 && request->op != OP_MALLOC))
        return;
    self->unfilled = (live_t){result, result != 0 ? request->size : 0};
    set_live(self, request->slot,
             result != 0 ? self->unfilled : self->given_up);
}

const event_t *memory_step(memory_t *self)
{
    assert(self->now < self->recording->count);

    const event_index_t index = self->now++;
    const event_t *const event = &self->recording->events[index];

    /* Until now, the tags were as the allocator left them. */
    put_range(self, self->unfilled.address, self->unfilled.size, 0, MEM_DIRT,
              index - 1);
    self->unfilled.size = 0;
    if (event->kind == EVENT_BEGIN)
        begin(self, index);
    else if (event->kind == EVENT_END)
        end(self, index);
    else if (event->kind == EVENT_STORE)
        put(self, event->address, event->size, &event->value, 0, index);
    else if (event->kind == EVENT_COPY)
        put_range(self, event->address, event->size, event->value, 0, index);
    else if (event->kind == EVENT_FILL)
        put_range(self, event->address, event->size, 0, (int)event->value,
                  index);
    else if (event->kind == EVENT_GROW && event->address != 0)
        self->size = event->address + event->value - self->start;
    return event;
}

bool memory_finish_request(memory_t *self)
{
    while (self->now < self->recording->count)
        if (memory_step(self)->kind == EVENT_END)
            return true;
    return false;
}
