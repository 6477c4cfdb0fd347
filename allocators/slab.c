/*
 * slab.c - the top rung: for density and speed, not for a first reading.
 *
 * THE HEAP holds blocks as in mm.c, and between them runs of equal slots.
 *
 *     | prologue | block | block | run | run | run | block | ... | epilogue |
 *
 * BLOCKS have a 4-byte header, a footer only when free, and offsets for links.
 * They are placed by best fit, coalesced immediately and resized in place. The
 * heap grows by just what is lacking. Free blocks lie unordered in BINS, each
 * for a narrow range of sizes; the top and the recent block stay outside, as in
 * mm.c.
 *
 * SLOTS have no header at all. They serve the small sizes that are in demand.
 * The vacant slots of a size form a stack, so malloc is a pop and free a push.
 * A RUN has no header either: it is the shortest row of slots that fills whole
 * granules of 256 bytes. THE MAP has a byte for each granule, which tells free
 * the size of a slot, or that the pointer is a block's.
 *
 * No run knows how many of its slots are in use. Before the heap grows, a SWEEP
 * counts them, and turns the empty runs into free blocks.
 *
 * A small block that is freed is PARKED on a stack as well, still marked
 * allocated. The sweep merges those too, and so does a search once there are
 * many.
 *
 * The stacks and the map lie in an ordinary allocated block, THE DIRECTORY, and
 * the bins in another. Each appears, and grows, once it repays its bytes.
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
    MIN_BLOCK = 4 * WORD, /* header, next, back, footer */
    ALLOCATED = 1,        /* the header's flags */
    PREV_ALLOCATED = 2,
    FLAGS = ALLOCATED | PREV_ALLOCATED,
    PROLOGUE = WORD,
    NONE = PROLOGUE, /* "no block": its header says size 0, so it never fits */
    FIRST_BINS = 4 * WORD, /* behind NONE's links and a bitmap: a single bin */
    FIRST_BLOCK = (FIRST_BINS + 2 * WORD + ALIGNMENT - 1) & -ALIGNMENT,
    GRANULE = 256, /* The map then costs 0.4% of what it covers. */
    MAX_REQUEST = INT_MAX - 2 * ALIGNMENT /* mem_sbrk takes an int */
};

/* The policy. A SHARE of n is an nth: of the heap, unless it says of what. */
enum {
    /* Small blocks go to a hole's low end and large ones to its high end, so
     * that each kind merges with its like when it is freed. */
    SPLIT_THRESHOLD = 96,
    /* A growing block slides into a hole of this share of its size, which
     * bounds both the copying and what the hole may waste. */
    SLIDE_SHARE = 64,

    /* Bins may take 0.1% of the heap, */
    BINS_SHARE = 1024,
    /* so a power of two has from 2^1 of them, the least that beats a list, */
    COARSEST = 1,
    /* to 2^5, which the two levels of the bitmap can still cover. */
    FINEST = 5,
    /* A search looks at this many blocks of a bin, so its cost is flat. */
    LONGEST_SCAN = 16,

    /* Stacks repay a directory once this many small blocks are live, */
    MANY_SMALL = 16,
    /* and the heap is large enough to hide a few runs that are half empty. */
    FIRST_DIRECTORY = 8192,
    /* Sizes up to this one have stacks from the start: most objects are so
     * small. */
    FIRST_STACKED = 32,
    /* Above this size a block is too large to lie idle on a stack. */
    MAX_SLOT = 1024,
    /* More parked bytes than this share are not waiting to be used again: they
     * only keep holes apart, which a search would then split. */
    PARKED_SHARE = 64,

    /* A size gets runs once its demand is this share of a run's bytes, */
    DEMAND_SHARE = 8,
    /* and this share of the heap if the map must grow, so that a few slots in a
     * heap of large blocks do not pay for a map of them all. */
    MAP_SHARE = 1024,
    /* A request counts so many times if a slot would save bytes, too. */
    DENSER = 4,
    /* No run is so large that leaving it nearly empty would ruin the heap. */
    RUN_SHARE = 8,
    /* Runs open in batches to save time. The last may stay vacant, so a batch
     * is small beside the heap, */
    BATCH_SHARE = 64,
    /* and no more than this, beyond which it saves next to nothing. */
    MAX_BATCH = 2048,

    /* A sweep is due when 0.4% of the heap has been freed onto stacks, */
    SWEEP_SHARE = 256,
    /* plus this many bytes for each slot that the last one visited in vain,
     * which keeps the cost per request flat. */
    SWEEP_STEP = 64,
    /* A request for this share of the heap is worth a sweep at any time. */
    BIG_SHARE = 16,
    /* A sweep passes over a size that has only this share of its slots vacant,
     * or it would close the very runs that are needed next. */
    IDLE_SHARE = 16
};

__extension__ _Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16,
                             "8 or 16 bytes");
__extension__ _Static_assert(MAX_SLOT / ALIGNMENT + GRANULE / ALIGNMENT <=
                                 UINT8_MAX,
                             "a sweep counts in the map");

/* Every offset, the epilogue's too, must fit a link, and also a ptrdiff_t. */
static const size_t MAX_HEAP_SIZE =
    (PTRDIFF_MAX < UINT32_MAX ? PTRDIFF_MAX : UINT32_MAX) - 15;

/* Marks the rarer paths. Left inline, they would make the common ones save
 * registers that they do not need. */
#define OUT_OF_LINE __attribute__((noinline))

/* Marks the parts of a common path that a compiler finds too long to inline. */
#define IN_LINE inline __attribute__((always_inline))

typedef size_t offset_t; /* the offset of a block's payload, or of a slot */

static char *heap;        /* the address of offset 0 */
static offset_t epilogue; /* equal to the size of the heap */
static offset_t top;      /* or the epilogue, whose size is 0 */
static offset_t recent;   /* or NONE */

