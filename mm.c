/*
 * mm.c - a best-fit allocator on 16 segregated, size-ordered free lists.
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
 *
 * THIS FILE is allocators/plain.c plus speed. Whatever is marked "Speed" finds
 * the same best fit sooner, and can be skipped on a first reading; so can
 * -DMM_DEBUG, at the end.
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

static offset_t recent;   /* Speed: a free block not listed yet, or NONE */
static uint32_t nonempty; /* Speed: bit c is set when list c has a block */

int mm_check(void);

/* Many courses build with -O0 or -Og, where plain `inline` still costs a call.
 */
#define INLINE inline __attribute__((always_inline))

/* Speed: left inline, these rarer paths would make the common ones save
 * registers that they do not need. */
#define OUT_OF_LINE __attribute__((noinline))
static OUT_OF_LINE void insert_free(offset_t block);
static OUT_OF_LINE void coalesce(offset_t block);
static OUT_OF_LINE void *place(offset_t block, size_t size);
static OUT_OF_LINE void *grow_heap_for(size_t size);
static OUT_OF_LINE offset_t slide_down(offset_t block, size_t distance);
static OUT_OF_LINE void *resize(offset_t block, size_t size);

#ifdef MM_DEBUG /* The end of the file wraps these three in checks. */
#define mm_malloc unchecked_malloc
#define mm_free unchecked_free
#define mm_realloc unchecked_realloc
static void *mm_malloc(size_t size);
static void mm_free(void *ptr);
static void *mm_realloc(void *ptr, size_t size);
#endif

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

/* ---- Speed: shortcuts ----
 *
 * They keep a request's cost flat, however long a list of many sizes grows.
 *
 * The first block of each size in such a list is its leader. Others of that
 * size follow it, and no search visits them. The list's first leader cuts the
 * class's range of sizes into slices, and keeps a table that points to the
 * first leader in each slice. That leader does the same for its own slice.
 * In the class from 1024, where each of 64 slices is 16 bytes wide:
 *
 *             +-------+-----------------------+
 *             |       v slice 1               v slice 40
 *     head -> 1024 -- 1040 -- 1040 -- 1048 -- 1664
 *                     |               ^
 *                     +---------------+
 *
 * A table lies behind the links of its free block: a mask of the slices in use,
 * then a link for each slice. The mask is one machine word, so a table has 64
 * or 32 slices. No size is more than seven shortcuts from the head.
 */

typedef unsigned long mask_t;

enum {
    SLICE_BITS = sizeof(mask_t) == 8 ? 6 : 5
};

/* The mask of the slices for which a leader has a shortcut. */
static INLINE mask_t slices_of(offset_t leader)
{
    mask_t slices;
    memcpy(&slices, word_at(leader) + 2, sizeof slices);
    return slices;
}

/* Stores that mask. */
static INLINE void set_slices(offset_t leader, mask_t slices)
{
    memcpy(word_at(leader) + 2, &slices, sizeof slices);
}

/* Whether a leader has a shortcut for a slice. */
static INLINE bool has_slice(offset_t leader, unsigned slice)
{
    return slices_of(leader) >> slice & 1;
}

/* A leader's link for one slice. It is garbage unless the mask has it. */
static INLINE uint32_t *shortcut(offset_t leader, unsigned slice)
{
    return word_at(leader) + 4 + slice;
}

/* The position of the lowest set bit, in a mask that has one. */
static INLINE unsigned lowest_bit(mask_t mask)
{
    return (unsigned)__builtin_ctzl(mask);
}

/* The way to a size within its class: from the top, SLICE_BITS for each table.
 * In essence these are the size's binary digits after the leading 1. */
