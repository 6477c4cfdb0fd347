#include "occupancy.h"

#include <stdlib.h>

#include "base/must.h"
#include "memlib.h"

enum {
    WORD_BITS = 64,
    GIANT = 256 << 20
};

static size_t grain_of(const occupancy_t *self, const char *ptr)
{
    return ((uintptr_t)ptr - (uintptr_t)mem_heap_lo()) / self->grain;
}

/* Sets or clears the bits of a payload. Returns whether any was set before. */
static bool paint(occupancy_t *self, const payload_t *payload, bool set)
{
    const size_t first = grain_of(self, payload->ptr);
    const size_t last = grain_of(self, payload->ptr + payload->size - 1);
    uint64_t mask = UINT64_MAX << first % WORD_BITS;
    uint64_t was_set = 0;

    for (size_t at = first / WORD_BITS; at <= last / WORD_BITS; at++) {
        if (at == last / WORD_BITS)
            mask &= UINT64_MAX >> (WORD_BITS - 1 - last % WORD_BITS);
        was_set |= self->bits[at] & mask;
        self->bits[at] = set ? self->bits[at] | mask : self->bits[at] & ~mask;
        mask = UINT64_MAX;
    }
    return was_set != 0;
}

/* Makes the bitmap reach a payload's end. Its zeroes cost no memory. */
static void cover(occupancy_t *self, const payload_t *payload)
{
    const size_t needed =
        grain_of(self, payload->ptr + payload->size) / WORD_BITS + 1;

    if (needed <= self->words)
        return;

    uint64_t *const bits = must_calloc(2 * needed, sizeof *bits);
    for (size_t at = 0; at < self->words; at++)
        if (self->bits[at] != 0)
            bits[at] = self->bits[at];
    free(self->bits);
    self->bits = bits;
    self->words = 2 * needed;
}

static bool holds(const payload_t *payload, const char *byte)
{
    return (uintptr_t)byte - (uintptr_t)payload->ptr < payload->size;
}

const payload_t *occupancy_add(occupancy_t *self, const replay_t *replay,
                               const payload_t *payload, bool ends_only)
{
    if (payload->size >= GIANT) {
        self->giants++;
    } else {
        cover(self, payload);
        if (!paint(self, payload, true) && self->giants == 0)
            return NULL;
    }
    for (uint32_t slot = 0; slot < replay->trace->ids.count; slot++) {
        const payload_t *const other = &replay->payloads[slot];

        if (other != payload && other->size != 0 &&
            (holds(other, payload->ptr) ||
             holds(other, payload->ptr + payload->size - 1) ||
             (!ends_only && holds(payload, other->ptr))))
            return other;
    }
    return NULL;
}

void occupancy_remove(occupancy_t *self, const payload_t *payload)
{
    if (payload->size >= GIANT)
        self->giants--;
    else if (payload->size != 0)
        paint(self, payload, false);
}

void occupancy_clear(occupancy_t *self)
{
    free(self->bits);
    *self = (occupancy_t){.grain = self->grain};
}