static uint32_t bins;     /* the offset of their first link */
static uint32_t last_bin; /* It takes all larger sizes too. */
static uint32_t fineness; /* Each power of two has 2^fineness bins. */
static uint32_t summary;  /* bit w is set when word w of the bitmap is not 0 */
static size_t ceiling;    /* No block in a bin is larger. */
static uint32_t refine_from; /* the size of heap that can afford finer bins */

static uint32_t *directory; /* or NULL */
static size_t largest;      /* size that it has a stack for; 0 without one */
static size_t missed;       /* requests above that size, since it last rose */
static uint8_t *map;        /* the directory's last part */
static size_t mapped;       /* granules, from the heap's start */
static int64_t until_sweep; /* bytes yet to be freed onto stacks */
static size_t parked;       /* bytes */
static bool grew_for_small; /* whether the last growth was for a small block */
static uint32_t small_live; /* blocks: it tells when to make the directory */

int mm_check(void);
static void *allocate_table(size_t bytes);
static OUT_OF_LINE offset_t search_finer(size_t size, size_t limit);
static OUT_OF_LINE void coalesce(offset_t block);
static OUT_OF_LINE void *allocate_small(size_t request);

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

/* By how much a block exceeds a size. If it falls short, the result wraps to
 * more than any block that fits can spare. */
static inline size_t spare_in(offset_t block, size_t size)
{
    return size_of(block) - size;
}

/* Whether a block is in use. */
static inline bool is_allocated(offset_t block)
{
    return *header(block) & ALLOCATED;
}

/* A block's PREV_ALLOCATED bit, to carry over when it is tagged anew. */
static inline uint32_t prev_bit(offset_t block)
{
    return *header(block) & PREV_ALLOCATED;
}

/* The neighbour above. */
static inline offset_t next_block(offset_t block)
{
    return block + size_of(block);
}

/* The size of the neighbour below if it is free, otherwise 0. */
static inline size_t free_below(offset_t block)
{
    return prev_bit(block) ? 0 : *footer_below(block);
}

/* The size of the neighbour above if it is free, otherwise 0. */
static inline size_t free_above(offset_t block)
{
    const offset_t next = next_block(block);
    return is_allocated(next) ? 0 : size_of(next);
}

/* Tags a free block, whose lower neighbour can only be allocated. */
static inline void mark_free(offset_t block, size_t size)
{
    *header(block) = (uint32_t)size | PREV_ALLOCATED;
    *footer_below(block + size) = (uint32_t)size;
}

/* Tags an allocated block. `prev` is PREV_ALLOCATED or 0. */
static inline void mark_allocated(offset_t block, size_t size, uint32_t prev)
{
    *header(block) = (uint32_t)size | prev | ALLOCATED;
}

/* The largest multiple of ALIGNMENT that is at most `size`. */
static inline size_t round_down(size_t size)
{
    return size - size % ALIGNMENT;
}