static INLINE uint32_t path_to(size_t size)
{
    const unsigned power = 31 ^ (unsigned)__builtin_clz((uint32_t)size);
    const uint32_t digits = (uint32_t)size << (32 - power);

    /* The last class spans many powers of two, so five bits say which. Sizes
     * from 2 GiB lose a digit to them, but a heap holds only one such block. */
    if (power >= CLASSES - 1)
        return (power - (CLASSES - 1)) << 27 | digits >> 5;
    /* A small class has fewer sizes than a table has slices, and no room for a
     * whole table: it uses just the first slices, one for each size. */
    return power < SLICE_BITS + 3 ? digits >> (SLICE_BITS + 3 - power) : digits;
}

/* The slice that a path takes after `used` of its bits. */
static INLINE unsigned slice_on(uint32_t path, unsigned used)
{
    return path << used >> (32 - SLICE_BITS);
}

/* The first leader in the slices above `slice`, or else `otherwise`. */
static INLINE offset_t first_beyond(offset_t leader, unsigned slice,
                                    offset_t otherwise)
{
    const mask_t beyond = slices_of(leader) & ~(mask_t)1 << slice;
    return beyond != 0 ? *shortcut(leader, lowest_bit(beyond)) : otherwise;
}

/* The first block of at least `size` bytes from `leader` on, or NONE. */
static INLINE offset_t follow_shortcuts(offset_t leader, size_t size)
{
    offset_t larger = NONE;

    for (unsigned used = 0; size_of(leader) < size; used += SLICE_BITS) {
        const unsigned slice = slice_on(path_to(size), used);

        larger = first_beyond(leader, slice, larger);
        if (!has_slice(leader, slice))
            return larger;
        leader = *shortcut(leader, slice);
    }
    return leader;
}

/* Adds a block to a leader's table, in a slice that was not in use. */
static INLINE void add_shortcut(offset_t leader, unsigned slice, offset_t block)
{
    set_slices(leader, slices_of(leader) | (mask_t)1 << slice);
    set_link(shortcut(leader, slice), block);
    set_slices(block, 0);
}

/* Hands a table from one leader to another. */
static INLINE void copy_shortcuts(offset_t to, offset_t from)
{
    mask_t slices = slices_of(from);

    set_slices(to, slices);
    for (; slices != 0; slices &= slices - 1) {
        const unsigned slice = lowest_bit(slices);
        *shortcut(to, slice) = *shortcut(from, slice);
    }
}

/* Gives a smaller block the place and the table of the leader at `link`. That
 * leader moves down into the table, where it may displace another. */
static INLINE void displace(uint32_t *link, offset_t block, unsigned used)
{
    for (;; used += SLICE_BITS) {
        const offset_t leader = *link;
        const unsigned slice = slice_on(path_to(size_of(leader)), used);

        copy_shortcuts(block, leader);
        set_link(link, block);
        if (!has_slice(block, slice)) {
            add_shortcut(block, slice, leader);
            return;
        }
        link = shortcut(block, slice);
        block = leader;
    }
}

/* Puts a block at its place in a list that is not empty, and in its tables. */
static OUT_OF_LINE void insert_by_shortcuts(uint32_t *link, offset_t block)
{
    const size_t size = size_of(block);
    offset_t larger = *link; /* In a circle, the first follows the largest. */
    unsigned used = 0;

    for (; size_of(*link) < size; used += SLICE_BITS) {
        const offset_t leader = *link;
        const unsigned slice = slice_on(path_to(size), used);

        larger = first_beyond(leader, slice, larger);
        if (!has_slice(leader, slice)) {
            add_shortcut(leader, slice, block);
            link_before(block, larger);
            return;
        }
        link = shortcut(leader, slice);
    }
    if (size_of(*link) == size) {
        link_before(block, *next_link(*link));
    } else {
        link_before(block, *link);
        displace(link, block, used);
    }
}

/* Passes a leader's table, which is not empty, to the next larger leader, and
 * returns that one. Its own table is passed on in the same way. */
static offset_t hand_down(offset_t leader)
{
    const mask_t slices = slices_of(leader);
    uint32_t *const first = shortcut(leader, lowest_bit(slices));
    const offset_t heir = *first;

    if (slices_of(heir) != 0)
        set_link(first, hand_down(heir));
    else
        set_slices(leader, slices & (slices - 1));
    copy_shortcuts(heir, leader);
    return heir;
}

