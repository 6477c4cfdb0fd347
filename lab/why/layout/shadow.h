/* shadow.h - the heap at any moment of a recording, and who wrote each word. */
#ifndef SHADOW_H
#define SHADOW_H

#include "layout.h"
#include "why/record/recording.h"

/* In place of a moment: a word that holds the caller's data, or once did. */
static const moment_t BY_CALLER = UINT32_MAX;

typedef struct {
    uintptr_t address; /* 0 unless it is live */
    size_t size;
} held_t;

typedef struct {
    const recording_t *recording;
    moment_t now; /* the next event to apply */
    uintptr_t start;
    size_t size;
    size_t first_size; /* after mm_init */
    size_t capacity;
    uint8_t *bytes;
    moment_t *writers; /* one for each 4 bytes */
    held_t *held;      /* the payloads, by slot */
    held_t given_up; /* the payload that the current request frees or resizes */
} shadow_t;

shadow_t shadow_create(const recording_t *recording);
void shadow_destroy(shadow_t *self);

/* Applies the next event. */
void shadow_step(shadow_t *self);

/* The last write to a word of the heap since mm_init began; BY_CALLER; or 0. */
moment_t shadow_writer(const shadow_t *self, uintptr_t address);

/* Whether that is a write of the allocator's. */
bool shadow_is_set(const shadow_t *self, uintptr_t address);

/* Up to 8 bytes. Outside the heap they are 0. */
uint64_t shadow_value(const shadow_t *self, uintptr_t address, size_t size);

/* The slot of a live payload that has a byte of the `size` at an address; or
 * -1. */
int32_t shadow_owner(const shadow_t *self, uintptr_t address, size_t size);

heap_view_t shadow_view(const shadow_t *self);

/* The request of an event, or NULL in mm_init. */
const request_t *shadow_request(const shadow_t *self, const event_t *event);

/* Whether an address, or a value that may be one, is in the heap. */
bool shadow_contains(const shadow_t *self, uint64_t address);

/* Whether an address is in the heap, or in the guards around it. */
bool shadow_is_near(const shadow_t *self, uintptr_t address);

#endif
