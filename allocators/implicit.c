/*
 * implicit.c - the first rung: no list but the heap itself.
 *
 * THE HEAP is a row of blocks between two sentinels that always count as
 * allocated, so that every real block has two neighbours.
 *
 *     | prologue | block | block | ... | block | epilogue |
 *
 * A BLOCK is named by the offset of its payload from the start of the heap.
 * An offset takes 4 bytes on any machine, so the layout is the same at 32 and
 * 64 bits. The heap may reach 4 GiB, or 2 GiB in a 32-bit program.
 *
 *     allocated  | header | payload                          | footer |
 *     free       | header | ...                              | footer |
 *                         ^ the block's offset, a multiple of 8
 *
 *     tag        | size (31..3) | 0 | 0 | allocated |
 *
 * Header and footer are the boundary tags. The footer repeats the header, so
 * that the block above can find this one and merge with it.
 *
 * THE POLICY. mm_malloc walks over all blocks until one fits, and splits it.
 * If none does, the heap grows by at least 4 KiB. mm_free coalesces
 * immediately. mm_realloc always copies.
 *
 * -DFIT=NEXT_FIT or -DFIT=BEST_FIT replaces first fit.
 */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"team", "Your Name", "your-id", "", ""};

#define FIRST_FIT 1
#define NEXT_FIT 2
#define BEST_FIT 3
#ifndef FIT
#define FIT FIRST_FIT
#endif
__extension__ _Static_assert(FIT >= FIRST_FIT && FIT <= BEST_FIT,
                             "an unknown fit");

/* The layout. */
enum {
    ALIGNMENT = 8,
    WORD = 4,             /* a tag or a link */
    MIN_BLOCK = 4 * WORD, /* two tags, and 8 bytes between them */
    ALLOCATED = 1,        /* the header's flags */
    FLAGS = 7,
    PROLOGUE = 2 * WORD,
    NONE = 0, /* "no block" */
    FIRST_BLOCK = PROLOGUE + 2 * WORD,
    MAX_REQUEST = INT_MAX - 2 * ALIGNMENT /* mem_sbrk takes an int */
};

/* The policy. */
enum {
    /* Growing by a page at a time makes calls of mem_sbrk rare. */
    CHUNK = 4096
};

/* Every offset, the epilogue's too, must fit a link, and also a ptrdiff_t. */
static const size_t MAX_HEAP_SIZE =
    (PTRDIFF_MAX < UINT32_MAX ? PTRDIFF_MAX : UINT32_MAX) - 15;

typedef size_t offset_t; /* the offset of a block's payload */

static char *heap;        /* the address of offset 0 */
static offset_t epilogue; /* equal to the size of the heap */
static offset_t rover;    /* where next fit resumes */

int mm_check(void);

/* ---- Blocks and their boundary tags ---- */

/* The word at an offset in the heap. */
static inline uint32_t *word_at(size_t offset)
{
    return (uint32_t *)(void *)(heap + offset);
}

/* The pointer that the caller holds for a block. */
static inline void *payload_of(offset_t block)
{
    return heap + block;
}

/* The block behind a caller's pointer. */
static inline offset_t block_of(const void *ptr)
{
    return (uintptr_t)ptr - (uintptr_t)heap;
}

/* The word before the payload. */
static inline uint32_t *header(offset_t block)
{
    return word_at(block) - 1;
}

/* The footer of the block below: the word before this block's header. */
static inline uint32_t *footer_below(offset_t block)
{
    return word_at(block) - 2;
}

/* A block's size, tags included. */
static inline size_t size_of(offset_t block)
{
    return *header(block) & ~(uint32_t)FLAGS;
}

/* Whether a block is in use. */
static inline bool is_allocated(offset_t block)
{
    return *header(block) & ALLOCATED;
}

/* The neighbour above. */
static inline offset_t next_block(offset_t block)
{
    return block + size_of(block);
}

/* The size of the neighbour below if it is free, otherwise 0. */
static inline size_t free_below(offset_t block)
{
    return *footer_below(block) & ALLOCATED ? 0 : *footer_below(block);
}

/* The size of the neighbour above if it is free, otherwise 0. */
static inline size_t free_above(offset_t block)
{
    const offset_t next = next_block(block);
    return is_allocated(next) ? 0 : size_of(next);
}

/* Tags a free block. */
static inline void mark_free(offset_t block, size_t size)
{
    *header(block) = (uint32_t)size;
    *footer_below(block + size) = (uint32_t)size;
}

/* Tags an allocated block. */
static inline void mark_allocated(offset_t block, size_t size)
{
    *header(block) = (uint32_t)size | ALLOCATED;
    *footer_below(block + size) = (uint32_t)size | ALLOCATED;
}

/* The block size that holds a request of 1 to MAX_REQUEST bytes. */
static inline size_t block_size_for(size_t request)
{
    return (request + WORD + WORD + ALIGNMENT - 1) & -(size_t)ALIGNMENT;
}

/* ---- Placement ---- */

/* Immediate coalescing: frees a block, merged with each free neighbour.
 * Returns the merged block. */
static offset_t coalesce(offset_t block)
{
    const size_t below = free_below(block);
    const size_t above = free_above(block);
    const offset_t merged = block - below;

    mark_free(merged, below + size_of(block) + above);
    if (rover > merged && rover < next_block(merged))
        rover = merged;
    return merged;
}

/* Grows the heap by `size` bytes. Returns the free block at its end,
 * or NONE. */
