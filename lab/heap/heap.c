#include "heap.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/must.h"

enum {
    LARGEST_TABLE = 1024, /* bytes that are searched for links */
    DEEPEST_TABLE = 2,
    LONGEST_SEARCH = 4096 /* links, in heap_reaches */
};

static void add_block(heap_t *self, uint64_t header, uint64_t size)
{
    const layout_t *const layout = self->layout;
    const memory_t *const memory = self->memory;
    const uint32_t slot =
        memory_owner(memory, memory->start + header + layout->payload_offset);

    if (self->count == self->capacity) {
        self->capacity = 2 * self->capacity + 64;
        self->blocks =
            must_resize(self->blocks, self->capacity, sizeof *self->blocks);
        self->members =
            must_resize(self->members, self->capacity, sizeof *self->members);
    }
    self->owned += slot != NO_SLOT;
    self->blocks[self->count++] = (block_t){
        .header = header,
        .size = size,
        .slot = slot,
        .allocated = layout->allocated.mask != 0
                         ? layout_says(layout->allocated, memory, header)
                         : slot != NO_SLOT};
}

static void read_blocks(heap_t *self)
{
    const layout_t *const layout = self->layout;
    const memory_t *const memory = self->memory;
    const uint64_t end =
        memory->size > layout->tail ? memory->size - layout->tail : 0;
    uint64_t at = layout->first;

    while (at < end && memory_is_set(memory, memory->start + at)) {
        const uint64_t size =
            layout_size(layout, memory_read(memory, memory->start + at, WORD));

        if (size == 0 || size > end - at)
            break;
        add_block(self, at, size);
        at += size;
    }
    self->end = at;
    self->whole =
        at >= end || (layout->open_end && self->owned == memory->live_count);
}

static list_t follow(heap_t *self, uint64_t root, int64_t target)
{
    const layout_t *const layout = self->layout;
    const int64_t start = target;
    list_t list = {
        .root = root, .first = self->member_count, .last_link = root};

    for (; target != LIST_END; list.count++) {
        block_t *const block = heap_at(self, target);

        if (layout->circular && target == start && list.count != 0)
            break;
        if (block == NULL || block->allocated || block->list != 0) {
            list.end =
                block != NULL && block->list != 0 ? LIST_REPEATS : LIST_BREAKS;
            break;
        }
        block->list = (uint32_t)self->list_count + 1;
        self->members[self->member_count++] = (uint32_t)(block - self->blocks);
        list.last_link = heap_word(self, block, layout->next);
        target =
            layout_follow(layout, self->memory, block->header, layout->next);
    }
    list.target = target;
    return list;
}

static void add_list(heap_t *self, list_t list)
{
    self->lists = must_make_room(self->lists, self->list_count, sizeof list);
    self->lists[self->list_count++] = list;
}

/* Whether the block before this one in a list says so too. */
static bool has_predecessor(const heap_t *self, const block_t *block)
{
    const layout_t *const layout = self->layout;
    const block_t *const before =
        heap_holds_link(self, block, layout->prev) && !layout->circular
            ? heap_at(self, layout_follow(layout, self->memory, block->header,
                                          layout->prev))
            : NULL;

    return before != NULL && !before->allocated &&
           layout_follow(layout, self->memory, before->header, layout->next) ==
               (int64_t)block->header;
}

/* A table in a block of the allocator's own may be known by any address in it.
 */
static block_t *refer_to(heap_t *self, int64_t target)
{
    block_t *const block = heap_around(self, target);

    if (block == NULL || block->referred ||
        ((int64_t)block->header != target &&
         (!block->allocated || block->slot != NO_SLOT)))
        return NULL;
    block->referred = true;
    return block;
}

/* A root that the probes never used is a head if a sound list starts there. */
static void read_root(heap_t *self, uint64_t root, root_kind_t kind)
{
    const int64_t target = layout_follow_root(self->layout, self->memory, root);
    block_t *const block = heap_at(self, target);
    const bool may_be_head = kind == ROOT_UNKNOWN && block != NULL &&
                             !block->allocated && block->list == 0 &&
                             !has_predecessor(self, block);

    /* A table that was made after mm_init may have taken over from the heads.
     */
    const block_t *const own = refer_to(self, target);
    self->has_own_lists |=
        own != NULL && own->allocated && own->slot == NO_SLOT &&
        (int64_t)own->header != target && kind != ROOT_HEAD &&
        self->layout->has_lists &&
        heap_word(self, own, self->layout->payload_offset) !=
            self->memory->given_up.address &&
        self->memory->recording
                ->events[memory_writer(self->memory, heap_word(self, own, 0))]
                .request != 0;
    if (!self->layout->has_lists || target == LIST_END ||
        (kind != ROOT_HEAD && !may_be_head))
        return;

    const list_t list = follow(self, root, target);
    if (kind == ROOT_HEAD || list.end == LIST_ENDS)
        add_list(self, list);
    else
        while (self->member_count > list.first)
            self->blocks[self->members[--self->member_count]].list = 0;
}

