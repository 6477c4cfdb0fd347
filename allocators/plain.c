/*
 * plain.c - a best-fit allocator on 16 segregated, size-ordered free lists.
 *
 * THE HEAP is a row of blocks between two sentinels that always count as
 * allocated, so that every real block has two neighbours.
 *
 *     | prologue: 16 list heads | block | block | ... | block | epilogue |
 *
 * A BLOCK is named by the offset of its payload from the start of the heap.
 * An offset takes 4 bytes on any machine, so the layout is the same at 32 and
 * 64 bits. The heap may reach 4 GiB, or 2 GiB in a 32-bit program.
 *
 *     allocated  | header | payload                          |
 *     free       | header | next | prev | ...       | footer |
 *                         ^ the block's offset, a multiple of 8
 *
 *     header     | size (31..3) | 0 | previous allocated | allocated |
 *
 * Header and footer are the boundary tags. The footer repeats the size, so
 * that the block above can find this one and merge with it. Only free blocks
 * merge, so only they pay for a footer; the "previous allocated" bit tells
 * whether there is one to read.
 *
 * THE FREE LISTS are circular, doubly linked and in size order, so the first
 * block that fits is the best. Classes 0 to 5 hold one size each (16, 24, ...
 * 56). Class c from 6 up holds the sizes from 2^c to just under 2^(c+1), and
 * class 15 everything from 32 KiB. Two free blocks stay out of the lists:
 *
 *     the reserve  is a piece of heap that is kept for small requests, until
 *                  it is used up or merges with a neighbour.
 *     the top      is any other at the heap's end. It can grow, so it is spent
 *                  only when no other block fits.
 *
 * THE POLICY. mm_malloc takes the best fit, and splits it: under 96 bytes from
 * the low end, otherwise from the high end, so that small blocks do not end up
 * between large ones. If nothing fits, the heap grows: by a new reserve for a
 * small request, and by just what is lacking for a large one. mm_free coalesces
 * immediately. mm_realloc resizes in place whenever the neighbours allow.
 *
 * THE TEXTBOOK'S NAMES are small functions here, and take an offset for bp.
 *
 *     HDRP(bp)                header(block)
 *     FTRP(bp)                footer_below(next_block(block)), if it is free
 *     GET_SIZE(HDRP(bp))      size_of(block)
 *     GET_ALLOC(HDRP(bp))     is_allocated(block)
 *     NEXT_BLKP(bp)           next_block(block)
 *     PREV_BLKP(bp)           block - free_below(block), if that one is free
 *     PUT(..., PACK(size, 1)) mark_allocated(block, size, prev)
 *     PUT(..., PACK(size, 0)) mark_free(block, size), for both tags
 *     WSIZE, DSIZE            WORD, ALIGNMENT
 *
 * Each section uses only those before it. To read from the top down, start at
 * mm_malloc, in "The interface".
 */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"team", "Your Name", "your-id", "", ""};

#ifndef ALIGNMENT
#define ALIGNMENT 8 /* or 16, if your course's config.h says so */
#endif

/* The layout. */
enum {
    WORD = 4,             /* a tag or a link */
    MIN_BLOCK = 4 * WORD, /* header, next, prev, footer */
    ALLOCATED = 1,        /* the header's flags */
    PREV_ALLOCATED = 2,
    FLAGS = ALLOCATED | PREV_ALLOCATED,
    CLASSES = 16,
    RANGED = 64, /* from this size up, a class holds more than one size */
    PROLOGUE = WORD,
    NONE = PROLOGUE, /* "no block": its header says size 0, so it never fits */
    FIRST_BLOCK = ((CLASSES + 2) * WORD + ALIGNMENT - 1) & -ALIGNMENT,
    MAX_REQUEST = INT_MAX - 2 * ALIGNMENT /* mem_sbrk takes an int */
};

