/*
 * slab.c - the top rung: mm.c, plus headerless runs for small sizes.
 *
 * THE HEAP is a row of blocks between two sentinels that always count as
 * allocated, so that every real block has two neighbours.
 *
 *     | prologue: 16 list heads | block | block | ... | block | epilogue |
 *
 * A BLOCK is named by the offset of its payload from the start of the heap.
 * An offset takes 4 bytes on any machine, so the layout is the same at 32 and
 * 64 bits, and the heap may reach 4 GiB.
 *
 *     allocated  | header | payload                                   |
 *     free       | header | next | prev | (shortcuts) | ...  | footer |
 *                         ^ the block's offset, a multiple of 8
 *
 *     header     | size (31..3) | 0 | previous allocated | allocated |
 *
 * Header and footer are the boundary tags. The footer repeats the size, so
 * that the block above can find this one and merge with it. Only free blocks
 * merge, so only they pay for a footer; the "previous allocated" bit tells
 * whether there is one to read.
 *
 * THE FREE LISTS are circular, doubly linked and in size order. Classes 0 to 5
 * hold one size each (16, 24, ... 56). Class c from 6 up holds the sizes from
 * 2^c to just under 2^(c+1), and class 15 everything from 32 KiB. A bitmap
 * says which lists are not empty. Shortcuts, kept inside the free blocks,
 * lead to any size in a list without walking it.
 *
 * Three free blocks stand outside the lists, because they change too often
 * for linking them to pay:
 *
 *     top      the one that touches the epilogue, cut from its low end, and
 *              only when no other fits;
 *     recent   the one that the latest split or merge left;
 *     reserve  a piece that only small requests are cut from.
 *
 * THE POLICY. mm_malloc takes the best fit, and splits it: under 96 bytes from
 * the low end, otherwise from the high end, so that small blocks do not end up
 * between large ones. mm_free coalesces immediately. mm_realloc resizes in
 * place whenever the neighbours allow.
 *
 * RUNS are what this file adds. A header costs a 16-byte request 8 bytes. So
 * once many blocks of such a size are live, they come from runs instead:
 * allocated blocks that are cut into equal slots, with no header on a slot.
 *
 *     run        | header | next | prev | vacant | used, size | slot | slot |
 *
 * The file reads from the bottom layer up: tags, shortcuts, free lists,
 * coalescing, placement, realloc, runs, and the interface, which is a good
 * place to start. The checker and -DMM_DEBUG come last.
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
#define ALIGNMENT 8
#endif

/* The layout. */
enum {
    WORD = 4,             /* a tag or a link */
    MIN_BLOCK = 4 * WORD, /* header, next, prev, footer */
    ALLOCATED = 1,        /* the header's flags */
    PREV_ALLOCATED = 2,
    FLAGS = ALLOCATED | PREV_ALLOCATED,
    CLASSES = 16,
    RANGED = 64,    /* from this size up, a class holds more than one size */
    SLICE_BITS = 6, /* a shortcut table has up to 2^6 entries */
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
    SLIDE_SHARE = 4,
    /* Beyond this size a header wastes under 6%, and about as much is lost in
     * runs that are partly empty. */
    MAX_SLOT = 128,
    /* With fewer live blocks, the headers saved would not repay a run. */
    IN_DEMAND = 16,
    /* Fewer slots would cost more than the headers that they replace. */
    FEWEST_SLOTS = 4,
    /* This bounds the time to open a run, and what one live slot can pin. */
    LONGEST_RUN = 8192
};

_Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16, "8 or 16 bytes");
_Static_assert(FIRST_RESERVE % ALIGNMENT == 0, "blocks stay aligned");

/* Every offset, the epilogue's too, must fit a link. */
static const size_t MAX_HEAP_SIZE = UINT32_MAX - 15;

/* Marks the rarer paths. Left inline, they would make the common ones save
 * registers that they do not need. */
#define OUT_OF_LINE __attribute__((noinline))

typedef size_t block_t; /* the offset of a block's payload */

static char *heap;        /* the address of offset 0 */
static block_t epilogue;  /* equal to the size of the heap */
static block_t top;       /* or the epilogue */
static block_t recent;    /* or NONE */
static block_t reserve;   /* or NONE */
static uint32_t nonempty; /* bit c is set when list c has a block */
static block_t directory; /* of the runs, or NONE while there is no need */
static size_t small_live; /* roughly, small blocks: it tells when there is */

int mm_check(void);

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
static inline uint32_t *word_at(size_t offset)
{
    return (uint32_t *)(void *)(heap + offset);
}

/* The pointer that the caller holds for a block. */
static inline void *payload_of(block_t block)
{
    return heap + block;
}

/* The block behind a caller's pointer. */
static inline block_t block_of(const void *ptr)
{
    return (uintptr_t)ptr - (uintptr_t)heap;
}

/* The word before the payload. */
static inline uint32_t *header(block_t block)
{
    return word_at(block) - 1;
}

/* The footer of the block below: the word before this block's header. */
static inline uint32_t *footer_below(block_t block)
{
    return word_at(block) - 2;
}

/* A block's size, tags included. */
static inline size_t size_of(block_t block)
{
    return *header(block) & ~(uint32_t)FLAGS;
}

/* Whether a block is in use. */
static inline bool is_allocated(block_t block)
{
    return *header(block) & ALLOCATED;
}

/* The neighbour above. */
static inline block_t next_block(block_t block)
{
    return block + size_of(block);
}

/* The size of the neighbour below if it is free, otherwise 0. */
static inline size_t free_below(block_t block)
{
    return *header(block) & PREV_ALLOCATED ? 0 : *footer_below(block);
}

/* The size of the neighbour above if it is free, otherwise 0. */
static inline size_t free_above(block_t block)
{
    const block_t next = next_block(block);
    return is_allocated(next) ? 0 : size_of(next);
}