/* The block size that holds a request of 1 to MAX_REQUEST bytes. */
static inline size_t block_size_for(size_t request)
{
    const size_t size = round_down(WORD + request + ALIGNMENT - 1);
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

/* The link to the next in a bin, or on a stack. */
static inline uint32_t *next_link(offset_t block)
{
    return word_at(block);
}

/* A free block's link back to the link that leads to it. */
static inline uint32_t *back_link(offset_t block)
{
    return word_at(block) + 1;
}

/* Points a link at a block. */
static inline void set_link(uint32_t *link, offset_t block)
{
    *link = (uint32_t)block;
}

/* The position of the lowest set bit, in a mask that has one. */
static inline unsigned lowest_bit(uint32_t mask)
{
    return (unsigned)__builtin_ctz(mask);
}

/* Tells the compiler which way to lay out straight. */
static inline bool usually(bool condition)
{
    return __builtin_expect(condition, true);
}

/* The smaller of two sizes. */
static inline size_t least(size_t one, size_t other)
{
    return one < other ? one : other;
}

/* ---- Bins ----
 *
 *     | bitmap, last word first | a link for each bin |
 *                               ^ bins
 */

/* A size's bin, if there were no last: its exponent, then its first digits. */
static inline uint32_t rank_of(size_t size, uint32_t digits)
{
    const uint32_t eighths = (uint32_t)size / 8;
    const uint32_t exponent =
        (31 ^ (uint32_t)__builtin_clz(eighths | 1U << digits)) - digits;

    return (exponent << digits) + (eighths >> exponent);
}

/* The bin that holds a size. */
static inline uint32_t bin_of(size_t size)
{
    const uint32_t rank = rank_of(size, fineness);
    return rank < last_bin ? rank : last_bin;
}

/* The offset of the link to a bin's first block. */
static inline size_t bin_link(uint32_t bin)
{
    return bins + (size_t)bin * WORD;
}

/* The bits that tell which of 32 bins may have a block. */
static inline uint32_t *bitmap(uint32_t word)
{
    return word_at(bins) - 1 - word;
}

/* The length of a bitmap that reaches one past a last bin. */
static inline size_t bitmap_words(uint32_t last)
{
    return (last + 1) / 32 + 1;
}

/* Adds a free block to its bin. */
static inline void insert_free(offset_t block)
{
    const uint32_t bin = bin_of(size_of(block));
    const size_t head = bin_link(bin);
    const offset_t next = *word_at(head);

    set_link(next_link(block), next);
    set_link(back_link(next), block); /* NONE has such a link too. */
    set_link(back_link(block), head);
    set_link(word_at(head), block);
    *bitmap(bin / 32) |= 1U << bin % 32;
    summary |= 1U << bin / 32;
    ceiling = SIZE_MAX;
}

/* Takes a block out of its bin. The bin keeps its bit until a search finds it
 * empty, since it is often filled again before that. */
static inline void remove_free(offset_t block)
{
    const size_t back = *back_link(block);
    const offset_t next = *next_link(block);

    set_link(word_at(back), next);
    set_link(back_link(next), back);
    if (back == FIRST_BINS && next == NONE) /* The only bin is empty. */
        ceiling = 0;
}

/* Clears the bit of a bin that has fallen empty. */
static inline void strike(uint32_t bin)
{
    *bitmap(bin / 32) &= ~(1U << bin % 32);
    summary &= ~((uint32_t)(*bitmap(bin / 32) == 0) << bin / 32);
}

/* The first bin from `bin` up whose bit is set, or one past the last. */
static inline uint32_t first_marked(uint32_t bin)
{
    const uint32_t here = *bitmap(bin / 32) >> bin % 32;
    const uint32_t words = summary & ~1U << bin / 32;

    if (here != 0)
        return bin + lowest_bit(here);
    return words != 0
               ? 32 * lowest_bit(words) + lowest_bit(*bitmap(lowest_bit(words)))
               : last_bin + 1;
}

/* The block that holds the bins, unless they are the prologue's. */
static inline offset_t bins_block(void)
{
    return bins - bitmap_words(last_bin) * WORD;
}

/* Moves all free blocks to other bins, and frees the old ones. */
static void move_bins(size_t offset, uint32_t last, uint32_t digits)
{
    const size_t old = bins;
    const uint32_t old_last = last_bin;
    const offset_t old_block = bins_block();

    bins = (uint32_t)offset;
    last_bin = last;
    fineness = digits;
    summary = 0;
    memset(payload_of(bins_block()), 0, bitmap_words(last) * WORD);
    for (uint32_t bin = 0; bin <= last; bin++)
        set_link(word_at(bin_link(bin)), NONE);
    for (uint32_t bin = 0; bin <= old_last; bin++) {
        for (offset_t at = word_at(old)[bin], next = NONE; at != NONE;
             at = next) {
            next = *next_link(at);
            insert_free(at);
        }
    }
    if (old != FIRST_BINS)
        coalesce(old_block);
}

/* Makes bins as fine as the heap can afford, unless it is full. */
static OUT_OF_LINE void refine_bins(void)
{
    uint32_t digits = FINEST;

    refine_from = (uint32_t)least(epilogue, UINT32_MAX / 2) * 2;
    while (digits > COARSEST &&
           rank_of(refine_from, digits) * WORD > epilogue / BINS_SHARE)
        digits--;

    const uint32_t last = rank_of(refine_from, digits);
    const size_t words = bitmap_words(last);
    const uint32_t *const table = allocate_table((words + last + 1) * WORD);
    if (table != NULL)
        move_bins(block_of(table + words), last, digits);
}

/* The best fit among a bin's first `limit` blocks, or NONE. If there are more,
 * it says so. */
static inline offset_t scan(uint32_t bin, size_t size, size_t limit,
                            bool *crowded)
{
    offset_t best = NONE;
    size_t best_spare = UINT32_MAX - size;

    for (offset_t at = *word_at(bin_link(bin)); at != NONE && best_spare != 0;
         at = *next_link(at)) {
        const size_t spare = spare_in(at, size);

        best = spare < best_spare ? at : best;
        best_spare = least(spare, best_spare);
        if (--limit == 0) {
            *crowded = true;
            break;
        }
    }
    return best;
}

/* Whether a search of the bins could find a block of a size. */
static inline bool may_be_binned(size_t size)
{
    return summary != 0 && size <= ceiling;
}

/* The first bin from `bin` up that has a block, or one past the last. */
static inline uint32_t first_filled(uint32_t bin)
{
    bin = first_marked(bin);
    while (bin <= last_bin && *word_at(bin_link(bin)) == NONE) {
        strike(bin);
        bin = first_marked(bin + 1);
    }
    return bin;
}

/* The best fit among up to `limit` blocks of each bin; or NONE. Only the size's
 * own bin can fail to fit, so this looks at two at most. */
static IN_LINE offset_t search_bins(size_t size, size_t limit)
{
    const uint32_t own = bin_of(size);
    bool crowded = false;
    offset_t fit = scan(own, size, limit, &crowded);

    if (fit == NONE) {
        const uint32_t bin = first_filled(own + 1);

        if (bin <= last_bin)
            fit = scan(bin, size, limit, &crowded);
    }
    if (fit == NONE && !crowded)
        ceiling = size - 1;
    if (!crowded || epilogue < refine_from)
        return fit;
    return search_finer(size, limit);
}

/* Searches again, in finer bins. */
static OUT_OF_LINE offset_t search_finer(size_t size, size_t limit)
{
    refine_bins();
    return search_bins(size, limit);
}

/* ---- Coalescing ---- */

/* Takes a free block from wherever it is kept, before it is used or merged. */
static inline void claim(offset_t block)
{
    if (block == recent)
        recent = NONE;
    else if (block == top)
        top = epilogue;
    else
        remove_free(block);
}

/* Makes a free block of some bytes that have no free neighbour. It becomes the
 * top, or else the recent block, whose older holder then goes to its bin. */
static inline void release(offset_t block, size_t size)
{
    const offset_t older = recent;

    mark_free(block, size);
    if (block + size == epilogue) {
        top = block;
        return;
    }
    recent = block;
    if (older != NONE)
        insert_free(older);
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

/* The same, but quicker if no neighbour is in a bin. */
static IN_LINE void coalesce_quickly(offset_t block)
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

/* ---- Placement ---- */

/* The smallest free block that fits `size` bytes, or failing that the top; or
 * NONE. It may move the bins, and so allocate. */
static IN_LINE offset_t find_fit(size_t size, size_t limit)
{
    if (size_of(recent) == size)
        return recent;

    const offset_t fit = may_be_binned(size) ? search_bins(size, limit) : NONE;
    /* One branch decides: the recent block wins a tie, except with NONE. */
    if (spare_in(recent, size) < spare_in(fit, size) + (fit != NONE))
        return recent;
    return fit == NONE && size_of(top) >= size ? top : fit;
}

/* Allocates `size` claimed bytes, and tells the block above. */
static inline void *take(offset_t block, size_t size, uint32_t prev)
{
    mark_allocated(block, size, prev);
    *header(block + size) |= PREV_ALLOCATED;
    return payload_of(block);
}

/* Allocates `size` bytes of a free block, and returns their payload. */
static IN_LINE void *place(offset_t block, size_t size)
{
    const size_t rest = size_of(block) - size;
    /* The top's rest must stay at the heap's end, where it can grow. */
    const bool high_end = size >= SPLIT_THRESHOLD && block != top;

    claim(block);
    if (rest < MIN_BLOCK) /* too little to split off */
        return take(block, size + rest, PREV_ALLOCATED);
    if (high_end) {
        release(block, rest);
        return take(block + rest, size, 0);
    }
    mark_allocated(block, size, PREV_ALLOCATED);
    release(block + size, rest);
    return payload_of(block);
}

/* Moves the heap's end up, so that all from `block` on is one allocated block
 * of `size` bytes. `block` is the top, or is followed by nothing else. If the
 * heap is full, it changes nothing and returns false. */
static inline bool extend_heap(offset_t block, size_t size)
{
    if (size > MAX_HEAP_SIZE - block ||
        mem_sbrk((int)(block + size - epilogue)) == (void *)-1)
        return false;
    mark_allocated(block, size, prev_bit(block));
    top = epilogue = block + size;
    mark_allocated(epilogue, 0, PREV_ALLOCATED);
    return true;
}

/* Allocates `size` bytes at the heap's end, which is too short; or returns
 * NULL. */
static inline void *take_new(size_t size)
{
    const offset_t block = top;
    return extend_heap(block, size) ? payload_of(block) : NULL;
}

/* Allocates a block for the allocator's own use, or returns NULL. It never
 * sweeps, which might free the very tables that the caller is working on. */
static void *allocate_table(size_t bytes)
{
    const size_t size = block_size_for(bytes);
    const offset_t fit = find_fit(size, LONGEST_SCAN);

    return fit != NONE ? place(fit, size) : take_new(size);
}

/* ---- In-place realloc ---- */

/* Moves an allocated block's start, and its data, `distance` bytes down into
 * the free block below. Its end stays where it is. Returns the moved block. */
static OUT_OF_LINE offset_t slide_down(offset_t block, size_t distance)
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
static OUT_OF_LINE void *resize(offset_t block, size_t size)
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
static inline void *grow_in_place(offset_t block, size_t size)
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
        if (extend_heap(block, size))
            return payload_of(block);
    }
    return hole + room >= size ? resize(slide_down(block, hole), size) : NULL;
}

