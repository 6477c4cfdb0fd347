/* direct.h - the shim's blocks over an allocator that aligns to 16, and tells
 * a block's size. Its blocks go to the program as they are.
 *
 * Only a stricter alignment needs a pointer into a larger block. A note in
 * front of such a pointer leads back to the block's start.
 */
#ifndef DIRECT_H
#define DIRECT_H

#include <string.h>

#include "base/rng.h"
#include "blocks.h"

size_t mm_usable_size(void *ptr);

typedef struct {
    uint64_t shift;
    uint64_t proof; /* Other bytes match it once in 2^64. */
} note_t;

_Static_assert(sizeof(note_t) <= ALIGN, "the least shift has room for it");

static size_t notes; /* that are live: mostly none */

static inline uint64_t proof_for(const char *ptr, uint64_t shift)
{
    return rng_mix((uintptr_t)ptr) ^ shift;
}

/* How far a pointer lies into its block. */
static inline size_t shift_of(const char *ptr)
{
    note_t note;

    if (notes == 0 || (uintptr_t)ptr % (2 * ALIGN) != 0)
        return 0;
    memcpy(&note, ptr - sizeof note, sizeof note);
    return note.proof == proof_for(ptr, note.shift) ? (size_t)note.shift : 0;
}

static inline void *block_allocate(size_t size, size_t alignment)
{
    if (alignment == ALIGN)
        return mm_malloc(size);

    char *const base = mm_malloc(size + alignment - ALIGN);
    const size_t shift = -(uintptr_t)base & (alignment - 1);
    if (shift == 0)
        return base;

    const note_t note = {shift, proof_for(base + shift, shift)};
    memcpy(base + shift - sizeof note, &note, sizeof note);
    notes++;
    return base + shift;
}

static inline void block_free(void *ptr)
{
    const size_t shift = shift_of(ptr);

    if (shift != 0) {
        memset((char *)ptr - sizeof(note_t), 0, sizeof(note_t));
        notes--;
    }
    mm_free((char *)ptr - shift);
}

static inline size_t block_size(void *ptr)
{
    const size_t shift = shift_of(ptr);
    return mm_usable_size((char *)ptr - shift) - shift;
}

static inline void *block_resize(void *ptr, size_t size)
{
    if (shift_of(ptr) == 0)
        return mm_realloc(ptr, size);

    void *const moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr, size < block_size(ptr) ? size : block_size(ptr));
        block_free(ptr);
    }
    return moved;
}

#endif