/* Tags a free block, whose lower neighbour can only be allocated. */
static inline void mark_free(block_t block, size_t size)
{
    *header(block) = (uint32_t)size | PREV_ALLOCATED;
    *footer_below(block + size) = (uint32_t)size;
}

/* Tags an allocated block. `below` is its PREV_ALLOCATED bit. */
static inline void mark_allocated(block_t block, size_t size, uint32_t below)
{
    *header(block) = (uint32_t)size | ALLOCATED | below;
}

/* A block's PREV_ALLOCATED bit, to carry over when it is tagged anew. */
static inline uint32_t below_bit(block_t block)
{
    return *header(block) & PREV_ALLOCATED;
}

/* The block size that holds a request of 1 to MAX_REQUEST bytes. */
static inline size_t block_size_for(size_t request)
{
    const size_t size = (request + WORD + ALIGNMENT - 1) & -(size_t)ALIGNMENT;
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

/* What a block has left over after `size` bytes. For NONE that wraps around to
 * more than any block that fits has, and for one too small to even more. */
static inline size_t spare(block_t block, size_t size)
{
    return size_of(block) - size;
}

/* ---- Size classes and links ---- */

/* The position of the highest set bit. */
static inline unsigned floor_log2(size_t size)
{
    return 31 ^ (unsigned)__builtin_clz((uint32_t)size);
}

/* The list that holds a size, in constant time. */
static inline unsigned class_of(size_t size)
{
    if (size < RANGED)
        return (unsigned)(size - MIN_BLOCK) / 8;
    const unsigned power = floor_log2(size);
    return power < CLASSES ? power : CLASSES - 1;
}

/* The link to the first, and so the smallest, block of a list. */
static inline uint32_t *head_link(unsigned list)
{
    return word_at(PROLOGUE) + list;
}

/* A free block's link to the next in its list. */
static inline uint32_t *next_link(block_t block)
{
    return word_at(block);
}

/* A free block's link to the previous in its list. */
static inline uint32_t *prev_link(block_t block)
{
    return word_at(block) + 1;
}

/* Points a link at a block. */
static inline void set_link(uint32_t *link, block_t block)
{
    *link = (uint32_t)block;
}

/* Joins two blocks as neighbours in a list. */
static inline void join(block_t prev, block_t next)
{
    set_link(next_link(prev), next);
    set_link(prev_link(next), prev);
}

/* Puts a block into a list, in front of `next`. */
static inline void link_before(block_t block, block_t next)
{
    join(*prev_link(next), block);
    join(block, next);
}

/* ---- Shortcuts ----
 *
 * These only make the lists fast; skip them on a first reading.
 *
 * The first block of each size in a list is its leader. Others of that size
 * follow it, and no search visits them. The list's first leader cuts the
 * class's range of sizes into 64 slices, and keeps a table that points to the
 * first leader in each slice. That leader does the same for its own slice.
 * In the class from 1024, where a slice is 16 bytes wide:
 *
 *             +-------+-----------------------+
 *             |       v slice 1               v slice 40
 *     head -> 1024 -- 1040 -- 1040 -- 1048 -- 1664
 *                     |               ^
 *                     +---------------+
 *
 * A size is at most two shortcuts from the head, or six in the last class. A
 * table is a 64-bit mask of the slices in use, then a link for each slice.
 */

/* The mask of the slices for which a leader has a shortcut. */
static inline uint64_t slices_of(block_t leader)
{
    uint64_t slices;
    memcpy(&slices, word_at(leader) + 2, sizeof slices);
    return slices;
}

/* Stores that mask. */
static inline void set_slices(block_t leader, uint64_t slices)
{
    memcpy(word_at(leader) + 2, &slices, sizeof slices);
}

/* A leader's link for one slice. It is garbage unless the mask has it. */
static inline uint32_t *shortcut(block_t leader, unsigned slice)
{
    return word_at(leader) + 4 + slice;
}

/* The lowest slice in a mask that is not empty. */
static inline unsigned lowest_slice(uint64_t slices)
{
    return (unsigned)__builtin_ctzll(slices);
}

/* The way to a size within its class: from the top, six bits for each table.
 * In essence these are the size's binary digits after the leading 1. */
static inline uint64_t path_to(size_t size)
{
    const unsigned power = floor_log2(size);
    const uint64_t digits = (uint64_t)size << (64 - power);

    /* The last class spans many powers of two, so five bits say which. */
    if (power >= CLASSES - 1)
        return (uint64_t)(power - (CLASSES - 1)) << 59 | digits >> 5;
    /* A class under 2^9 has fewer than 64 sizes, and its blocks have no room
     * for 64 links: it uses just the first slices, one for each size. */
    return power < 9 ? digits >> (9 - power) : digits;
}

/* The slice that a path takes next. */
static inline unsigned slice_on(uint64_t path)
{
    return (unsigned)(path >> (64 - SLICE_BITS));
}

/* Hands a table from one leader to another. */
static inline void copy_shortcuts(block_t to, block_t from)
{
    uint64_t slices = slices_of(from);

    set_slices(to, slices);
    for (; slices != 0; slices &= slices - 1) {
        const unsigned slice = lowest_slice(slices);
        *shortcut(to, slice) = *shortcut(from, slice);
    }
}

/* The first block of at least `size` bytes in the list that starts at
 * `leader`, or NONE. */
static inline block_t search(block_t leader, size_t size)
{
    block_t larger = NONE;

    for (uint64_t path = path_to(size); size_of(leader) < size;
         path <<= SLICE_BITS) {
        const unsigned slice = slice_on(path);
        const uint64_t onward = slices_of(leader) >> slice;

        if (onward > 1)
            larger = *shortcut(leader, slice + 1 + lowest_slice(onward >> 1));
        if (!(onward & 1))
            return larger;
        leader = *shortcut(leader, slice);
    }
    return leader;
}

/* Makes a new leader reachable from the head of its list. Where it is the
 * smaller, it takes over a leader's place, and that one moves on down. */
static inline void add_leader(uint32_t *link, block_t block)
{
    for (unsigned used = 0;; used += SLICE_BITS) {
        block_t leader = *link;

        if (size_of(block) < size_of(leader)) {
            const block_t displaced = leader;
            copy_shortcuts(block, displaced);
            set_link(link, block);
            leader = block;
            block = displaced;
        }
        const unsigned slice = slice_on(path_to(size_of(block)) << used);
        const uint64_t bit = (uint64_t)1 << slice;

        link = shortcut(leader, slice);
        if (!(slices_of(leader) & bit)) {
            set_slices(leader, slices_of(leader) | bit);
            set_slices(block, 0);
            set_link(link, block);
            return;
        }
    }
}

/* Passes a leader's table, which is not empty, to the next larger leader, and
 * returns that one. Its own table is passed on in the same way. */
static block_t hand_down(block_t leader)
{
    const uint64_t slices = slices_of(leader);
    uint32_t *const first = shortcut(leader, lowest_slice(slices));
    const block_t heir = *first;

    if (slices_of(heir) != 0)
        set_link(first, hand_down(heir));
    else
        set_slices(leader, slices & (slices - 1));
    copy_shortcuts(heir, leader);
    return heir;
}

/* Takes a leader out of the shortcuts of a list that has other blocks. */
static OUT_OF_LINE void remove_leader(uint32_t *link, block_t block)
{
    const block_t next = *next_link(block);
    uint64_t path = path_to(size_of(block));
    block_t parent = NONE;
    unsigned slice = 0;

    for (; *link != block; path <<= SLICE_BITS) {
        parent = *link;
        slice = slice_on(path);
        link = shortcut(parent, slice);
    }
    if (size_of(next) == size_of(block)) {
        copy_shortcuts(next, block);
        set_link(link, next);
    } else if (slices_of(block) != 0) {
        set_link(link, hand_down(block));
    } else {
        set_slices(parent, slices_of(parent) & ~((uint64_t)1 << slice));
    }
}

/* ---- The segregated free lists ---- */

/* Puts a block at its place in a list of many sizes that is not empty. */
static OUT_OF_LINE void insert_in_order(uint32_t *head, block_t block)
{
    const size_t size = size_of(block);
    const block_t next = search(*head, size);

    if (size_of(next) == size) {
        link_before(block, *next_link(next));
    } else {
        link_before(block, next != NONE ? next : *head);
        add_leader(head, block);
    }
}

/* Adds a free block to the list of its class. */
static OUT_OF_LINE void insert_free(block_t block)
{
    const size_t size = size_of(block);
    const unsigned list = class_of(size);
    uint32_t *const head = head_link(list);

    if (*head == NONE) {
        join(block, block);
        if (size >= RANGED)
            set_slices(block, 0);
        set_link(head, block);
        nonempty |= 1U << list;
    } else if (size < RANGED) {
        link_before(block, *head);
        set_link(head, block);
    } else {
        insert_in_order(head, block);
    }
}

/* Takes a block out of its list. */
static inline void remove_free(block_t block)
{
    const size_t size = size_of(block);
    const unsigned list = class_of(size);
    uint32_t *const head = head_link(list);
    const block_t prev = *prev_link(block);
    const block_t next = *next_link(block);

    if (next == block) {
        set_link(head, NONE);
        nonempty &= ~(1U << list);
        return;
    }
    join(prev, next);
    if (size < RANGED)
        set_link(head, next);
    else if (size_of(prev) != size || *head == block)
        remove_leader(head, block);
}

/* Best fit: the smallest listed block of at least `size` bytes, or NONE. */
static inline block_t find_fit(size_t size)
{
    const unsigned list = class_of(size);
    uint32_t classes = nonempty >> list;

    if (classes & 1) {
        const block_t first = *head_link(list);
        if (size_of(first) >= size)
            return first;
        if (size_of(*prev_link(first)) >= size) /* the list's largest */
            return search(first, size);
        classes--; /* Its own class has nothing, so try the larger ones. */
    }
    if (classes == 0)
        return NONE;
    return *head_link(list + (unsigned)__builtin_ctz(classes));
}

/* ---- Coalescing ---- */

/* Takes a free block from wherever it is kept. */
static inline void claim(block_t block)
{
    if (block == recent)
        recent = NONE;
    else if (block == top)
        top = epilogue;
    else if (block == reserve)
        reserve = NONE;
    else
        remove_free(block);
}

/* Makes a free block of some bytes that have no free neighbour. It becomes the
 * top, or else the recent block, whose older holder then goes to its list. */
static inline void release(block_t block, size_t size)
{
    const block_t older = recent;

    mark_free(block, size);
    if (block + size == epilogue) {
        top = block;
        return;
    }
    recent = block;
    if (older != NONE)
        insert_free(older);
}

/* Immediate coalescing: frees a block, merged with each free neighbour. */
static OUT_OF_LINE void coalesce(block_t block)
{
    const block_t start = block - free_below(block);
    const block_t next = next_block(block);
    const block_t end = next + free_above(block);

    *header(end) &= ~(uint32_t)PREV_ALLOCATED;
    if (start != block)
        claim(start);
    if (next != end)
        claim(next);
    release(start, end - start);
}

/* The common case of that, with nothing to unlink: each free neighbour is the
 * recent block or the top. Otherwise it does nothing and returns false. */
static inline bool coalesce_quickly(block_t block)
{
    block_t end = next_block(block);
    block_t bystander = recent; /* unless it is merged */

    if (!below_bit(block)) {
        block -= free_below(block);
        if (block != recent)
            return false;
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
        return false;
    }
    recent = bystander;
    release(block, end - block);
    return true;
}

/* ---- Placement ---- */

/* Grows the heap until `block`, which reaches its end, is an allocated block
 * of `size` bytes. A failure changes nothing. */
static inline bool extend_heap(block_t block, size_t size)
{
    if (size > MAX_HEAP_SIZE - block ||
        (intptr_t)mem_sbrk((int)(block + size - epilogue)) == -1)
        return false;
    mark_allocated(block, size, below_bit(block));
    top = epilogue = block + size;
    mark_allocated(epilogue, 0, PREV_ALLOCATED);
    return true;
}

/* Allocates all of `room` bytes that end where a free block ended. */
static inline void *take_whole(block_t block, size_t room, uint32_t below)
{
    mark_allocated(block, room, below);
    *header(block + room) |= PREV_ALLOCATED;
    return payload_of(block);
}

/* Allocates only the first `size` of them, if the rest makes a block. */
static inline void *take_low(block_t block, size_t room, size_t size,
                             uint32_t below)
{
    if (room - size < MIN_BLOCK)
        return take_whole(block, room, below);
    mark_allocated(block, size, below);
    release(block + size, room - size);
    return payload_of(block);
}

/* Split placement: allocates `size` bytes of the recent block or the reserve,
 * whichever `source` points to. The rest keeps that role. */
static inline void *place(block_t *source, size_t size)
{
    const block_t block = *source;
    const size_t room = size_of(block);
    const size_t rest = room - size;

    if (rest < MIN_BLOCK) {
        *source = NONE;
        return take_whole(block, room, PREV_ALLOCATED);
    }
    if (size < SPLIT_THRESHOLD) {
        *source = block + size;
        mark_allocated(block, size, PREV_ALLOCATED);
        mark_free(block + size, rest);
        return payload_of(block);
    }
    mark_free(block, rest);
    return take_whole(block + rest, size, 0);
}

/* Allocates `size` bytes of a listed block. Its rest is the recent block. */
static OUT_OF_LINE void *place_listed(block_t block, size_t size)
{
    const size_t room = size_of(block);

    /* A follower serves as well as its leader, and has no table to pass on. */
    if (room >= RANGED && size_of(*next_link(block)) == room)
        block = *next_link(block);
    remove_free(block);
    if (room - size < MIN_BLOCK)
        return take_whole(block, room, PREV_ALLOCATED);
    if (recent != NONE)
        insert_free(recent);
    recent = block;
    return place(&recent, size);
}

/* Turns what is left of the reserve into an ordinary free block. */
static void give_up_reserve(void)
{
    const block_t block = reserve;

    reserve = NONE;
    if (block != NONE)
        release(block, size_of(block));
}

/* Grows the heap by a new reserve that holds at least `size` bytes. */
static OUT_OF_LINE bool renew_reserve(size_t size)
{
    size_t piece = epilogue / RESERVE_SHARE & -(size_t)ALIGNMENT;

    piece = piece < RESERVE_MIN ? RESERVE_MIN : piece;
    piece = piece > RESERVE_MAX ? RESERVE_MAX : piece;
    piece = piece < size ? size : piece;
    give_up_reserve();

    const block_t block = top;
    if (!extend_heap(block, size_of(block) + piece))
        return false;
    mark_free(block, size_of(block));
    mark_allocated(epilogue, 0, 0);
    reserve = block;
    return true;
}

static void *allocate(size_t needed);

/* Serves a request that no free block can, from a larger heap. A large one
 * grows it by just what is lacking. Returns NULL if the heap is full. */
static OUT_OF_LINE void *take_new(size_t size)
{
    if (size < SPLIT_THRESHOLD && renew_reserve(size))
        return place(&reserve, size);

    const block_t block = top;
    if (extend_heap(block, size))
        return payload_of(block);
    /* As a last resort, even the reserve serves a large request. */
    if (reserve == NONE)
        return NULL;
    give_up_reserve();
    return allocate(size);
}

/* Allocates the low end of the top block, so that its rest stays at the end. */
static inline void *take_top(size_t size)
{
    const block_t block = top;
    const size_t room = epilogue - block;

    if (room < size)
        return take_new(size);
    if (room - size < MIN_BLOCK) {
        top = epilogue;
        return take_whole(block, room, PREV_ALLOCATED);
    }
    top = block + size;
    mark_allocated(block, size, PREV_ALLOCATED);
    mark_free(top, room - size);
    return payload_of(block);
}

/* Allocates a block of `needed` bytes, or returns NULL. */
static void *allocate(size_t needed)
{
    if (size_of(recent) == needed) /* Nothing can beat an exact fit. */
        return place(&recent, needed);

    /* The best listed block must also beat the reserve and the recent one. */
    const block_t listed = find_fit(needed);
    const size_t to_beat = spare(listed, needed);
    if (needed < SPLIT_THRESHOLD && spare(reserve, needed) < to_beat &&
        spare(reserve, needed) < spare(recent, needed))
        return place(&reserve, needed);
    if (spare(recent, needed) < to_beat)
        return place(&recent, needed);
    return listed != NONE ? place_listed(listed, needed) : take_top(needed);
}

/* ---- In-place realloc ---- */

/* Gives back all of an allocated block but `size` bytes. */
static OUT_OF_LINE void *shrink(block_t block, size_t size)
{
    mark_allocated(block + size, spare(block, size), PREV_ALLOCATED);
    mark_allocated(block, size, below_bit(block));
    coalesce(block + size);
    return payload_of(block);
}

/* Grows a block into the free block above, which is large enough. */
static OUT_OF_LINE void *grow_forwards(block_t block, size_t size)
{
    const size_t room = size_of(block) + free_above(block);

    claim(next_block(block));
    return take_low(block, room, size, below_bit(block));
}

/* Slides a block `distance` bytes down into the free block below, and grows it
 * there. That makes enough room. */
static OUT_OF_LINE void *grow_backwards(block_t block, size_t size,
                                        size_t distance)
{
    const size_t old_size = size_of(block);
    const size_t room = distance + old_size + free_above(block);
    const block_t hole = block - free_below(block);
    const block_t moved = block - distance;

    claim(hole);
    if (free_above(block) != 0)
        claim(next_block(block));
    memmove(payload_of(moved), payload_of(block), old_size - WORD);
    *header(moved + room) &= ~(uint32_t)PREV_ALLOCATED;
    if (moved != hole)
        release(hole, moved - hole);
    return take_low(moved, room, size, moved == hole ? PREV_ALLOCATED : 0);
}

/* Moves a block that cannot grow where it is: backwards if its neighbours make
 * enough room, otherwise anywhere. Returns NULL if there is no room at all. */
static OUT_OF_LINE void *relocate(block_t block, size_t size)
{
    if (free_below(block) + size_of(block) + free_above(block) >= size)
        return grow_backwards(block, size, free_below(block));

    void *const moved = allocate(size);
    if (moved != NULL) {
        memcpy(moved, payload_of(block), size_of(block) - WORD);
        coalesce(block);
    }
    return moved;
}

/* Grows a block that has nothing allocated above it, by growing the heap.
 *
 * A large hole below is used first, but only half of it. The other half stays
 * for new blocks, which would otherwise land above this one and pin it. */
static OUT_OF_LINE void *grow_at_heap_end(block_t block, size_t size)
{
    const size_t hole = free_below(block);
    const block_t next = next_block(block);

    if (hole >= size / SLIDE_SHARE) {
        const size_t half = hole / 2 & -(size_t)ALIGNMENT;
        if (half >= MIN_BLOCK && half + size_of(block) >= size)
            return grow_backwards(block, size, half);
    }
    if (!extend_heap(block, size))
        return relocate(block, size);
    if (reserve == next)
        reserve = NONE;
    return payload_of(block);
}

/* Makes a block larger in the cheapest way that works, or returns NULL. */
static inline void *grow(block_t block, size_t size)
{
    const size_t room = size_of(block) + free_above(block);

    if (room >= size)
        return grow_forwards(block, size);
    if (block + room == epilogue)
        return grow_at_heap_end(block, size);
    return relocate(block, size);
}

/* ---- Runs ----
 *
 * A slot has no header to say where it belongs, so a directory lists the runs
 * in address order, and a binary search finds the one around a pointer. The
 * directory is an ordinary allocated block, and moves when it has to grow.
 */

enum {
    RUN_HEAD = 4 * WORD, /* the fields before the first slot */
    RUN_COST = RUN_HEAD + ALIGNMENT + WORD, /* with its tag and its entry */
    SLOT_SIZES = MAX_SLOT / ALIGNMENT,
    DIRECTORY_HEAD = (1 + 2 * SLOT_SIZES) * WORD
};

/* The number of runs. */
static inline uint32_t *run_count(void)
{
    return word_at(directory);
}

/* The link to the circular list of runs that have a vacant slot of a size. */
static inline uint32_t *open_runs(size_t slot)
{
    return word_at(directory) + slot / ALIGNMENT;
}

/* About how many requests of a slot size are live, in slots or in blocks. */
static inline uint32_t *demand(size_t slot)
{
    return open_runs(slot) + SLOT_SIZES;
}

/* The links to all runs, in address order. */
static inline uint32_t *all_runs(void)
{
    return word_at(directory + DIRECTORY_HEAD);
}

/* Whether the directory has room for one more run. */
static inline bool directory_has_room(void)
{
    return DIRECTORY_HEAD + ((size_t)*run_count() + 2) * WORD <=
           size_of(directory);
}

/* The link to a run's first vacant slot. Each of those links to the next. */
static inline uint32_t *vacant_link(block_t run)
{
    return word_at(run) + 2;
}

/* A run's slots in use, times 2^16, plus the size of one. */
static inline uint32_t *run_state(block_t run)
{
    return word_at(run) + 3;
}

static const uint32_t ONE_USED = 1U << 16;

/* The size of a run's slots. */
static inline size_t slot_size(block_t run)
{
    return *run_state(run) % ONE_USED;
}

/* How many slots a run of `room` bytes has. It may be too small to be one. */
static inline size_t slots_in(size_t room, size_t slot)
{
    return room < RUN_HEAD + WORD ? 0 : (room - RUN_HEAD - WORD) / slot;
}

/* The slot size for a request, or 0 if a slot would save nothing. */
static inline size_t slot_for(size_t request)
{
    const size_t slot = (request + ALIGNMENT - 1) & -(size_t)ALIGNMENT;
#ifdef MM_DEBUG /* A seal needs a block. */
    request = 0;
#endif
    return request != 0 && slot <= MAX_SLOT && slot < block_size_for(request)
               ? slot
               : 0;
}

/* How many runs start at or below an offset. */
static size_t runs_up_to(size_t offset)
{
    size_t low = 0;

    for (size_t high = *run_count(); low < high;) {
        const size_t middle = (low + high) / 2;
        if (all_runs()[middle] <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The run around an offset, or NONE. */
static block_t run_of(size_t offset)
{
    const size_t count = directory != NONE ? runs_up_to(offset) : 0;
    const block_t run = count != 0 ? all_runs()[count - 1] : NONE;

    return offset < next_block(run) ? run : NONE;
}

/* Adds a run to the end of the list of those with a vacant slot. */
static void list_run(block_t run)
{
    uint32_t *const head = open_runs(slot_size(run));

    if (*head == NONE) {
        join(run, run);
        set_link(head, run);
    } else {
        link_before(run, *head);
    }
}

/* Takes a run out of that list. */
static void unlist_run(block_t run)
{
    uint32_t *const head = open_runs(slot_size(run));

    join(*prev_link(run), *next_link(run));
    if (*head == run)
        set_link(head, *next_link(run) != run ? *next_link(run) : NONE);
}

/* The bytes of slots that a new run should have. Short runs waste RUN_COST
 * many times, and a long one wastes its unused end; the sum is least when the
 * length grows with the square root of the demand. */
static size_t ideal_run(size_t slot)
{
    const uint64_t square = (uint64_t)*demand(slot) * slot * RUN_COST * 2;
    size_t bytes = FEWEST_SLOTS * slot;

    while ((uint64_t)bytes * bytes < square && bytes < LONGEST_RUN)
        bytes += slot;
    return bytes;
}

/* The smallest free block, the top aside, that a block for one slot fits. */
static block_t smallest_hole(size_t slot)
{
    const size_t needed = block_size_for(slot);
    block_t best = find_fit(needed);

    if (spare(recent, needed) < spare(best, needed))
        best = recent;
    if (slot < SPLIT_THRESHOLD && spare(reserve, needed) < spare(best, needed))
        best = reserve;
    return best;
}

/* Allocates the block for a new run, or returns NULL if an ordinary block is
 * the better choice. A run adapts its length to the smallest hole, so that
 * what runs of one size leave behind is filled by runs of another. */
static void *allocate_run(size_t slot)
{
    size_t slots = ideal_run(slot) / slot;
    block_t hole = smallest_hole(slot);

    /* Runs of small slots keep together, as small blocks do. */
    if (hole == NONE && slot < SPLIT_THRESHOLD && size_of(top) < slots * slot &&
        renew_reserve(block_size_for(RUN_HEAD + slots * slot)))
        hole = reserve;
    /* A hole is used up unless its rest would make another full run. */
    if (hole != NONE && slots_in(size_of(hole), slot) < 2 * slots)
        slots = slots_in(size_of(hole), slot);
    if (slots < FEWEST_SLOTS)
        return NULL;

    const size_t size = block_size_for(RUN_HEAD + slots * slot);
    return hole != NONE && hole == reserve ? place(&reserve, size)
                                           : allocate(size);
}

/* Opens a run, or returns false. */
static bool open_run(size_t slot)
{
    void *const payload = directory_has_room() ? allocate_run(slot) : NULL;

    if (payload == NULL)
        return false;

    const block_t run = block_of(payload);
    const size_t rank = runs_up_to(run);
    memmove(all_runs() + rank + 1, all_runs() + rank,
            ((*run_count())++ - rank) * WORD);
    set_link(all_runs() + rank, run);
    *run_state(run) = (uint32_t)slot;
    set_link(vacant_link(run), NONE);
    for (size_t i = slots_in(size_of(run), slot); i-- > 0;) {
        *word_at(run + RUN_HEAD + i * slot) = *vacant_link(run);
        set_link(vacant_link(run), run + RUN_HEAD + i * slot);
    }
    list_run(run);
    return true;
}

/* Frees a run that has no slot in use. The directory goes with the last one,
 * or it would stay behind in the middle of a heap that has emptied. */
static void close_run(block_t run)
{
    const size_t after = runs_up_to(run);

    unlist_run(run);
    memmove(all_runs() + after - 1, all_runs() + after,
            ((*run_count())-- - after) * WORD);
    coalesce(run);
    if (*run_count() == 0) {
        coalesce(directory);
        directory = NONE;
        small_live = 0;
    }
}

/* Allocates a slot from the first open run of a size. */
static void *take_slot(size_t slot)
{
    const block_t run = *open_runs(slot);
    const size_t offset = *vacant_link(run);

    *vacant_link(run) = *word_at(offset);
    *run_state(run) += ONE_USED;
    if (*vacant_link(run) == NONE)
        unlist_run(run);
    return payload_of(offset);
}

/* Frees a slot, and with the last one its run. */
static void free_slot(block_t run, size_t offset)
{
    if (*vacant_link(run) == NONE)
        list_run(run);
    *word_at(offset) = *vacant_link(run);
    set_link(vacant_link(run), offset);
    *run_state(run) -= ONE_USED;
    if (*run_state(run) < ONE_USED)
        close_run(run);
}

/* When the heap is full: any vacant slot that holds a request, or NULL. */
static void *take_any_slot(size_t request)
{
    for (size_t slot = ALIGNMENT; slot <= MAX_SLOT && directory != NONE;
         slot += ALIGNMENT)
        if (slot >= request && *open_runs(slot) != NONE)
            return take_slot(slot);
    return NULL;
}

/* Makes the directory, or makes room in it, ahead of the next run. If the heap
 * is full, there just is no next run. */
static void tend_directory(void)
{
    void *payload = NULL;

    if (directory == NONE && small_live >= IN_DEMAND) {
        payload = allocate(block_size_for(DIRECTORY_HEAD + 4 * WORD));
        if (payload == NULL)
            return;
        directory = block_of(payload);
        *run_count() = 0;
        for (size_t slot = ALIGNMENT; slot <= MAX_SLOT; slot += ALIGNMENT) {
            set_link(open_runs(slot), NONE);
            *demand(slot) = 0;
        }
    } else if (directory != NONE && !directory_has_room()) {
        payload = grow(directory, block_size_for(size_of(directory) * 3 / 2));
        directory = payload != NULL ? block_of(payload) : directory;
    }
}

/* Serves a request that a slot would suit: from a run if its size is in
 * demand, otherwise from an ordinary block. */
static void *allocate_small(size_t slot)
{
    const bool has_run =
        directory != NONE && (*open_runs(slot) != NONE ||
                              (*demand(slot) >= IN_DEMAND && open_run(slot)));
    void *const ptr =
        has_run ? take_slot(slot) : allocate(block_size_for(slot));

    if (ptr == NULL)
        return NULL;
    if (directory != NONE)
        ++*demand(slot);
    else
        small_live++;
    tend_directory();
    return ptr;
}

/* Counts the end of a request that a slot of this size would have suited. A
 * block cannot tell for sure whether it was one, so the counts stop at 0. */
static void lower_demand(size_t slot)
{
    if (slot == 0 || slot > MAX_SLOT)
        return;
    if (directory == NONE)
        small_live -= small_live != 0;
    else
        *demand(slot) -= *demand(slot) != 0;
}

/* Resizes a slot, by moving it if it is too small. */
static void *resize_slot(block_t run, void *ptr, size_t size)
{
    if (size <= slot_size(run))
        return ptr;

    void *const moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr, slot_size(run));
        mm_free(ptr);
    }
    return moved;
}

/* ---- The interface ---- */

/* Starts an empty heap. Returns 0, or -1 if there is no memory for it. */
int mm_init(void)
{
    const size_t padding = -(uintptr_t)mem_sbrk(0) % ALIGNMENT;
    char *const start = mem_sbrk((int)padding + FIRST_BLOCK + FIRST_RESERVE);

    if ((intptr_t)start == -1)
        return -1;
    heap = start + padding;
    mark_allocated(PROLOGUE, 0, PREV_ALLOCATED);
    for (unsigned list = 0; list < CLASSES; list++)
        set_link(head_link(list), NONE);
    nonempty = 0;
    directory = NONE;
    small_live = 0;
    recent = NONE;
    reserve = FIRST_BLOCK;
    mark_free(reserve, FIRST_RESERVE);
    top = epilogue = next_block(reserve);
    mark_allocated(epilogue, 0, 0);
    return 0;
}

/* Returns `size` bytes, or NULL if `size` is 0 or the heap cannot hold it. */
void *mm_malloc(size_t size)
{
    if (size == 0 || size > MAX_REQUEST)
        return NULL;

    const size_t slot = slot_for(size);
    void *const ptr =
        slot != 0 ? allocate_small(slot) : allocate(block_size_for(size));
    return ptr != NULL ? ptr : take_any_slot(size);
}

/* Frees a block or a slot. NULL is ignored. */
void mm_free(void *ptr)
{
    if (ptr == NULL)
        return;

    const block_t block = block_of(ptr);
    const block_t run = run_of(block);
    lower_demand(run != NONE ? slot_size(run) : size_of(block) - ALIGNMENT);
    if (run != NONE)
        free_slot(run, block);
    else if (!coalesce_quickly(block))
        coalesce(block);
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

    const block_t block = block_of(ptr);
    const block_t run = run_of(block);
    if (run != NONE)
        return resize_slot(run, ptr, size);

    const size_t needed = block_size_for(size);
    if (needed > size_of(block))
        return grow(block, needed);
    return spare(block, needed) < MIN_BLOCK ? ptr : shrink(block, needed);
}

/* ---- The heap checker ----
 *
 * It trusts no size or link before it has checked it, so a corrupt heap makes
 * it neither crash nor loop.
 */

/* Returns `holds`, and names the block and the broken rule if it is false. */
static bool require(bool holds, block_t block, const char *broken)
{
    if (!holds)
        fprintf(stderr, "mm_check: block at offset %zu: %s\n", block, broken);
    return holds;
}

/* Whether a block could start at an offset. */
static bool in_heap(block_t block)
{
    return block >= FIRST_BLOCK && block < epilogue && block % ALIGNMENT == 0;
}

/* Whether a block's size keeps the next block aligned and inside the heap. */
static bool has_sound_size(block_t block)
{
    const size_t size = size_of(block);
    return size >= MIN_BLOCK && size % ALIGNMENT == 0 &&
           size <= epilogue - block;
}

/* Whether a block should be in a list. */
static bool is_listable(block_t block)
{
    return !is_allocated(block) && block != top && block != recent &&
           block != reserve;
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
static bool check_block(block_t block)
{
    if (!require(has_sound_size(block), block,
                 "its size is too small, misaligned or past the heap's end"))
        return false;

    const block_t next = next_block(block);
    return require(is_allocated(block) || *footer_below(next) == size_of(block),
                   block, "its header and footer disagree") &&
           require(is_allocated(block) == (below_bit(next) != 0), next,
                   "its previous-allocated bit is wrong") &&
           require(is_allocated(block) || is_allocated(next), block,
                   "it and the next block are both free");
}

/* Checks every block, and adds up the offsets of those for the lists. */
static bool check_blocks(uint64_t *sum)
{
    bool recent_seen = recent == NONE;
    bool reserve_seen = reserve == NONE;

    if (!require(below_bit(FIRST_BLOCK), FIRST_BLOCK,
                 "its previous-allocated bit is wrong"))
        return false;
    for (block_t at = FIRST_BLOCK; at != epilogue; at = next_block(at)) {
        if (!check_block(at))
            return false;
        *sum += is_listable(at) ? at : 0;
        recent_seen |=
            at == recent && !is_allocated(at) && at != top && at != reserve;
        reserve_seen |= at == reserve && !is_allocated(at);
    }

    const block_t last = epilogue - free_below(epilogue);
    return require(top == (last == reserve ? epilogue : last), top,
                   "it is the top, but not the heap's free end") &&
           require(recent_seen, recent,
                   "it is the recent block, but not free for that role") &&
           require(reserve_seen, reserve,
                   "it is the reserve, but no free block");
}

/* Checks that a link leads to a free block of the list's class. */
static bool check_member(block_t block, unsigned list)
{
    return require(in_heap(block) && has_sound_size(block) &&
                       is_listable(block),
                   block, "a link leads here, but it is no block for a list") &&
           require(class_of(size_of(block)) == list, block,
                   "it is in the list of another class");
}

/* Checks the table of the leader at *cursor and those under it, which must
 * name the leaders in list order, and moves the cursor past them all. `path`
 * holds the `used` bits that led here. */
static bool check_shortcuts(block_t *cursor, uint64_t path, unsigned used)
{
    const block_t leader = *cursor;

    do
        *cursor = *next_link(*cursor);
    while (*cursor != leader && size_of(*cursor) == size_of(leader));

    used += SLICE_BITS;
    for (uint64_t rest = slices_of(leader); rest != 0; rest &= rest - 1) {
        const unsigned slice = lowest_slice(rest);
        const uint64_t longer = path << SLICE_BITS | slice;

        if (!require(size_of(*cursor) > size_of(leader) &&
                         path_to(size_of(*cursor)) >> (64 - used) == longer &&
                         *shortcut(leader, slice) == *cursor,
                     leader, "one of its shortcuts is wrong") ||
            !check_shortcuts(cursor, longer, used))
            return false;
    }
    return true;
}

/* Checks one list, and adds up its offsets. The walk ends, because a cycle
 * that misses the head would need a block with two predecessors. */
static bool check_list(unsigned list, uint64_t *sum)
{
    const block_t head = *head_link(list);
    block_t at = head;

    if (!require((head != NONE) == (nonempty >> list & 1), head,
                 "the bitmap disagrees with this list head"))
        return false;
    if (head == NONE)
        return true;
    if (!check_member(head, list))
        return false;
    do {
        const block_t next = *next_link(at);
        if (!check_member(next, list) ||
            !require(*prev_link(next) == at, next, "its prev link is wrong") ||
            !require(next == head || size_of(at) <= size_of(next), next,
                     "it is out of size order"))
            return false;
        *sum += at;
        at = next;
    } while (at != head);
    return size_of(head) < RANGED ||
           (check_shortcuts(&at, 0, 0) &&
            require(at == head, at, "no shortcut leads to it"));
}

/* Whether the list of a block's class, already checked, holds the block. */
static bool list_holds(block_t block)
{
    const block_t head = *head_link(class_of(size_of(block)));
    block_t at = head;

    while (at != NONE && at != block)
        at = *next_link(at) == head ? NONE : *next_link(at);
    return at == block;
}

/* Checks a run's fields and its vacant slots. */
static bool check_run(block_t run)
{
    const size_t slot = slot_size(run);
    const size_t used = *run_state(run) / ONE_USED;

    if (!require(slot != 0 && slot <= MAX_SLOT && slot % ALIGNMENT == 0, run,
                 "its slot size is impossible"))
        return false;

    const size_t slots = slots_in(size_of(run), slot);
    size_t vacant = 0;
    for (size_t at = *vacant_link(run); at != NONE; at = *word_at(at)) {
        const size_t offset = at - run - RUN_HEAD;
        if (!require(offset % slot == 0 && offset / slot < slots &&
                         ++vacant < slots,
                     run, "its chain of vacant slots is broken"))
            return false;
    }
    return require(used + vacant == slots, run,
                   "its count of used slots is wrong");
}

/* Checks that the directory names allocated blocks, in order, and each as a
 * run. Counts those with a vacant slot. */
static bool check_directory(size_t *open)
{
    block_t at = FIRST_BLOCK;

    while (at < directory && at != epilogue)
        at = next_block(at);
    if (!require(at == directory && is_allocated(at) &&
                     size_of(at) > DIRECTORY_HEAD &&
                     *run_count() < (size_of(at) - DIRECTORY_HEAD) / WORD,
                 directory, "the directory is damaged"))
        return false;
    at = FIRST_BLOCK;
    for (size_t i = 0; i < *run_count(); i++, at = next_block(at)) {
        const block_t run = all_runs()[i];
        while (at < run && at != epilogue)
            at = next_block(at);
        if (!require(at == run && is_allocated(at) && size_of(at) > RUN_HEAD,
                     run, "the directory names it, but it is no run") ||
            !check_run(run))
            return false;
        *open += *vacant_link(run) != NONE;
    }
    return true;
}

/* Whether a link leads to a run with a vacant slot of a size. */
static bool is_open_run(block_t run, size_t slot)
{
    return run != NONE && run_of(run) == run && slot_size(run) == slot &&
           *vacant_link(run) != NONE;
}

/* Checks the runs, and that the lists hold just those with a vacant slot. */
static bool check_runs(void)
{
    size_t open = 0;

    if (directory == NONE)
        return true;
    if (!check_directory(&open))
        return false;
    for (size_t slot = ALIGNMENT; slot <= MAX_SLOT; slot += ALIGNMENT) {
        const block_t head = *open_runs(slot);
        for (block_t at = head; at != NONE; open--) {
            if (!require(is_open_run(at, slot) &&
                             is_open_run(*next_link(at), slot) &&
                             *prev_link(*next_link(at)) == at,
                         at, "its links among the open runs are wrong"))
                return false;
            at = *next_link(at) != head ? *next_link(at) : NONE;
        }
    }
    return require(open == 0, directory,
                   "an open run is missing from its list");
}

/* Returns 1 if the heap is consistent. Otherwise it prints the first broken
 * rule to standard error and returns 0. */
int mm_check(void)
{
    uint64_t in_blocks = 0;
    uint64_t in_lists = 0;

    if (!check_sentinels() || !check_blocks(&in_blocks) || !check_runs() ||
        !require(nonempty >> CLASSES == 0, PROLOGUE,
                 "the bitmap has a bit for no list"))
        return 0;
    for (unsigned list = 0; list < CLASSES; list++)
        if (!check_list(list, &in_lists))
            return 0;
    if (in_blocks == in_lists)
        return 1;

    /* The lists do not hold exactly the free blocks. Find out which. */
    for (block_t at = FIRST_BLOCK; at != epilogue; at = next_block(at))
        if (!require(!is_listable(at) || list_holds(at), at,
                     "it is free, but missing from its list"))
            return 0;
    return require(false, (block_t)(in_lists - in_blocks),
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
static bool is_sealed(block_t block)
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
    const block_t block = block_of(ptr);
    const char *problem = "foreign pointer into";
    block_t at = FIRST_BLOCK;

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
