#include "corruptions.h"

#include <assert.h>

enum {
    BLOCKS = 16,
    STRIDE = 3, /* Every third is freed. */
    BEYOND = 8192
};

typedef struct {
    const heap_t *heap;
    const layout_t *layout;
    const block_t *free; /* in the middle of its list, if there are lists */
    const block_t *allocated; /* just above that, and below another such */
    poke_t *pokes;
    size_t count;
} planter_t;

trace_t corruptions_trace(void)
{
    trace_t trace = {0};

    for (uint32_t id = 0; id < BLOCKS; id++)
        trace_add_malloc(&trace, id, 200);
    for (uint32_t id = 2; id < BLOCKS - 2; id += STRIDE)
        trace_add_free(&trace, id);
    trace_renumber(&trace);
    return trace;
}

static uint64_t peek(const planter_t *self, uint64_t address, size_t size)
{
    return memory_read(self->heap->memory, address, size);
}

static void poke(planter_t *self, uint64_t address, uint64_t value, size_t size)
{
    assert(self->count < MOST_POKES);
    self->pokes[self->count++] = (poke_t){address, value, size};
}

static void flip(planter_t *self, uint64_t tag, flag_t flag)
{
    const uint64_t word = tag + (uint64_t)flag.offset;

    if (flag.mask != 0)
        poke(self, word, peek(self, word, WORD) ^ flag.mask, WORD);
}

static uint64_t word_of(const planter_t *self, const block_t *block,
                        uint64_t offset)
{
    return heap_word(self->heap, block, offset);
}

static const block_t *linked(const planter_t *self, const block_t *block,
                             uint32_t link)
{
    return heap_at(self->heap, layout_follow(self->layout, self->heap->memory,
                                             block->header, link));
}

static void link_to(planter_t *self, const block_t *from, uint32_t link,
                    uint64_t to)
{
    if (link != 0)
        poke(self, word_of(self, from, link),
             layout_link_to(self->layout, self->heap->memory, from->header, to),
             self->layout->link_width);
}

/* Turns a block from free to allocated or back, in all the tags that say so. */
static void change_state(planter_t *self, const block_t *block)
{
    const layout_t *const layout = self->layout;
    const uint64_t header = word_of(self, block, 0);
    const uint64_t flag =
        layout->allocated.offset == 0 ? layout->allocated.mask : 0;

    flip(self, header, layout->allocated);
    flip(self, header + block->size, layout->prev_allocated);
    if (!layout->has_footer[!block->allocated])
        return;
    /* A new footer is made like the free block's own. */
    poke(self, heap_footer(self->heap, block),
         block->allocated
             ? peek(self, heap_footer(self->heap, self->free), layout->width) +
                   ((block->size - self->free->size) << layout->shift >> 3)
             : peek(self, heap_footer(self->heap, block), layout->width) ^ flag,
         layout->width);
}

/* The last block grows past the heap's end, and so does its footer. */
static bool plant_size(planter_t *self)
{
    const layout_t *const layout = self->layout;
    const block_t *const last = &self->heap->blocks[self->heap->count - 1];
    const uint64_t more = (uint64_t)32 << layout->shift >> 3;

    poke(self, word_of(self, last, 0),
         peek(self, word_of(self, last, 0), WORD) + more, WORD);
    if (layout_has_footer(layout, last->allocated, last->size))
        poke(self, heap_footer(self->heap, last) + 32,
             peek(self, heap_footer(self->heap, last), layout->width) + more,
             layout->width);
    return true;
}

static bool plant_footer(planter_t *self)
{
    const uint64_t footer = heap_footer(self->heap, self->free);

    poke(self, footer,
         peek(self, footer, WORD) + ((uint64_t)16 << self->layout->shift >> 3),
         WORD);
    return self->layout->has_footer[BLOCK_FREE];
}

static bool plant_previous_bit(planter_t *self)
{
    flip(self, word_of(self, self->allocated, 0), self->layout->prev_allocated);
    return self->layout->prev_allocated.mask != 0;
}