static offset_t extend_heap(size_t size)
{
    const offset_t block = epilogue;

    if (size > MAX_HEAP_SIZE - epilogue || (intptr_t)mem_sbrk((int)size) == -1)
        return NONE;
    epilogue += size;
    *header(epilogue) = ALLOCATED;
    mark_allocated(block, size);
    return coalesce(block);
}

/* The first free block from `from` up to `to` that fits, or the best;
 * or NONE. */
static offset_t search(offset_t from, offset_t to, size_t size)
{
    offset_t best = NONE;

    for (offset_t at = from; at != to; at = next_block(at)) {
        if (is_allocated(at) || size_of(at) < size)
            continue;
        if (FIT != BEST_FIT || size_of(at) == size)
            return at;
        if (best == NONE || size_of(at) < size_of(best))
            best = at;
    }
    return best;
}

/* A free block of at least `size` bytes, or NONE. */
static offset_t find_fit(size_t size)
{
    if (FIT != NEXT_FIT)
        return search(FIRST_BLOCK, epilogue, size);

    offset_t fit = search(rover, epilogue, size);
    if (fit == NONE)
        fit = search(FIRST_BLOCK, rover, size);
    if (fit != NONE)
        rover = fit;
    return fit;
}

/* Allocates the first `size` of `room` bytes, or all if the rest makes no
 * block. */
static void take_low(offset_t block, size_t room, size_t size)
{
    if (room - size < MIN_BLOCK) {
        mark_allocated(block, room);
        return;
    }
    mark_allocated(block, size);
    mark_free(block + size, room - size);
}

/* Allocates `size` bytes of a free block, and returns their payload. */
static void *place(offset_t block, size_t size)
{
    const size_t room = size_of(block);

    take_low(block, room, size);
    return payload_of(block);
}

/* ---- The interface ---- */

/* Starts an empty heap. Returns 0, or -1 if there is no memory for it. */
int mm_init(void)
{
    heap = mem_sbrk(FIRST_BLOCK);
    if ((intptr_t)heap == -1)
        return -1;
    mark_allocated(PROLOGUE, FIRST_BLOCK - PROLOGUE);
    epilogue = FIRST_BLOCK;
    *header(epilogue) = ALLOCATED;
    rover = FIRST_BLOCK;
    return extend_heap(CHUNK) != NONE ? 0 : -1;
}

/* Returns `size` bytes, or NULL if `size` is 0 or the heap cannot hold it. */
void *mm_malloc(size_t size)
{
    if (size == 0 || size > MAX_REQUEST)
        return NULL;

    const size_t needed = block_size_for(size);
    offset_t fit = find_fit(needed);
    if (fit == NONE)
        fit = extend_heap(needed < CHUNK ? CHUNK : needed);
    return fit != NONE ? place(fit, needed) : NULL;
}

/* Frees a block. NULL is ignored. */
void mm_free(void *ptr)
{
    if (ptr != NULL)
        coalesce(block_of(ptr));
}

/* Resizes a block. On failure it returns NULL, and the block stays as it is. */
void *mm_realloc(void *ptr, size_t size)
{
    if (ptr == NULL)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(ptr);
        return NULL;
    }

    const size_t old_size = size_of(block_of(ptr)) - WORD - WORD;
    void *const moved = mm_malloc(size);
    if (moved == NULL)
        return size <= old_size ? ptr : NULL;
    memcpy(moved, ptr, size < old_size ? size : old_size);
    mm_free(ptr);
    return moved;
}

/* ---- The heap checker ----
 *
 * It trusts no size or link before it has checked it, so a corrupt heap makes
 * it neither crash nor loop.
 */

/* Returns `holds`, and names the block and the broken rule if it is false. */
static bool require(bool holds, offset_t block, const char *broken)
{
    if (!holds)
        fprintf(stderr, "mm_check: block at offset %zu: %s\n", block, broken);
    return holds;
}

/* Whether a block's size keeps the next block aligned and inside the heap. */
static bool has_sound_size(offset_t block)
{
    const size_t size = size_of(block);
    return size >= MIN_BLOCK && size % ALIGNMENT == 0 &&
           size <= epilogue - block;
}

/* Checks the prologue and the epilogue. */
static bool check_sentinels(void)
{
    const uint32_t tag = (FIRST_BLOCK - PROLOGUE) | ALLOCATED;

    return require(*header(PROLOGUE) == tag &&
                       *footer_below(FIRST_BLOCK) == tag,
                   PROLOGUE, "the prologue is damaged") &&
           require(heap + epilogue == (char *)mem_heap_hi() + 1, epilogue,
                   "the epilogue is not at the break") &&
           require(*header(epilogue) == ALLOCATED, epilogue,
                   "the epilogue is damaged");
}

/* Checks one block's tags, against each other and against the next block's. */
static bool check_block(offset_t block)
{
    if (!require(has_sound_size(block), block,
                 "its size is too small, misaligned or past the heap's end"))
        return false;

    const offset_t next = next_block(block);
    return require(*footer_below(next) ==
                       (size_of(block) | is_allocated(block)),
                   block, "its header and footer disagree") &&
           require(is_allocated(block) || is_allocated(next), block,
                   "it and the next block are both free");
}

/* Checks every block. */
static bool check_blocks(void)
{
    bool rover_seen = false;

    for (offset_t at = FIRST_BLOCK; at != epilogue; at = next_block(at)) {
        if (!check_block(at))
            return false;
        rover_seen |= at == rover;
    }
    return require(rover_seen, rover, "the rover is here, but no block is");
}

/* Returns 1 if the heap is consistent. Otherwise it prints the first broken
 * rule to standard error and returns 0. */
int mm_check(void)
{
    return check_sentinels() && check_blocks();
}
