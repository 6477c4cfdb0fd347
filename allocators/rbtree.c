/*
 * rbtree.c - the fourth rung: best fit in logarithmic time.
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
 *     free       | header | left | right | ...               | footer |
 *                         ^ the block's offset, a multiple of 8
 *
 *     tag        | size (31..3) | 0 | red | allocated |
 *
 * Header and footer are the boundary tags. The footer repeats the header, so
 * that the block above can find this one and merge with it.
 *
 * THE FREE TREE is a left-leaning red-black tree, ordered by size and then by
 * offset. A red block has a black parent and is its left child, and every way
 * down meets equally many black blocks. So no way is longer than 2 log2(n).
 *
 * THE POLICY. mm_malloc takes the best fit, and splits it: under 96 bytes from
 * the low end, otherwise from the high end. If none fits, the heap grows by at
 * least 4 KiB. mm_free coalesces immediately. mm_realloc grows a block in
 * place, into the next block or at the heap's end, when it can. The heap
 * starts with a small chunk instead of a whole one.
 */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"team", "Your Name", "your-id", "", ""};

/* The layout. */
enum {
    ALIGNMENT = 8,
    WORD = 4,             /* a tag or a link */
    MIN_BLOCK = 4 * WORD, /* two tags, and 8 bytes between them */
    ALLOCATED = 1,        /* the header's flags */
    RED = 2,
    FLAGS = 7,
    PROLOGUE = 2 * WORD,
    NONE = 0, /* "no block" */
    FIRST_BLOCK = PROLOGUE + 2 * WORD,
    MAX_REQUEST = INT_MAX - 2 * ALIGNMENT /* mem_sbrk takes an int */
};

/* The policy. */
enum {
    /* Nodes and short strings lie below this size, buffers and arrays above.
     * The two kinds tend to die at different times. */
    SPLIT_THRESHOLD = 96,
    /* Room at the very bottom keeps a program's first few small blocks from
     * landing behind a buffer that will want to grow. */
    FIRST_CHUNK = 4 * MIN_BLOCK,
    /* Growing by a page at a time makes calls of mem_sbrk rare. */
    CHUNK = 4096
};

/* Every offset, the epilogue's too, must fit a link, and also a ptrdiff_t. */
static const size_t MAX_HEAP_SIZE =
    (PTRDIFF_MAX < UINT32_MAX ? PTRDIFF_MAX : UINT32_MAX) - 15;

typedef size_t offset_t; /* the offset of a block's payload */

static char *heap;        /* the address of offset 0 */
static offset_t epilogue; /* equal to the size of the heap */
static offset_t root;     /* of the free tree */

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

/* ---- The free tree ---- */

enum {
    LEFT,
    RIGHT
};

/* A free block's child on one side, or NONE. */
static inline offset_t child(offset_t block, int side)
{
    return word_at(block)[side];
}

/* Gives a free block a child. */
static inline void set_child(offset_t block, int side, offset_t node)
{
    word_at(block)[side] = (uint32_t)node;
}

/* Whether a block is red. NONE is black. */
static inline bool is_red(offset_t block)
{
    return block != NONE && *header(block) & RED;
}

/* Colours a block. */
static inline void set_red(offset_t block, bool red)
{
    *header(block) = (*header(block) & ~(uint32_t)RED) | (red ? RED : 0);
}

/* Whether one free block must come before another in the tree. */
static inline bool precedes(offset_t block, offset_t other)
{
    return size_of(block) != size_of(other) ? size_of(block) < size_of(other)
                                            : block < other;
}

/* Lifts the red child on one side into its parent's place, and returns it. */
static offset_t lift(offset_t node, int side)
{
    const offset_t lifted = child(node, side);

    set_child(node, side, child(lifted, !side));
    set_child(lifted, !side, node);
    set_red(lifted, is_red(node));
    set_red(node, true);
    return lifted;
}

/* Swaps the colours of a node and both its children. */
static void flip(offset_t node)
{
    *header(node) ^= RED;
    *header(child(node, LEFT)) ^= RED;
    *header(child(node, RIGHT)) ^= RED;
}