/* ---- The directory and the map ----
 *
 *     | stacks | demand | map |
 *     ^ directory
 *
 * Each size has two stacks side by side: of its blocks, then of its slots.
 *
 * A granule's byte in the map is the size of its slots in units of ALIGNMENT,
 * or 0. No run lies beyond the map's end.
 */

/* The link to the top of the stack of vacant slots of a size. */
static inline uint32_t *slot_stack(size_t slot)
{
    return directory + slot / (ALIGNMENT / 2) - 1;
}

/* The same for the blocks of a size that are parked: freed, but not merged. */
static inline uint32_t *block_stack(size_t size)
{
    return slot_stack(size) - 1;
}

/* The words of the stacks up to a size. One more stays empty. */
static inline size_t stack_words(size_t size)
{
    return size / (ALIGNMENT / 2) + 1;
}

/* How much use a slot size has seen: its slots in runs, and the requests that
 * had to do without. */
static inline uint32_t *demand(size_t slot)
{
    return directory + stack_words(largest) + slot / ALIGNMENT - 1;
}

/* Puts a slot or a block on a stack. */
static inline void push(uint32_t *stack, offset_t at)
{
    *next_link(at) = *stack;
    set_link(stack, at);
}

/* Takes the top of a stack that is not empty. */
static inline offset_t pop(uint32_t *stack)
{
    const offset_t at = *stack;

    *stack = *next_link(at);
    return at;
}

/* The byte for an offset that the map covers. */
static inline uint8_t *map_entry(size_t offset)
{
    return map + offset / GRANULE;
}

/* The size of the slots at any offset, or 0 if there is no run. */
static inline size_t slot_size_at(size_t offset)
{
    return usually(offset / GRANULE < mapped)
               ? (size_t)*map_entry(offset) * ALIGNMENT
               : 0;
}

/* Enters a slot size, or 0, for all from `start` to `end`. */
static inline void set_map(size_t start, size_t end, size_t slot)
{
    for (size_t at = start; at != end; at += GRANULE)
        *map_entry(at) = (uint8_t)(slot / ALIGNMENT);
}

/* Makes a directory for sizes up to one, with a map of so many granules, unless
 * the heap is full. */
static OUT_OF_LINE void renew_directory(size_t size, size_t granules)
{
    const size_t words = stack_words(size) + size / ALIGNMENT;
    uint32_t *const table = allocate_table(words * WORD + granules);

    if (table == NULL)
        return;
    memset(table, 0, words * WORD + granules);
    for (size_t i = 0; i < stack_words(size); i++)
        set_link(table + i, NONE);
    if (directory != NULL) {
        memcpy(table, directory, stack_words(largest) * WORD);
        memcpy(table + stack_words(size), demand(ALIGNMENT),
               largest / ALIGNMENT * WORD);
        memcpy(table + words, map, mapped);
        coalesce(block_of(directory));
    }
    directory = table;
    largest = size;
    map = (uint8_t *)(table + words);
    mapped = granules;
}

/* ---- Runs ----
 *
 * Runs follow each other without a gap. The blocks around such a row see it as
 * one allocated block, with a header whose size is 0:
 *
 *     ... block | header | run | run | run | padding, header | block ...
 *                        ^ granules        ^                 ^ ALIGNMENT on
 */