static bool plant_unmerged(planter_t *self)
{
    const layout_t *const layout = self->layout;

    change_state(self, self->allocated);
    if (layout->has_lists) {
        const block_t *const next = linked(self, self->free, layout->next);

        link_to(self, self->free, layout->next, self->allocated->header);
        link_to(self, self->allocated, layout->next, next->header);
        link_to(self, self->allocated, layout->prev, self->free->header);
        link_to(self, next, layout->prev, self->allocated->header);
    }
    return layout->merges && layout->allocated.mask != 0 &&
           layout->has_lists == layout->has_links;
}

static bool plant_unlisted(planter_t *self)
{
    const layout_t *const layout = self->layout;
    const block_t *before = self->heap->blocks;

    if (!layout->has_lists)
        return false;
    while (before->list == 0 ||
           linked(self, before, layout->next) != self->free)
        before++;

    const block_t *const next = linked(self, self->free, layout->next);
    link_to(self, before, layout->next, next->header);
    link_to(self, next, layout->prev, before->header);
    return true;
}

static bool plant_listed_allocated(planter_t *self)
{
    change_state(self, self->free);
    return self->layout->has_lists && self->layout->allocated.mask != 0;
}

/* The list's last link leads out of the heap. */
static bool plant_link(planter_t *self)
{
    const heap_t *const heap = self->heap;

    if (!self->layout->has_lists)
        return false;

    const list_t *const list = &heap->lists[self->free->list - 1];
    const block_t *const last =
        &heap->blocks[heap->members[list->first + list->count - 1]];
    link_to(self, last, self->layout->next,
            last->header + (heap->memory->size & ~UINT64_C(15)) + BEYOND);
    return true;
}

static bool plant_back_link(planter_t *self)
{
    if (self->layout->has_lists)
        link_to(self, self->free, self->layout->prev,
                linked(self, self->free, self->layout->next)->header);
    return self->layout->has_lists && self->layout->prev != 0;
}

static const struct {
    const char *id;
    const char *what;
    bool (*plant)(planter_t *self);
} TABLE[CORRUPTIONS] = {
    {"size", "a block whose size leads past the heap's end", plant_size},
    {"footer", "a footer that disagrees with its header", plant_footer},
    {"previous-bit",
     "a header that is wrong about whether the block below is allocated",
     plant_previous_bit},
    {"unmerged", "two free blocks side by side", plant_unmerged},
    {"unlisted", "a free block that is in no list", plant_unlisted},
    {"listed-allocated", "an allocated block that is in a free list",
     plant_listed_allocated},
    {"link", "a link that leads out of the heap", plant_link},
    {"back-link",
     "a prev link that does not lead to the block before it in the list",
     plant_back_link}};

const char *corruption_id(size_t number)
{
    return TABLE[number].id;
}

const char *corruption_describe(size_t number)
{
    return TABLE[number].what;
}

/* No root leads to it, so none needs to change. */
static bool is_inner(const heap_t *heap, const block_t *block)
{
    if (!heap->layout->has_lists)
        return true;

    const list_t *const list =
        block->list != 0 ? &heap->lists[block->list - 1] : NULL;
    return list != NULL && &heap->blocks[heap->members[list->first]] != block &&
           &heap->blocks[heap->members[list->first + list->count - 1]] != block;
}

bool corruption_plan(size_t number, const heap_t *heap,
                     poke_t pokes[MOST_POKES])
{
    planter_t self = {heap, heap->layout, NULL, NULL, pokes, 0};

    assert(number < CORRUPTIONS);
    for (size_t i = 0; i + 2 < heap->count && self.free == NULL; i++) {
        const block_t *const it = &heap->blocks[i];

        if (!it->allocated && it[1].slot != NO_SLOT && it[2].allocated &&
            it->size == it[1].size && is_inner(heap, it)) {
            self.free = it;
            self.allocated = it + 1;
        }
    }
    return self.free != NULL && TABLE[number].plant(&self);
}