/* Restores the colour rules at one node. Returns the subtree's root. */
static offset_t rebalance(offset_t node)
{
    if (is_red(child(node, RIGHT)) && !is_red(child(node, LEFT)))
        node = lift(node, RIGHT);
    if (is_red(child(node, LEFT)) && is_red(child(child(node, LEFT), LEFT)))
        node = lift(node, LEFT);
    if (is_red(child(node, LEFT)) && is_red(child(node, RIGHT)))
        flip(node);
    return node;
}

/* Adds a block to a subtree as a red leaf. Returns the subtree's root. */
static offset_t insert_under(offset_t node, offset_t block)
{
    if (node == NONE) {
        set_child(block, LEFT, NONE);
        set_child(block, RIGHT, NONE);
        set_red(block, true);
        return block;
    }

    const int side = precedes(block, node) ? LEFT : RIGHT;
    set_child(node, side, insert_under(child(node, side), block));
    return rebalance(node);
}

/* Only a red leaf can go without upsetting the count of black blocks. So on
 * the way down to one side, this makes sure that the child there, or that
 * child's left child, is red. Returns the subtree's root. */
static offset_t redden(offset_t node, int side)
{
    if (side == RIGHT && is_red(child(node, LEFT)))
        return lift(node, LEFT);

    const offset_t below = child(node, side);
    if (below == NONE || is_red(below) || is_red(child(below, LEFT)))
        return node;
    flip(node);
    if (is_red(child(child(node, !side), LEFT))) {
        if (side == LEFT)
            set_child(node, RIGHT, lift(child(node, RIGHT), LEFT));
        node = lift(node, !side);
        flip(node);
    }
    return node;
}

/* Takes a block out of a subtree. Returns the subtree's root. */
static offset_t remove_under(offset_t node, offset_t block)
{
    const int side = precedes(block, node) ? LEFT : RIGHT;

    node = redden(node, side);
    if (node != block) {
        set_child(node, side, remove_under(child(node, side), block));
        return rebalance(node);
    }
    if (child(node, RIGHT) == NONE)
        return NONE;

    /* The next larger block takes this one's place and colour. */
    offset_t heir = child(node, RIGHT);
    while (child(heir, LEFT) != NONE)
        heir = child(heir, LEFT);
    set_child(heir, RIGHT, remove_under(child(node, RIGHT), heir));
    set_child(heir, LEFT, child(node, LEFT));
    set_red(heir, is_red(node));
    return rebalance(heir);
}

/* Adds a free block to the tree. */
static void insert_free(offset_t block)
{
    root = insert_under(root, block);
    set_red(root, false);
}

/* Takes a block out of the tree. */
static void remove_free(offset_t block)
{
    set_red(root, !is_red(child(root, LEFT)));
    root = remove_under(root, block);
    if (root != NONE)
        set_red(root, false);
}

/* ---- Placement ---- */

/* Immediate coalescing: frees a block, merged with each free neighbour.
 * Returns the merged block. */