/* How many slots of a size make a run: a power of two. */
static inline size_t slots_in_run(size_t slot)
{
    return GRANULE >> lowest_bit((uint32_t)slot | GRANULE);
}

/* The start of the run around a slot: the one that lies a whole number of slots
 * below it, and on a granule's boundary. To find that number, divide by the
 * slot size modulo GRANULE; that is, multiply by the inverse of its odd factor.
 */
static inline size_t run_of(offset_t at, size_t slot)
{
    const unsigned twos = lowest_bit((uint32_t)slot | GRANULE);
    const size_t odd = slot >> twos;
    const size_t inverse = odd * (2 - odd * odd); /* modulo 64, by Newton */

    return at - (at * inverse % GRANULE >> twos) * slot;
}

/* The first offset in a free block at which a run can start. */
static inline size_t first_run_in(offset_t hole)
{
    if (hole % GRANULE == 0)
        return hole;
    if (hole % GRANULE == ALIGNMENT && slot_size_at(hole - 2 * ALIGNMENT) != 0)
        return hole - ALIGNMENT;
    return (hole + MIN_BLOCK + GRANULE - 1) / GRANULE * GRANULE;
}

/* How many bytes of runs a free block holds. */
static inline size_t room_for_runs(offset_t hole)
{
    const size_t start = first_run_in(hole);
    size_t end = next_block(hole);

    if (end % GRANULE == ALIGNMENT)
        end -= ALIGNMENT;
    else if (end % GRANULE != 0 || slot_size_at(end) == 0)
        end = (end - ALIGNMENT - MIN_BLOCK) / GRANULE * GRANULE;
    return end > start ? end - start : 0;
}

/* Grows the top until it holds `length` bytes of runs. Returns it, or NONE. */
static offset_t grow_top_for(size_t length)
{
    const offset_t block = top;

    if (block > MAX_HEAP_SIZE - 2 * GRANULE - length)
        return NONE;

    size_t end = first_run_in(block) + length + ALIGNMENT;
    if (end < epilogue)
        end = epilogue + MIN_BLOCK;
    if (end != epilogue) {
        if (!extend_heap(block, end - block))
            return NONE;
        coalesce(block);
    }
    return top;
}

/* Makes runs of a free block's first `length` bytes that can be. The rest on
 * either side stays free. */
static void make_runs(offset_t hole, size_t length, size_t slot)
{
    const size_t start = first_run_in(hole);
    const size_t end = start + length;
    const offset_t above = next_block(hole);

    claim(hole);
    if (start > hole)
        release(hole, start - hole);
    if (start >= hole)
        mark_allocated(start, 0, start == hole ? PREV_ALLOCATED : 0);
    if (end + ALIGNMENT < above)
        release(end + ALIGNMENT, above - end - ALIGNMENT);
    else if (end != above)
        *header(above) |= PREV_ALLOCATED;
    set_map(start, end, slot);

    offset_t at = start;
    for (; at + slot != end; at += slot)
        set_link(next_link(at), at + slot);
    set_link(next_link(at), *slot_stack(slot));
    set_link(slot_stack(slot), start);
    *demand(slot) += (uint32_t)length / (uint32_t)slot;
}

/* The bytes of runs to open at a time: the geometric mean of half a granule and
 * the size's bytes so far, which balances the time to open them against what
 * stays vacant. */
static inline size_t batch_for(size_t slot, size_t run)
{
    const size_t most = least(epilogue / BATCH_SHARE, MAX_BATCH);
    const uint64_t square = (uint64_t)*demand(slot) * slot * (GRANULE / 2);
    size_t batch = run;

    while (batch + run <= most &&
           (uint64_t)(batch + run) * (batch + run) <= square)
        batch += run;
    return batch;
}

/* Stacks up new vacant slots of a size: in `hole` if that has room for a run,
 * otherwise at the heap's end. Returns false if they would lie beyond the map,
 * or the heap is full. */
static OUT_OF_LINE bool open_runs(offset_t hole, size_t slot)
{
    const size_t run = slots_in_run(slot) * slot;
    size_t length = batch_for(slot, run);

    if (hole == NONE || room_for_runs(hole) < run)
        hole = grow_top_for(length);
    if (hole == NONE)
        return false;

    const size_t room = room_for_runs(hole);
    if (room < length + 2 * run) /* A last run would be left to blocks. */
        length = room - (uint32_t)room % (uint32_t)run;

    if (length == 0 || (first_run_in(hole) + length) / GRANULE > mapped)
        return false;
    make_runs(hole, length, slot);
    return true;
}

/* Turns an empty run into a free block. */
static void close_run(size_t start, size_t end)
{
    const bool run_below = slot_size_at(start - 1) != 0;
    const offset_t block = run_below ? start + ALIGNMENT : start;
    offset_t above = end + ALIGNMENT;

    if (slot_size_at(end) != 0) {
        above = end;
        mark_allocated(above, 0, PREV_ALLOCATED);
    }
    set_map(start, end, 0);
    mark_allocated(block, above - block,
                   run_below ? PREV_ALLOCATED : prev_bit(block));
    coalesce_quickly(block);
}

/* Counts each run's vacant slots, on top of its first byte in the map. Chains
 * the runs that are empty by their second words, and returns how many vacant
 * slots the others have. */
static inline size_t count_vacant(size_t slot, offset_t *empty)
{
    const size_t count = slots_in_run(slot);
    const size_t full = slot / ALIGNMENT + count;
    size_t vacant = 0;
    offset_t run = run_of(*slot_stack(slot), slot);
    uint8_t *tally = map_entry(run);

    for (offset_t at = *slot_stack(slot); at != NONE; at = *next_link(at)) {
        if (at - run >= count * slot) {
            run = run_of(at, slot);
            tally = map_entry(run);
        }
        vacant++;
        if (++*tally == full) {
            set_link(back_link(run), *empty);
            *empty = run;
            vacant -= count;
        }
    }
    return vacant;
}