/* The policy. */
enum {
    /* Nodes and short strings lie below this size, buffers and arrays above.
     * The two kinds tend to die at different times. */
    SPLIT_THRESHOLD = 96,
    /* A new reserve is this share of the heap, which bounds what it wastes,
     * but large enough for a few blocks, and no larger than a page. */
    RESERVE_SHARE = 16,
    RESERVE_MIN = 64,
    RESERVE_MAX = 4096,
    /* A reserve at the very bottom keeps a program's first few small blocks
     * from landing behind a buffer that will want to grow. */
    FIRST_RESERVE = 3 * MIN_BLOCK,
    /* A hole of this share of a growing block repays copying the block. */
    SLIDE_SHARE = 4
};

__extension__ _Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16,
                             "8 or 16 bytes");
__extension__ _Static_assert(FIRST_RESERVE % ALIGNMENT == 0,
                             "blocks stay aligned");

/* Every offset, the epilogue's too, must fit a link, and also a ptrdiff_t. */
static const size_t MAX_HEAP_SIZE =
    (PTRDIFF_MAX < UINT32_MAX ? PTRDIFF_MAX : UINT32_MAX) - 15;

typedef size_t offset_t; /* the offset of a block's payload */

static char *heap;        /* the address of offset 0 */
static offset_t epilogue; /* equal to the size of the heap */
static offset_t top;      /* or the epilogue, whose size is 0 */
static offset_t reserve;  /* or NONE */

int mm_check(void);

/* Many courses build with -O0 or -Og, where plain `inline` still costs a call.
 */
#define INLINE inline __attribute__((always_inline))

/* ---- Blocks and their boundary tags ---- */

/* The word at an offset in the heap. */
static INLINE uint32_t *word_at(size_t offset)
{
    return (uint32_t *)(void *)(heap + offset);
}

/* The pointer that the caller holds for a block. */
static INLINE void *payload_of(offset_t block)
{
    return heap + block;
}

/* The block behind a caller's pointer. */
static INLINE offset_t block_of(const void *ptr)
{
    return (uintptr_t)ptr - (uintptr_t)heap;
}

/* The word before the payload. */
static INLINE uint32_t *header(offset_t block)
{
    return word_at(block) - 1;
}

/* The footer of the block below: the word before this block's header. */
static INLINE uint32_t *footer_below(offset_t block)
{
    return word_at(block) - 2;
}

/* A block's size, tags included. */
static INLINE size_t size_of(offset_t block)
{
    return *header(block) & ~(uint32_t)FLAGS;
}

/* Whether a block is in use. */
static INLINE bool is_allocated(offset_t block)
{
    return *header(block) & ALLOCATED;
}

/* A block's PREV_ALLOCATED bit, to carry over when it is tagged anew. */
static INLINE uint32_t prev_bit(offset_t block)
{
    return *header(block) & PREV_ALLOCATED;
}

/* The neighbour above. */
static INLINE offset_t next_block(offset_t block)
{
    return block + size_of(block);
}

/* The size of the neighbour below if it is free, otherwise 0. */
static INLINE size_t free_below(offset_t block)
{
    return prev_bit(block) ? 0 : *footer_below(block);
}

/* The size of the neighbour above if it is free, otherwise 0. */
static INLINE size_t free_above(offset_t block)
{
    const offset_t next = next_block(block);
    return is_allocated(next) ? 0 : size_of(next);
}

/* Tags a free block, whose lower neighbour can only be allocated. */
static INLINE void mark_free(offset_t block, size_t size)
{
    *header(block) = (uint32_t)size | PREV_ALLOCATED;
    *footer_below(block + size) = (uint32_t)size;
}

/* Tags an allocated block. `prev` is PREV_ALLOCATED or 0. */
static INLINE void mark_allocated(offset_t block, size_t size, uint32_t prev)
{
    *header(block) = (uint32_t)size | prev | ALLOCATED;
}

/* The largest multiple of ALIGNMENT that is at most `size`. */
static INLINE size_t round_down(size_t size)
{
    return size - size % ALIGNMENT;
}