/* An allocated block that is not the caller's may be the allocator's own: a
 * table of heads, a slab, or a block that waits to be used again. */
static void read_own_block(heap_t *self, const block_t *own, int depth)
{
    const layout_t *const layout = self->layout;

    for (uint64_t at = layout->width; own->allocated && own->slot == NO_SLOT &&
                                      at < own->size && at < LARGEST_TABLE;
         at += WORD) {
        const uint64_t address = heap_word(self, own, at);
        const block_t *block =
            memory_is_set(self->memory, address)
                ? refer_to(self,
                           layout_follow_root(layout, self->memory, address))
                : NULL;

        for (; block != NULL;
             block = layout->has_links
                         ? refer_to(self,
                                    layout_follow(layout, self->memory,
                                                  block->header, layout->next))
                         : NULL) {
            self->has_own_lists |= !block->allocated && block->list == 0;
            if (depth < DEEPEST_TABLE)
                read_own_block(self, block, depth + 1);
        }
    }
}

void heap_read(heap_t *self, const layout_t *layout, const memory_t *memory)
{
    self->layout = layout;
    self->memory = memory;
    self->count = self->list_count = self->member_count = self->owned = 0;
    self->whole = self->has_own_lists = false;
    if (!layout->known)
        return;
    read_blocks(self);
    for (int heads = 1; heads >= 0; heads--)
        for (uint64_t root = 0;
             (root = layout_next_root(layout, memory, root)) != 0;) {
            const root_kind_t kind = layout_root_kind(layout, memory, root);

            if ((kind == ROOT_HEAD) == heads)
                read_root(self, root, kind);
        }
    for (size_t i = 0; i < self->count; i++)
        if (self->blocks[i].referred)
            read_own_block(self, &self->blocks[i], 0);
}

void heap_destroy(heap_t *self)
{
    free(self->blocks);
    free(self->members);
    free(self->lists);
    *self = (heap_t){0};
}

block_t *heap_around(const heap_t *self, int64_t offset)
{
    size_t low = 0;

    if (self->count == 0 || offset < (int64_t)self->blocks->header ||
        offset >= (int64_t)self->end)
        return NULL;
    for (size_t high = self->count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;

        *((int64_t)self->blocks[middle].header <= offset ? &low : &high) =
            middle;
    }
    return &self->blocks[low];
}

block_t *heap_at(const heap_t *self, int64_t header)
{
    block_t *const block = heap_around(self, header);
    return block != NULL && (int64_t)block->header == header ? block : NULL;
}

bool heap_reaches(const layout_t *layout, const memory_t *memory,
                  uint64_t block)
{
    assert(layout->has_lists);
    for (uint64_t root = 0;
         (root = layout_next_root(layout, memory, root)) != 0;) {
        const root_kind_t kind = layout_root_kind(layout, memory, root);
        const int64_t start = kind == ROOT_HEAD || kind == ROOT_UNKNOWN
                                  ? layout_follow_root(layout, memory, root)
                                  : LIST_END;
        int64_t at = start;

        for (int i = 0;
             at >= 0 && i < LONGEST_SEARCH && (i == 0 || at != start); i++) {
            if (at == (int64_t)block)
                return true;
            at = layout_follow(layout, memory, (uint64_t)at, layout->next);
        }
    }
    return false;
}

char *heap_name_root(const heap_t *self, uint64_t address)
{
    char *const name =
        memory_region(self->memory, address) > self->memory->regions
            ? recording_global_name(self->memory->recording, address)
            : NULL;
    return name != NULL
               ? name
               : must_format("heap+%" PRIu64, address - self->memory->start);
}

static const char *name_part(const heap_t *self, const block_t *block,
                             uint64_t address)
{
    const layout_t *const layout = self->layout;
    const uint64_t within = address - heap_word(self, block, 0);
    const bool links = layout->has_lists && !block->allocated;

    return within < layout->width            ? "header"
           : links && within == layout->next ? "next link"
           : links && within == layout->prev ? "prev link"
           : layout_has_footer(layout, block->allocated, block->size) &&
                   address == heap_footer(self, block)
               ? "footer"
               : NULL;
}

char *heap_name_word(const heap_t *self, uint64_t address)
{
    const layout_t *const layout = self->layout;
    const int64_t offset = (int64_t)(address - self->memory->start);
    const block_t *const block = heap_around(self, offset);

    if (memory_region(self->memory, address) > self->memory->regions)
        return must_format("`%s`", heap_name_root(self, address));
    if (layout->known && layout->has_epilogue && self->whole &&
        (uint64_t)offset == self->end)
        return must_format("the epilogue");
    if (layout->known &&
        layout_root_kind(layout, self->memory, address) == ROOT_HEAD)
        return must_format("the list head at offset %" PRId64, offset);

    const char *const part =
        block != NULL ? name_part(self, block, address) : NULL;
    if (part != NULL)
        return must_format("the %s of the block at %lld", part,
                           heap_name(self, block->header));
    return block != NULL
               ? must_format("offset %" PRId64 ", within the block at %lld",
                             offset, heap_name(self, block->header))
               : must_format("offset %" PRId64, offset);
}