/* Closes the empty runs of a size that has vacant slots, and returns how many
 * there were. Adds the vacant slots that remain to `kept`. */
static size_t sweep_size(size_t slot, size_t *kept)
{
    const size_t count = slots_in_run(slot);
    const uint8_t entry = (uint8_t)(slot / ALIGNMENT);
    uint32_t *link = slot_stack(slot);
    offset_t empty = NONE;
    size_t closed = 0;
    size_t vacant = count_vacant(slot, &empty);

    /* Keep only the slots of the other runs, and undo their counts. */
    *kept += vacant;
    for (offset_t at = *link; vacant != 0; at = *next_link(at)) {
        uint8_t *const tally = map_entry(run_of(at, slot));

        if (*tally != entry + count) {
            *tally = entry;
            set_link(link, at);
            link = next_link(at);
            vacant--;
        }
    }
    set_link(link, NONE);

    for (offset_t next = NONE; empty != NONE; empty = next, closed++) {
        next = *back_link(empty);
        close_run(empty, empty + count * slot);
    }
    *demand(slot) -= (uint32_t)(closed * count);
    return closed;
}

/* Whether a size has enough vacant slots to be swept. Adds those that it visits
 * to `visited`. */
static bool is_idle(size_t slot, size_t *visited)
{
    offset_t at = *slot_stack(slot);

    for (size_t left = *demand(slot) / IDLE_SHARE; left != 0 && at != NONE;
         left--, ++*visited)
        at = *next_link(at);
    return at != NONE;
}

/* Frees the directory if no run is left, or it would keep holes apart. */
static void drop_directory(void)
{
    if (*map != 0 || memcmp(map, map + 1, mapped - 1) != 0)
        return;
    coalesce(block_of(directory));
    directory = NULL;
    largest = mapped = missed = small_live = 0;
}

/* Goes back to the single bin, if the others lie in the middle of a heap that
 * has emptied. Returns whether it did. */
static bool drop_bins(void)
{
    if (free_below(bins_block()) + free_above(bins_block()) < epilogue / 4)
        return false;
    move_bins(FIRST_BINS, 0, 0);
    refine_from = 0;
    return true;
}

/* Frees the parked blocks. */
static OUT_OF_LINE void merge_parked(void)
{
    for (size_t size = MIN_BLOCK; parked != 0; size += ALIGNMENT)
        for (; *block_stack(size) != NONE; parked -= size)
            coalesce(pop(block_stack(size)));
}

/* Merges the parked blocks and closes the empty runs of idle sizes, or of all,
 * and returns whether there was any. The next sweep is due once enough slots
 * have been freed to pay for it. */
static OUT_OF_LINE bool sweep(bool all_sizes)
{
    const bool merged = parked != 0;
    size_t closed = 0;
    size_t kept = 0;

    merge_parked();
    for (size_t size = ALIGNMENT; size <= largest; size += ALIGNMENT)
        if (all_sizes || is_idle(size, &kept))
            closed += sweep_size(size, &kept);
    if (closed != 0)
        drop_directory();
    until_sweep = (int64_t)(epilogue / SWEEP_SHARE + kept * SWEEP_STEP);
    return (bins != FIRST_BINS && drop_bins()) || merged || closed != 0;
}

/* ---- Slots ---- */

/* The slot size that holds a request. */
static inline size_t slot_for(size_t request)
{
    return round_down(request + ALIGNMENT - 1);
}

/* Whether the map reaches the heap's end. */
static inline bool is_mapped(void)
{
    return epilogue / GRANULE < mapped;
}

/* Whether a slot size should have another run. */
static inline bool is_in_demand(size_t slot)
{
    const size_t run = slots_in_run(slot) * slot;

    return *demand(slot) >= run / DEMAND_SHARE && run <= epilogue / RUN_SHARE &&
           (is_mapped() || *demand(slot) >= epilogue / MAP_SHARE);
}

/* Whether it is time for stacks up to a slot size. They cost about a byte for
 * each byte of that size, so each request that found none has earned one. */
static inline bool repays_stacks(size_t slot)
{
#ifdef MM_DEBUG /* A seal needs a block, and a double free must show. */
    (void)slot;
    return false;
#else
    return small_live >= MANY_SMALL && epilogue >= FIRST_DIRECTORY &&
           missed >= slot;
#endif
}

/* Serves a request from a heap that cannot grow: it sweeps, searches whole
 * bins, and then takes any larger slot. */
static OUT_OF_LINE void *scavenge(size_t request)
{
    const size_t size = block_size_for(request);

    sweep(true);
    const offset_t fit = find_fit(size, SIZE_MAX);
    if (fit != NONE)
        return place(fit, size);
    for (size_t slot = slot_for(request); slot <= largest; slot += ALIGNMENT)
        if (*slot_stack(slot) != NONE)
            return payload_of(pop(slot_stack(slot)));
    return NULL;
}

/* Serves a request that no free block fits. */
static OUT_OF_LINE void *grow_heap_for(size_t request)
{
    const size_t size = block_size_for(request);

    if ((until_sweep < 0 || size > epilogue / BIG_SHARE) && sweep(false)) {
        const offset_t fit = find_fit(size, LONGEST_SCAN);
        if (fit != NONE)
            return place(fit, size);
    }

    const offset_t block = top;
    const bool small = size < SPLIT_THRESHOLD;
    size_t hole = 0;

    /* A small block above a large one leaves room for its like, so that the
     * large ones are not all kept apart. */
    if (small && !grew_for_small && block == epilogue)
        hole = (SPLIT_THRESHOLD - 1) / (uint32_t)size * size;
    if (!extend_heap(block, hole + size))
        return scavenge(request);
    grew_for_small = small;
    if (hole == 0)
        return payload_of(block);
    release(block, hole);
    return take(block + hole, size, 0);
}