/* The block size that holds a request of 1 to MAX_REQUEST bytes. */
static INLINE size_t block_size_for(size_t request)
{
    const size_t size = round_down(WORD + request + ALIGNMENT - 1);
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

/* ---- Size classes and links ---- */

/* The list that holds a size. */
static INLINE unsigned class_of(size_t size)
{
    if (size < RANGED)
        return (unsigned)(size - MIN_BLOCK) / 8;

    /* The position of its highest set bit; clz counts leading zeroes. */
    const unsigned power = 31 - (unsigned)__builtin_clz((uint32_t)size);
    return power < CLASSES ? power : CLASSES - 1;
}

/* The link to the first, and so the smallest, block of a list. */
static INLINE uint32_t *head_link(unsigned list)
{
    return word_at(PROLOGUE) + list;
}

/* A free block's link to the next in its list. */
static INLINE uint32_t *next_link(offset_t block)
{
    return word_at(block);
}

/* A free block's link to the previous. The first block's leads to the last. */
static INLINE uint32_t *prev_link(offset_t block)
{
    return word_at(block) + 1;
}

/* Points a link at a block. */
static INLINE void set_link(uint32_t *link, offset_t block)
{
    *link = (uint32_t)block;
}

/* Joins two blocks as neighbours in a list. */
static INLINE void join(offset_t prev, offset_t next)
{
    set_link(next_link(prev), next);
    set_link(prev_link(next), prev);
}

/* Puts a block into a list, in front of `next`. */
static INLINE void link_before(offset_t block, offset_t next)
{
    join(*prev_link(next), block);
    join(block, next);
}

/* ---- The segregated free lists ---- */

/* The first block of at least `size` bytes in the list that starts at `first`,
 * or NONE. */
static INLINE offset_t search(offset_t first, size_t size)
{
    offset_t at = first;

    if (size_of(*prev_link(first)) < size) /* Even the last is too small. */
        return NONE;
    while (size_of(at) < size)
        at = *next_link(at);
    return at;
}

/* The smallest listed block of at least `size` bytes, or NONE. */
static INLINE offset_t search_lists(size_t size)
{
    offset_t fit = NONE;

    for (unsigned list = class_of(size); list < CLASSES && fit == NONE; list++)
        if (*head_link(list) != NONE)
            fit = search(*head_link(list), size);
    return fit;
}

/* Adds a free block to the list of its class, at its place in the order. */
static void insert_free(offset_t block)
{
    const size_t size = size_of(block);
    const unsigned list = class_of(size);
    uint32_t *const head = head_link(list);

    if (*head == NONE) {
        join(block, block);
        set_link(head, block);
        return;
    }

    const offset_t next = search(*head, size);
    link_before(block, next != NONE ? next : *head);
    if (next == *head)
        set_link(head, block);
}

/* Takes a block out of its list. */
static INLINE void remove_free(offset_t block)
{
    const size_t size = size_of(block);
    const unsigned list = class_of(size);
    uint32_t *const head = head_link(list);
    const offset_t prev = *prev_link(block);
    const offset_t next = *next_link(block);

    if (next == block) {
        set_link(head, NONE);
        return;
    }
    join(prev, next);
    if (*head == block)
        set_link(head, next);
}

/* ---- Coalescing ---- */

/* Takes a free block from wherever it is kept, before it is used or merged. */
static INLINE void claim(offset_t block)
{
    if (block == top)
        top = epilogue;
    else if (block == reserve)
        reserve = NONE;
    else
        remove_free(block);
}

/* Makes a free block of some bytes that have no free neighbour. */
static INLINE void release(offset_t block, size_t size)
{
    mark_free(block, size);
    if (block + size == epilogue)
        top = block;
    else
        insert_free(block);
}

/* Frees an allocated block, merged with each neighbour that is free. */
static void coalesce(offset_t block)
{
    const offset_t start = block - free_below(block);
    const offset_t next = next_block(block);
    const offset_t end = next + free_above(block);

    if (start != block)
        claim(start);
    if (end != next)
        claim(next);
    *header(end) &= ~(uint32_t)PREV_ALLOCATED;
    release(start, end - start);
}

/* ---- Placement ---- */

/* The best free block for `size` bytes, or NONE: the smallest that fits, among
 * the listed ones and, for a small size, the reserve; failing that, the top. */
static INLINE offset_t find_fit(size_t size)
{
    const offset_t fit = search_lists(size);

    if (size < SPLIT_THRESHOLD && size_of(reserve) >= size &&
        (fit == NONE || size_of(reserve) < size_of(fit)))
        return reserve;
    return fit == NONE && size_of(top) >= size ? top : fit;
}

/* Allocates `size` claimed bytes, and tells the block above. */
static INLINE void *take(offset_t block, size_t size, uint32_t prev)
{
    mark_allocated(block, size, prev);
    *header(block + size) |= PREV_ALLOCATED;
    return payload_of(block);
}

/* Allocates `size` bytes of a free block, and returns their payload. */
static void *place(offset_t block, size_t size)
{
    const size_t rest = size_of(block) - size;
    /* The top's rest must stay at the heap's end, where it can grow. */
    const bool high_end = size >= SPLIT_THRESHOLD && block != top;
    const bool was_reserve = block == reserve;

    claim(block);
    if (rest < MIN_BLOCK) /* too little to split off */
        return take(block, size + rest, PREV_ALLOCATED);
    if (high_end) {
        release(block, rest);
        return take(block + rest, size, 0);
    }
    if (was_reserve) {
        reserve = block + size;
        mark_free(reserve, rest);
    } else {
        release(block + size, rest);
    }
    return take(block, size, PREV_ALLOCATED);
}

/* ---- Growing the heap ---- */

/* Moves the heap's end up, so that all from `block` on is one allocated block
 * of `size` bytes. `block` is the top, or is followed by nothing else. If the
 * heap is full, it changes nothing and returns false. */
static INLINE bool extend_heap(offset_t block, size_t size)
{
    if (size > MAX_HEAP_SIZE - block ||
        mem_sbrk((int)(block + size - epilogue)) == (void *)-1)
        return false;
    mark_allocated(block, size, prev_bit(block));
    top = epilogue = block + size;
    mark_allocated(epilogue, 0, PREV_ALLOCATED);
    return true;
}

/* Turns what is left of the reserve into an ordinary free block. */
static void give_up_reserve(void)
{
    if (reserve != NONE)
        release(reserve, size_of(reserve));
    reserve = NONE;
}

/* Grows the heap by `size` bytes, which with the top become the new reserve. */
static bool renew_reserve(size_t size)
{
    give_up_reserve();

    const offset_t block = top;
    if (!extend_heap(block, size_of(block) + size))
        return false;
    reserve = block;
    mark_free(reserve, size_of(reserve));
    *header(epilogue) &= ~(uint32_t)PREV_ALLOCATED;
    return true;
}

/* The size for a new reserve that must hold `size` bytes. */
static INLINE size_t reserve_size_for(size_t size)
{
    size_t share = round_down(epilogue / RESERVE_SHARE);

    share = share < RESERVE_MIN ? RESERVE_MIN : share;
    share = share > RESERVE_MAX ? RESERVE_MAX : share;
    return share < size ? size : share;
}

/* Allocates `size` bytes that no free block fits, or returns NULL. */
static void *grow_heap_for(size_t size)
{
    if (size < SPLIT_THRESHOLD && renew_reserve(reserve_size_for(size)))
        return place(reserve, size);

    const offset_t block = top;
    if (extend_heap(block, size))
        return payload_of(block);
    /* The heap is full, so even a large request may use the reserve. */
    return size_of(reserve) >= size ? place(reserve, size) : NULL;
}

/* ---- In-place realloc ---- */

/* Moves an allocated block's start, and its data, `distance` bytes down into
 * the free block below. Its end stays where it is. Returns the moved block. */
static offset_t slide_down(offset_t block, size_t distance)
{
    const size_t size = size_of(block);
    const offset_t hole = block - free_below(block);
    const offset_t moved = block - distance;

    claim(hole);
    memmove(payload_of(moved), payload_of(block), size - WORD);
    if (moved != hole)
        release(hole, moved - hole);
    mark_allocated(moved, distance + size, moved != hole ? 0 : PREV_ALLOCATED);
    return moved;
}

/* Gives an allocated block a size for which it and the free block above have
 * room, and frees the rest. Returns its payload. */
static void *resize(offset_t block, size_t size)
{
    const size_t room = size_of(block) + free_above(block);

    if (free_above(block) != 0)
        claim(next_block(block));
    if (room - size < MIN_BLOCK)
        return take(block, room, prev_bit(block));
    *header(block + room) &= ~(uint32_t)PREV_ALLOCATED;
    release(block + size, room - size);
    return take(block, size, prev_bit(block));
}

/* Grows a block among its neighbours, and returns its payload; or NULL if they
 * lack the room. */
static INLINE void *grow_in_place(offset_t block, size_t size)
{
    const size_t room = size_of(block) + free_above(block);
    const size_t hole = free_below(block);

    if (room >= size)
        return resize(block, size);
    if (block + room == epilogue) {
        /* Use a large hole first, but only half of it. The other half is for
         * new blocks, which would otherwise land above this one and pin it. */
        const size_t half = round_down(hole / 2);
        if (hole >= size / SLIDE_SHARE && half >= MIN_BLOCK &&
            half + room >= size)
            return resize(slide_down(block, half), size);
        if (next_block(block) == reserve)
            give_up_reserve();
        if (extend_heap(block, size))
            return payload_of(block);
    }
    return hole + room >= size ? resize(slide_down(block, hole), size) : NULL;
}

/* ---- The interface ---- */

/* Starts an empty heap. Returns 0, or -1 if there is no memory for it. */
int mm_init(void)
{
    /* A course's heap may start at any multiple of 8. */
    const size_t padding = (uintptr_t)mem_sbrk(0) % ALIGNMENT;
    char *const start = mem_sbrk((int)padding + FIRST_BLOCK);

    if (start == (void *)-1)
        return -1;
    heap = start + padding;
    mark_allocated(PROLOGUE, 0, PREV_ALLOCATED);
    for (unsigned list = 0; list < CLASSES; list++)
        set_link(head_link(list), NONE);
    top = epilogue = FIRST_BLOCK;
    mark_allocated(epilogue, 0, PREV_ALLOCATED);
    reserve = NONE;
    return renew_reserve(FIRST_RESERVE) ? 0 : -1;
}

/* Returns `size` bytes, or NULL if `size` is 0 or the heap cannot hold it. */
void *mm_malloc(size_t size)
{
    if (size == 0 || size > MAX_REQUEST)
        return NULL;

    const size_t needed = block_size_for(size);
    const offset_t fit = find_fit(needed);
    if (fit == NONE)
        return grow_heap_for(needed);
    return place(fit, needed);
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
    if (size > MAX_REQUEST)
        return NULL;

    const offset_t block = block_of(ptr);
    const size_t needed = block_size_for(size);
    if (needed <= size_of(block))
        return size_of(block) - needed < MIN_BLOCK ? ptr
                                                   : resize(block, needed);

    void *const grown = grow_in_place(block, needed);
    if (grown != NULL)
        return grown;

    void *const moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr, size_of(block) - WORD);
        mm_free(ptr);
    }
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

