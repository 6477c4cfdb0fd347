/*
 * heap.h - the heap at one moment, as blocks and lists.
 *
 * The stage `model` takes a recording and gives this for any event in it.
 * memory.h plays the events, infer.h finds the layout, and this reads the one
 * by the other.
 */
#ifndef HEAP_H
#define HEAP_H

#include "layout.h"

typedef struct {
    uint64_t header; /* its offset */
    uint64_t size;
    uint32_t slot; /* of its payload; or NO_SLOT */
    uint32_t list; /* its number plus 1; or 0 */
    bool allocated;
    bool
        referred; /* A root or one of the allocator's own blocks leads to it. */
} block_t;

typedef enum {
    LIST_ENDS,
    LIST_REPEATS, /* It comes to a block that it, or another list, has. */
    LIST_BREAKS   /* A link leads to no free block. */
} list_end_t;

typedef struct {
    uint64_t root;
    size_t first; /* in `members` */
    size_t count;
    list_end_t end;
    uint64_t last_link; /* the address of the one that ended it, */
    int64_t target;     /* and where that leads */
} list_t;

/* All zeroes is ready for heap_read, and so is one that has been read before.
 */
typedef struct {
    const layout_t *layout;
    const memory_t *memory;
    block_t *blocks;
    size_t count;
    uint64_t end;       /* where the walk stopped */
    bool whole;         /* That is where it should. */
    uint32_t owned;     /* blocks that have a payload */
    bool has_own_lists; /* Heads in an allocated block lead to free ones. */
    list_t *lists;      /* those that are not empty */
    size_t list_count;
    uint32_t *members; /* indexes of blocks */
    size_t member_count;
    size_t capacity;
} heap_t;

void heap_read(heap_t *self, const layout_t *layout, const memory_t *memory);
void heap_destroy(heap_t *self);

/* The block that an offset lies in, or that starts there; or NULL. */
block_t *heap_around(const heap_t *self, int64_t offset);
block_t *heap_at(const heap_t *self, int64_t header);

/* Whether the links lead from some head to a block, whatever its tags say. */
bool heap_reaches(const layout_t *layout, const memory_t *memory,
                  uint64_t block);

/* What a word is to the student, such as "the footer of the block at 48". */
char *heap_name_word(const heap_t *self, uint64_t address);

/* A root's name: the global's, or its place in the heap. */
char *heap_name_root(const heap_t *self, uint64_t address);

/* The number by which reports name a block: its payload's offset. */
static inline long long heap_name(const heap_t *self, uint64_t header)
{
    return (long long)header + self->layout->payload_offset;
}

/* The address of a word at some distance from a block's header. */
static inline uint64_t heap_word(const heap_t *self, const block_t *block,
                                 uint64_t offset)
{
    return self->memory->start + block->header + offset;
}

static inline uint64_t heap_footer(const heap_t *self, const block_t *block)
{
    return heap_word(self, block, block->size - self->layout->footer_back);
}

/* Whether a block is large enough for the link at an offset. */
static inline bool heap_holds_link(const heap_t *self, const block_t *block,
                                   uint32_t offset)
{
    return offset != 0 && offset + self->layout->link_width <= block->size;
}

#endif