/* Serves a request from the block that fits best. */
static OUT_OF_LINE void *allocate_by_search(size_t request)
{
    if (parked > epilogue / PARKED_SHARE)
        merge_parked();

    const size_t size = block_size_for(request);
    const offset_t fit = find_fit(size, LONGEST_SCAN);

    return fit != NONE ? place(fit, size) : grow_heap_for(request);
}

/* The same, but quicker if no bin can help and nothing is parked. */
static OUT_OF_LINE void *allocate_unbinned(size_t request)
{
    const size_t size = block_size_for(request);

    if (size_of(recent) >= size)
        return place(recent, size);

    const offset_t block = top;
    if (size_of(block) < size)
        return grow_heap_for(request);
    if (size_of(block) - size < MIN_BLOCK) {
        top = epilogue;
        return take(block, size_of(block), PREV_ALLOCATED);
    }
    top += size;
    mark_allocated(block, size, PREV_ALLOCATED);
    mark_free(top, epilogue - top);
    return payload_of(block);
}

/* Serves a request from a block. */
static inline void *allocate(size_t request)
{
    return may_be_binned(block_size_for(request)) || parked != 0
               ? allocate_by_search(request)
               : allocate_unbinned(request);
}

/* Serves a request whose size should have another run. A hole that is too small
 * for one gets a block, since nothing else can fill it. */
static OUT_OF_LINE void *allocate_in_demand(size_t request)
{
    const size_t slot = slot_for(request);
    const size_t size = block_size_for(request);
    const size_t run = slots_in_run(slot) * slot;

    if (!is_mapped())
        renew_directory(largest, 2 * (epilogue / GRANULE));

    const offset_t fit = find_fit(size, LONGEST_SCAN);
    if (fit == NONE || size_of(fit) + ALIGNMENT < run ||
        room_for_runs(fit) < run) {
        if (fit != NONE && fit != top)
            return place(fit, size);
        if (until_sweep < 0 && sweep(false))
            return allocate_small(request);
    }
    return open_runs(fit, slot) ? payload_of(pop(slot_stack(slot)))
                                : allocate(request);
}

/* Makes stacks for a request's size and all below, and serves it. */
static OUT_OF_LINE void *renew_and_allocate(size_t request)
{
    size_t size = FIRST_STACKED;

    while (size < request)
        size *= 2;
    renew_directory(size, mapped);
    missed = 0;
    return allocate(request);
}

/* Counts a small request that found no stack, or an empty one, and serves it.
 */
static OUT_OF_LINE void *allocate_small(size_t request)
{
    const size_t slot = slot_for(request);
    const size_t size = block_size_for(request);

    small_live += size <= SPLIT_THRESHOLD;
    if (slot > largest) {
        missed++;
        return repays_stacks(slot) ? renew_and_allocate(request)
                                   : allocate(request);
    }
    *demand(slot) += size > slot ? DENSER : 1;
    return is_in_demand(slot) ? allocate_in_demand(request) : allocate(request);
}

/* Parks a block if its size has a stack, and frees any other. */
static IN_LINE void free_block(offset_t block)
{
    const size_t size = size_of(block);

    if (size <= largest) {
        until_sweep -= (int64_t)size;
        parked += size;
        push(block_stack(size), block);
    } else {
        if (size <= SPLIT_THRESHOLD && small_live != 0)
            small_live--;
        coalesce_quickly(block);
    }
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
    bins = FIRST_BINS;
    last_bin = fineness = summary = *bitmap(0) = 0;
    ceiling = refine_from = 0;
    set_link(word_at(bins), NONE);
    directory = NULL;
    largest = mapped = missed = small_live = 0;
    until_sweep = 0;
    parked = 0;
    grew_for_small = true;
    top = epilogue = FIRST_BLOCK;
    mark_allocated(epilogue, 0, PREV_ALLOCATED);
    recent = NONE;
    return 0;
}

/* Returns `size` bytes, or NULL if `size` is 0 or the heap cannot hold it. A
 * slot is never larger than a block, so that stack comes first. */
void *mm_malloc(size_t size)
{
    if (usually(size - 1 < largest)) {
        uint32_t *const slots = slot_stack(slot_for(size));
        if (usually(*slots != NONE))
            return payload_of(pop(slots));

        uint32_t *const blocks = block_stack(block_size_for(size));
        if (*blocks != NONE) {
            parked -= block_size_for(size);
            return payload_of(pop(blocks));
        }
    }
    if (size == 0 || size > MAX_REQUEST)
        return NULL;
    return size <= MAX_SLOT ? allocate_small(size) : allocate(size);
}

/* Frees a block or a slot. NULL is ignored. */
void mm_free(void *ptr)
{
    const offset_t at = block_of(ptr); /* NULL lies beyond the map. */
    const size_t slot = slot_size_at(at);

    if (usually(slot != 0)) {
        push(slot_stack(slot), at);
        until_sweep -= (int64_t)slot;
    } else if (ptr != NULL) {
        free_block(at);
    }
}

/* Copies `kept` bytes to a new, larger place, or returns NULL. */
static OUT_OF_LINE void *move(void *ptr, size_t kept, size_t size)
{
    void *const moved = mm_malloc(size);

    if (moved != NULL) {
        memcpy(moved, ptr, kept);
        mm_free(ptr);
    }
    return moved;
}

/* Gives a block room for more bytes, in place if it can; or returns NULL. */
static OUT_OF_LINE void *grow(offset_t block, size_t request)
{
    void *const grown = grow_in_place(block, block_size_for(request));

    return grown != NULL
               ? grown
               : move(payload_of(block), size_of(block) - WORD, request);
}

/* The same, but quicker for the last block, with no large hole below it. */
static OUT_OF_LINE void *grow_last(offset_t block, size_t request)
{
    return extend_heap(block, block_size_for(request)) ? payload_of(block)
                                                       : grow(block, request);
}