/* Whether a block could start at an offset. */
static bool in_heap(offset_t block)
{
    return block >= FIRST_BLOCK && block < epilogue && block % ALIGNMENT == 0;
}

/* Whether a block's size keeps the next block aligned and inside the heap. */
static bool has_sound_size(offset_t block)
{
    const size_t size = size_of(block);
    return size >= MIN_BLOCK && size % ALIGNMENT == 0 &&
           size <= epilogue - block;
}

/* Whether a block should be in a list. */
static bool is_listable(offset_t block)
{
    return !is_allocated(block) && block != top && block != reserve;
}

/* Checks the prologue and the epilogue. */
static bool check_sentinels(void)
{
    return require(*header(PROLOGUE) == (ALLOCATED | PREV_ALLOCATED), PROLOGUE,
                   "the prologue is damaged") &&
           require(heap + epilogue == (char *)mem_heap_hi() + 1, epilogue,
                   "the epilogue is not at the break") &&
           require((*header(epilogue) | PREV_ALLOCATED) ==
                       (ALLOCATED | PREV_ALLOCATED),
                   epilogue, "the epilogue is damaged");
}

/* Checks one block's tags, against each other and against the next block's. */
static bool check_block(offset_t block)
{
    if (!require(has_sound_size(block), block,
                 "its size is too small, misaligned or past the heap's end"))
        return false;

    const offset_t next = next_block(block);
    return require(is_allocated(block) || *footer_below(next) == size_of(block),
                   block, "its header and footer disagree") &&
           require(is_allocated(block) == (prev_bit(next) != 0), next,
                   "its previous-allocated bit is wrong") &&
           require(is_allocated(block) || is_allocated(next), block,
                   "it and the next block are both free");
}