static offset_t coalesce(offset_t block)
{
    const size_t below = free_below(block);
    const size_t above = free_above(block);
    const offset_t merged = block - below;

    if (below != 0)
        remove_free(merged);
    if (above != 0)
        remove_free(next_block(block));
    mark_free(merged, below + size_of(block) + above);
    insert_free(merged);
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

/* The first block of a tree that fits, which is also the best; or NONE. */
static offset_t search(offset_t from, size_t size)
{
    offset_t best = NONE;

    for (offset_t at = from; at != NONE;) {
        const bool fits = size_of(at) >= size;
        if (fits)
            best = at;
        at = child(at, fits ? LEFT : RIGHT);
    }
    return best;
}

/* A free block of at least `size` bytes, or NONE. */
static offset_t find_fit(size_t size)
{
    return search(root, size);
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
    insert_free(block + size);
}

/* Allocates `size` bytes of a free block, and returns their payload. */
static void *place(offset_t block, size_t size)
{
    const size_t room = size_of(block);

    remove_free(block);
    /* Split placement: large blocks gather at one end, small at the other. */
    if (size >= SPLIT_THRESHOLD && room - size >= MIN_BLOCK) {
        mark_free(block, room - size);
        insert_free(block);
        mark_allocated(next_block(block), size);
        return payload_of(next_block(block));
    }
    take_low(block, room, size);
    return payload_of(block);
}

/* ---- In-place realloc ---- */

/* Resizes a block where it lies: by itself, into the free block above, or at
 * the heap's end. Returns false, and changes nothing, if it cannot. */
static bool resize_in_place(offset_t block, size_t size)
{
    size_t room = size_of(block) + free_above(block);

    if (room < size) {
        const size_t lacking = size - room;
        if (block + room != epilogue ||
            extend_heap(lacking < MIN_BLOCK ? MIN_BLOCK : lacking) == NONE)
            return false;
        room = epilogue - block;
    }
    if (free_above(block) != 0)
        remove_free(next_block(block));
    take_low(block, room, size);
    return true;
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
    root = NONE;
    return extend_heap(FIRST_CHUNK) != NONE ? 0 : -1;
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
    if (size > MAX_REQUEST)
        return NULL;
    if (resize_in_place(block_of(ptr), block_size_for(size)))
        return ptr;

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

/* Checks every block, and adds up the offsets of the free ones. */
static bool check_blocks(uint64_t *sum)
{
    for (offset_t at = FIRST_BLOCK; at != epilogue; at = next_block(at)) {
        if (!check_block(at))
            return false;
        *sum += is_allocated(at) ? 0 : at;
    }
    return true;
}

/* Checks that a link leads to a free block. */
static bool check_member(offset_t block)
{
    return require(in_heap(block) && has_sound_size(block) &&
                       !is_allocated(block),
                   block, "a link leads here, but it is no free block");
}

/* Checks a subtree whose blocks must lie between `low` and `high`, each NONE
 * for no bound, and have `blacks` black blocks on every way down. Adds up its
 * offsets. The bounds rule out cycles. */
static bool check_tree(offset_t node, offset_t low, offset_t high,
                       unsigned blacks, uint64_t *sum)
{
    if (node == NONE)
        return require(blacks == 0, low != NONE ? low : high,
                       "a way down from it has too few black blocks");
    if (!check_member(node) ||
        !require((low == NONE || precedes(low, node)) &&
                     (high == NONE || precedes(node, high)),
                 node, "it is out of order") ||
        !require(is_red(node) || blacks-- > 0, node,
                 "the way down to it has too many black blocks"))
        return false;

    const offset_t left = child(node, LEFT);
    const offset_t right = child(node, RIGHT);
    *sum += node;
    return (left == NONE || check_member(left)) &&
           (right == NONE || check_member(right)) &&
           require(!is_red(right), right, "it is a red right child") &&
           require(!is_red(node) || !is_red(left), left,
                   "it and its parent are both red") &&
           check_tree(left, low, node, blacks, sum) &&
           check_tree(right, node, high, blacks, sum);
}

/* Checks the whole tree against its right edge, where all blocks are black. */
static bool check_root(uint64_t *sum)
{
    unsigned blacks = 0;

    for (offset_t at = root; at != NONE; at = child(at, RIGHT))
        if (!check_member(at) ||
            !require(!is_red(at), at, "it is red, but on the right edge") ||
            !require(++blacks <= 32, at,
                     "the tree is deeper than any heap allows"))
            return false;
    return check_tree(root, NONE, NONE, blacks, sum);
}

/* Returns 1 if the heap is consistent. Otherwise it prints the first broken
 * rule to standard error and returns 0. */
int mm_check(void)
{
    uint64_t in_blocks = 0;
    uint64_t linked = 0;

    if (!check_sentinels() || !check_blocks(&in_blocks))
        return 0;
    if (!check_root(&linked))
        return 0;
    /* If just one block is amiss, the sums differ by its offset. */
    return require(in_blocks <= linked, (offset_t)(in_blocks - linked),
                   "it is free, but no link leads to it") &&
           require(linked <= in_blocks, (offset_t)(linked - in_blocks),
                   "a link leads here, inside another block");
}