/* Resizes a block or a slot. On failure it returns NULL, and keeps it. */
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
    const size_t slot = slot_size_at(block);
    if (slot != 0)
        return size <= slot ? ptr : move(ptr, slot, size);

    const size_t needed = block_size_for(size);
    if (needed <= size_of(block))
        return size_of(block) - needed < MIN_BLOCK ? ptr
                                                   : resize(block, needed);
    if (next_block(block) == epilogue &&
        free_below(block) < needed / SLIDE_SHARE)
        return grow_last(block, size);
    return grow(block, size);
}

/* ---- For `make preload`, and no part of the lab ---- */

size_t mm_usable_size(void *ptr);

/* The bytes that a block's or a slot's owner may use. */
size_t mm_usable_size(void *ptr)
{
    const size_t slot = slot_size_at(block_of(ptr));
    return slot != 0 ? slot : size_of(block_of(ptr)) - WORD;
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

/* Whether a block should be in a bin, or else be the recent block. */
static bool is_listable(offset_t block)
{
    return !is_allocated(block) && block != top;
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

/* How many granules the map gives to runs. */
static size_t count_granules(void)
{
    size_t granules = 0;

    for (size_t i = 0; i < mapped; i++)
        granules += map[i] != 0;
    return granules;
}

/* Checks the row of runs at *cursor, takes its granules off the count, and
 * moves the cursor to the block above. */
static bool check_row(offset_t *cursor, size_t *granules)
{
    size_t at = *cursor;

    for (size_t slot = slot_size_at(at); slot != 0; slot = slot_size_at(at)) {
        const size_t run = at;
        const size_t length = slots_in_run(slot) * slot;

        for (; at - run < length; at += GRANULE, --*granules)
            if (!require(at % GRANULE == 0 && slot_size_at(at) == slot &&
                             epilogue - at > GRANULE,
                         run, "the map has a wrong slot size for this run"))
                return false;
    }
    *cursor = at + ALIGNMENT;
    return require(prev_bit(*cursor), *cursor,
                   "its previous-allocated bit is wrong");
}

/* Checks every block and run, and adds up the offsets of the
 * listable blocks. */
static bool check_blocks(uint64_t *sum)
{
    size_t granules = count_granules();
    offset_t at = FIRST_BLOCK;

    if (!require(prev_bit(at), at, "its previous-allocated bit is wrong"))
        return false;
    while (at != epilogue) {
        if (size_of(at) == 0 && is_allocated(at) && slot_size_at(at) != 0) {
            if (!check_row(&at, &granules))
                return false;
        } else if (check_block(at)) {
            *sum += is_listable(at) ? at : 0;
            at = next_block(at);
        } else {
            return false;
        }
    }

    return require(granules == 0, PROLOGUE,
                   "the map has a slot size where there is no run") &&
           require(top == epilogue - free_below(epilogue), top,
                   "it is the top, but not the heap's free end");
}

/* Checks one bin, and adds up its offsets. The walk ends, because a cycle would
 * need a block with two links back. */
static bool check_bin(uint32_t bin, uint64_t *sum)
{
    const uint32_t word = *bitmap(bin / 32);
    size_t link = bin_link(bin);

    if (!require((*word_at(link) == NONE || (word >> bin % 32 & 1)) &&
                     (word != 0) == (summary >> bin / 32 & 1),
                 *word_at(link), "the bitmap disagrees with this list head"))
        return false;
    for (offset_t at = *word_at(link); at != NONE;
         link = at, at = *next_link(at)) {
        if (!require(in_heap(at) && has_sound_size(at) && is_listable(at), at,
                     "a link leads here, but it is no block for a bin") ||
            !require(bin_of(size_of(at)) == bin, at,
                     "it is in another size's bin") ||
            !require(size_of(at) <= ceiling, at,
                     "it is larger than searches expect") ||
            !require(*back_link(at) == link, at, "its back link is wrong"))
            return false;
        *sum += at;
    }
    return true;
}

/* Whether an offset is a slot of a size. */
static bool is_slot(offset_t at, size_t slot)
{
    return slot_size_at(at) == slot && run_of(at, slot) % GRANULE == 0;
}

/* Whether an offset looks like a parked block of a size. */
static bool is_parked(offset_t at, size_t size)
{
    return slot_size_at(at) == 0 && is_allocated(at) && size_of(at) == size;
}

/* Checks that a stack ends, and that all its members belong there. Adds up
 * their bytes. */
static bool check_stack(offset_t at, size_t size,
                        bool (*belongs)(offset_t, size_t), uint64_t *bytes)
{
    for (; at != NONE; at = *next_link(at), *bytes += size)
        if (!require(in_heap(at) && belongs(at, size), at,
                     "it is on a stack where it does not belong") ||
            !require(*bytes < epilogue, at, "its stack has a cycle"))
            return false;
    return true;
}

/* Checks all stacks, and the count of parked bytes. */
static bool check_stacks(void)
{
    uint64_t in_slots = 0;
    uint64_t in_blocks = 0;

    for (size_t size = ALIGNMENT; size <= largest; size += ALIGNMENT)
        if (!check_stack(*slot_stack(size), size, is_slot, &in_slots) ||
            !check_stack(*block_stack(size), size, is_parked, &in_blocks))
            return false;
    return require(in_blocks == parked, PROLOGUE,
                   "the stacks disagree with the count of parked bytes");
}

/* Returns 1 if the heap is consistent. Otherwise it prints the first broken
 * rule to standard error and returns 0. */
int mm_check(void)
{
    uint64_t in_blocks = 0;
    uint64_t in_lists = recent != NONE ? recent : 0;

    if (!check_sentinels() || !check_blocks(&in_blocks))
        return 0;
    for (uint32_t bin = 0; bin <= last_bin; bin++)
        if (!check_bin(bin, &in_lists))
            return 0;
    if (!check_stacks())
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