/* Takes a leader out of the shortcuts of a list that has other blocks. */
static OUT_OF_LINE void remove_leader(uint32_t *link, offset_t block)
{
    const offset_t next = *next_link(block);
    const uint32_t path = path_to(size_of(block));
    offset_t parent = NONE;
    unsigned slice = 0;

    for (unsigned used = 0; *link != block; used += SLICE_BITS) {
        parent = *link;
        slice = slice_on(path, used);
        link = shortcut(parent, slice);
    }
    if (size_of(next) == size_of(block)) {
        copy_shortcuts(next, block);
        set_link(link, next);
    } else if (slices_of(block) != 0) {
        set_link(link, hand_down(block));
    } else {
        set_slices(parent, slices_of(parent) & ~((mask_t)1 << slice));
    }
}

/* ---- The segregated free lists ---- */

/* The first block of at least `size` bytes in the list that starts at `first`,
 * or NONE. */
static INLINE offset_t search(offset_t first, size_t size)
{
    if (size_of(first) >= size) /* Speed */
        return first;
    if (size_of(*prev_link(first)) < size) /* Even the last is too small. */
        return NONE;
    return follow_shortcuts(first, size); /* Speed */
}

/* The smallest listed block of at least `size` bytes, or NONE. */
static INLINE offset_t search_lists(size_t size)
{
    if (size_of(recent) == size) /* Speed: nothing beats an exact fit. */
        return recent;

    const unsigned list = class_of(size);
    const uint32_t lists = nonempty >> list; /* Speed: no loop over them */
    offset_t fit = NONE;

    if (lists & 1)
        fit = search(*head_link(list), size);
    if (fit == NONE && lists > 1)
        fit = *head_link(list + lowest_bit(lists & ~1U));
    if (size_of(recent) < size)
        return fit;
    return fit == NONE || size_of(recent) < size_of(fit) ? recent : fit;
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
        nonempty |= 1U << list; /* Speed */
        if (size >= RANGED)
            set_slices(block, 0);
        return;
    }
    if (size >= RANGED) { /* Speed */
        insert_by_shortcuts(head, block);
        return;
    }

    /* All in this list have one size. */
    link_before(block, *head);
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
        nonempty &= ~(1U << list); /* Speed */
        return;
    }
    join(prev, next);
    if (size >= RANGED && (*head == block || size_of(prev) != size)) /* Speed */
        remove_leader(head, block);
    else if (*head == block)
        set_link(head, next);
}

/* ---- Speed: the recent block ----
 *
 * The block that a split or a merge has just left is very often the next to be
 * split or merged. So it waits outside the lists until another takes its place,
 * and most requests touch no list at all.
 */

/* Makes a free block the recent one, and lists the one before. */
static INLINE void insert_later(offset_t block)
{
    const offset_t older = recent;

    recent = block;
    if (older != NONE)
        insert_free(older);
}

/* ---- Coalescing ---- */

