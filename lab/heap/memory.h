/* memory.h - the heap's bytes and the allocator's globals as a recording is
 * played, with the last writer of each word and the owner of each payload. */
#ifndef MEMORY_H
#define MEMORY_H

#include "recording.h"

enum {
    WORD = 4, /* the least that holds a tag or a link */
    REGIONS = 1 + GLOBAL_SECTIONS
};

static const uint32_t NO_SLOT = UINT32_MAX;

typedef struct {
    uint64_t start;
    uint64_t size;
    uint8_t *bytes;
    event_index_t *writers; /* by word */
    uint64_t first_written; /* offsets that enclose all that was written */
    uint64_t end_written;
} region_t;

typedef struct {
    uint64_t address; /* 0 unless it is live */
    uint64_t size;
} live_t;

typedef struct {
    const recording_t *recording;
    event_index_t now;          /* The events before it have been played. */
    event_index_t begun;        /* the BEGIN of the current request, */
    event_index_t replay_start; /* and of the last mm_init */
    region_t regions[REGIONS];  /* the heap first */
    uint64_t start;             /* of the heap */
    uint64_t size;
    live_t *live; /* by slot */
    uint32_t
        *owners; /* by word: the slot plus 1 of a payload that starts there */
    uint32_t live_count;
    live_t given_up; /* the payload that the current request frees or resizes */
    live_t unfilled; /* the one that the caller is about to fill */
} memory_t;

memory_t memory_create(const recording_t *recording);
void memory_destroy(memory_t *self);

/* Plays the next event, and returns it. */
const event_t *memory_step(memory_t *self);

/* Plays up to and including the next END. False if the recording ended first.
 */
bool memory_finish_request(memory_t *self);

/* The region of an address; or NULL. */
const region_t *memory_region(const memory_t *self, uint64_t address);

/* Up to 8 bytes. What was never written reads as 0. */
uint64_t memory_read(const memory_t *self, uint64_t address, size_t size);

/* The last write to a word, in any replay; or 0. For the caller's data it is
 * the END of the request that returned the payload. */
event_index_t memory_writer(const memory_t *self, uint64_t address);

/* Whether the allocator wrote a word: in this replay, or in this request. */
bool memory_is_set(const memory_t *self, uint64_t address);
bool memory_is_fresh(const memory_t *self, uint64_t address);

/* How many bytes the last store to a word wrote from there: 4 or 8. */
size_t memory_width(const memory_t *self, uint64_t address);

/* The slot whose payload starts at an address, or lies over it; or NO_SLOT. */
uint32_t memory_owner(const memory_t *self, uint64_t address);
uint32_t memory_owner_around(const memory_t *self, uint64_t address);

static inline bool memory_in_heap(const memory_t *self, uint64_t address)
{
    return address - self->start < self->size;
}

/* The id that the trace gives to a slot. */
static inline uint64_t memory_id(const memory_t *self, uint32_t slot)
{
    return self->recording->trace->ids.keys[slot];
}

#endif