/* Checks every block, and adds up the offsets of those for the lists. */
static bool check_blocks(uint64_t *sum)
{
    bool reserve_seen = reserve == NONE;

    if (!require(prev_bit(FIRST_BLOCK), FIRST_BLOCK,
                 "its previous-allocated bit is wrong"))
        return false;
    for (offset_t at = FIRST_BLOCK; at != epilogue; at = next_block(at)) {
        if (!check_block(at))
            return false;
        *sum += is_listable(at) ? at : 0;
        reserve_seen |= at == reserve && !is_allocated(at);
    }

    const offset_t last = epilogue - free_below(epilogue);
    return require(top == (last == reserve ? epilogue : last), top,
                   "it is the top, but not the heap's free end") &&
           require(reserve_seen, reserve,
                   "it is the reserve, but no free block");
}

/* Checks that a link leads to a free block of the list's class. */
static bool check_member(offset_t block, unsigned list)
{
    return require(in_heap(block) && has_sound_size(block) &&
                       is_listable(block),
                   block, "a link leads here, but it is no block for a list") &&
           require(class_of(size_of(block)) == list, block,
                   "it is in the list of another class");
}

/* Checks one list, and adds up its offsets. The walk ends, because a cycle
 * that misses the head would need a block with two predecessors. */
static bool check_list(unsigned list, uint64_t *sum)
{
    const offset_t head = *head_link(list);
    offset_t at = head;

    if (head == NONE)
        return true;
    if (!check_member(head, list))
        return false;
    do {
        const offset_t next = *next_link(at);
        if (!check_member(next, list) ||
            !require(*prev_link(next) == at, next, "its prev link is wrong") ||
            !require(next == head || size_of(at) <= size_of(next), next,
                     "it is out of size order"))
            return false;
        *sum += at;
        at = next;
    } while (at != head);
    return true;
}

/* Returns 1 if the heap is consistent. Otherwise it prints the first broken
 * rule to standard error and returns 0. */
int mm_check(void)
{
    uint64_t in_blocks = 0;
    uint64_t in_lists = 0;

    if (!check_sentinels() || !check_blocks(&in_blocks))
        return 0;
    for (unsigned list = 0; list < CLASSES; list++)
        if (!check_list(list, &in_lists))
            return 0;
    /* If just one block is amiss, the sums differ by its offset. */
    return require(in_blocks <= in_lists, (offset_t)(in_blocks - in_lists),
                   "it is free, but missing from its list") &&
           require(in_lists <= in_blocks, (offset_t)(in_lists - in_blocks),
                   "a list holds it, but it lies inside another block");
}