/* Takes a free block from wherever it is kept, before it is used or merged. */
static INLINE void claim(offset_t block)
{
    if (block == top)
        top = epilogue;
    else if (block == recent) /* Speed */
        recent = NONE;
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
        insert_later(block); /* Speed */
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

/* ---- Speed: the common cases ----
 *
 * Most requests cut a piece from a block that is in no list, or merge with one.
 * These two have the same effect as place and coalesce, and call them in any
 * other case. They only spare such a request the way through claim and release.
 */

/* Allocates `size` bytes of a free block, and returns their payload. */
static INLINE void *place_quickly(offset_t block, size_t size)
{
    const size_t room = size_of(block);
    const size_t rest = room - size;

    if (block != recent && block != top && block != reserve) {
        /* A follower serves as well, and has no table to pass on. */
        const offset_t next = *next_link(block);
        return place(room >= RANGED && size_of(next) == room ? next : block,
                     size);
    }
    if (rest < MIN_BLOCK) {
        claim(block);
        return take(block, room, PREV_ALLOCATED);
    }
    if (block == recent && size >= SPLIT_THRESHOLD) {
        mark_free(block, rest);
        return take(block + rest, size, 0);
    }
    if (block == recent)
        recent += size;
    else if (block == top)
        top += size;
    else
        reserve += size;
    mark_allocated(block, size, PREV_ALLOCATED);
    mark_free(block + size, rest);
    return payload_of(block);
}

/* Frees an allocated block, merged with each neighbour that is free. */
static INLINE void coalesce_quickly(offset_t block)
{
    offset_t start = block;
    offset_t end = next_block(block);
    offset_t bystander = recent; /* unless it is merged */

    if (!prev_bit(block)) {
        start -= free_below(block);
        if (start != recent) {
            coalesce(block);
            return;
        }
        bystander = NONE;
    }
    if (is_allocated(end)) {
        *header(end) &= ~(uint32_t)PREV_ALLOCATED;
    } else if (end == bystander) {
        end = next_block(end);
        bystander = NONE;
    } else if (end == top) {
        end = epilogue;
    } else {
        coalesce(block);
        return;
    }
    recent = bystander;
    release(start, end - start);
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
    recent = NONE; /* Speed */
    nonempty = 0;  /* Speed */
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
    return place_quickly(fit, needed); /* Speed */
}

/* Frees a block. NULL is ignored. */
void mm_free(void *ptr)
{
    if (ptr != NULL)
        coalesce_quickly(block_of(ptr)); /* Speed */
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

/* ---- For `make preload`, and no part of the lab ---- */

size_t mm_usable_size(void *ptr);

/* The bytes that a block's owner may use. */
size_t mm_usable_size(void *ptr)
{
    return size_of(block_of(ptr)) - WORD;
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

/* Speed: checks the table of the leader at *cursor and those under it, which
 * must name the leaders in list order, and moves the cursor past them all.
 * `path` holds the `used` bits that led here. */
static bool check_shortcuts(offset_t *cursor, uint64_t path, unsigned used)
{
    const offset_t leader = *cursor;

    do
        *cursor = *next_link(*cursor);
    while (*cursor != leader && size_of(*cursor) == size_of(leader));

    used += SLICE_BITS;
    for (mask_t rest = slices_of(leader); rest != 0; rest &= rest - 1) {
        const unsigned slice = lowest_bit(rest);
        const uint64_t longer = path << SLICE_BITS | slice;

        if (!require(size_of(*cursor) > size_of(leader) &&
                         (uint64_t)path_to(size_of(*cursor)) << 32 >>
                                 (64 - used) ==
                             longer &&
                         *shortcut(leader, slice) == *cursor,
                     leader, "one of its shortcuts is wrong") ||
            !check_shortcuts(cursor, longer, used))
            return false;
    }
    return true;
}

/* Speed: checks the bitmap and the shortcuts against lists that are sound. It
 * also checks the recent block, and adds its offset to those of the lists. */
static bool check_speed(uint64_t *sum)
{
    for (unsigned list = 0; list < CLASSES; list++) {
        const offset_t head = *head_link(list);
        offset_t at = head;

        if (!require((head != NONE) == (nonempty >> list & 1), head,
                     "the bitmap disagrees with this list head") ||
            (size_of(head) >= RANGED && !check_shortcuts(&at, 0, 0)) ||
            !require(at == head, at, "no shortcut leads to it"))
            return false;
    }
    *sum += recent != NONE ? recent : 0;
    return require(nonempty >> CLASSES == 0, PROLOGUE,
                   "the bitmap has a bit for no list") &&
           require(recent == NONE || (in_heap(recent) && is_listable(recent)),
                   recent,
                   "it is the recent block, but not free for that role");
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
    if (!check_speed(&in_lists))
        return 0;
    /* If just one block is amiss, the sums differ by its offset. */
    return require(in_blocks <= in_lists, (offset_t)(in_blocks - in_lists),
                   "it is free, but missing from its list") &&
           require(in_lists <= in_blocks, (offset_t)(in_lists - in_blocks),
                   "a list holds it, but it lies inside another block");
}

/* ---- -DMM_DEBUG: catching the caller's bugs ----
 *
 *     | header | payload | magic | padding | payload size |
 *
 * The magic number starts at the first byte that the caller does not own, and
 * is wiped when the block is freed.
 */
#ifdef MM_DEBUG
#include <stdlib.h>

#undef mm_malloc
#undef mm_free
#undef mm_realloc

enum {
    SEAL = 2 * WORD /* the magic number and the payload size */
};

/* No byte of it is 0, 0xff or ASCII, which is what overruns mostly write. */
static const uint32_t MAGIC = 0xc1a9f5b3;

/* A request with room for the seal. 0 and what is too large stay so. */
static size_t with_seal(size_t size)
{
    return size == 0 || size > MAX_REQUEST ? size : size + SEAL;
}

/* Puts the seal behind `size` bytes of payload, unless `ptr` is NULL. */
static void *seal(void *ptr, size_t size)
{
    if (ptr != NULL) {
        memcpy((char *)ptr + size, &MAGIC, sizeof MAGIC);
        *footer_below(next_block(block_of(ptr))) = (uint32_t)size;
    }
    return ptr;
}

/* Whether an offset is an allocated block with its seal intact. */
static bool is_sealed(offset_t block)
{
    if (!in_heap(block) || !has_sound_size(block) || !is_allocated(block))
        return false;

    const size_t size = *footer_below(next_block(block));
    return size <= size_of(block) - WORD - SEAL &&
           memcmp(heap + block + size, &MAGIC, sizeof MAGIC) == 0;
}

/* Says why a pointer has no seal, and aborts. */
static _Noreturn void report_misuse(const void *ptr)
{
    const offset_t block = block_of(ptr);
    const char *problem = "foreign pointer into";
    offset_t at = FIRST_BLOCK;

    if (block < FIRST_BLOCK || block >= epilogue) {
        fprintf(stderr, "mm: foreign pointer %p, outside the heap\n", ptr);
        abort();
    }
    /* Walk up to the pointer, unless an overrun has wrecked the way. */
    while (has_sound_size(at) && next_block(at) <= block &&
           (!is_allocated(at) || is_sealed(at)))
        at = next_block(at);
    if (!has_sound_size(at) || (is_allocated(at) && !is_sealed(at)))
        problem = "overrun of";
    else if (!is_allocated(at) && in_heap(block)) {
        problem = "double free of";
        at = block; /* It may have merged with the block below. */
    }
    fprintf(stderr, "mm: %s the block at offset %zu\n", problem, at);
    abort();
}

/* Checks and wipes the seal of a block, if any. Returns its payload size. */
static size_t unseal(void *ptr)
{
    if (ptr == NULL)
        return 0;
    if (!is_sealed(block_of(ptr)))
        report_misuse(ptr);

    const size_t size = *footer_below(next_block(block_of(ptr)));
    memset((char *)ptr + size, 0, sizeof MAGIC);
    return size;
}

/* mm_malloc, with a seal. */
void *mm_malloc(size_t size)
{
    return seal(unchecked_malloc(with_seal(size)), size);
}

/* mm_free, of a sealed block only. */
void mm_free(void *ptr)
{
    unseal(ptr);
    unchecked_free(ptr);
}

/* mm_realloc, of a sealed block only. */
void *mm_realloc(void *ptr, size_t size)
{
    const size_t old_size = unseal(ptr);
    void *const resized = unchecked_realloc(ptr, with_seal(size));

    if (resized == NULL && size != 0)
        seal(ptr, old_size);
    return seal(resized, size);
}
#endif
