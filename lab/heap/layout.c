#include "layout.h"

#include <inttypes.h>

#include "base/must.h"

enum {
    NEAR = 64 /* A sentinel may seem to start so far before its links. */
};

uint64_t layout_size(const layout_t *self, uint64_t tag)
{
    return (((tag & SIZE_BITS) << 3 >> self->shift) &
            ~(uint64_t)(self->grain - 1)) +
           self->uncounted;
}

bool layout_says(flag_t flag, const memory_t *memory, uint64_t header)
{
    const uint64_t word = memory_read(
        memory, memory->start + header + (uint64_t)flag.offset, WORD);
    return ((word & flag.mask) != 0) != flag.inverted;
}

static int64_t classify(const layout_t *self, const memory_t *memory,
                        int64_t target)
{
    const uint64_t address = memory->start + (uint64_t)target;

    if (target >= (int64_t)self->first &&
        (uint64_t)target + self->tail < memory->size)
        return target;
    /* NULL, less the heap's start, is a common null offset. */
    if ((target >= -NEAR && target <= (int64_t)memory->size) ||
        (uint32_t)(address + NEAR) < 2 * NEAR ||
        memory_region(memory, address + self->payload_offset) > memory->regions)
        return LIST_END;
    return NO_PLACE;
}

static int64_t decode(const layout_t *self, const memory_t *memory,
                      uint64_t holder, uint64_t address)
{
    const uint64_t value = memory_read(memory, address, self->link_width);
    const uint64_t base = self->links_are_pointers   ? 0 - memory->start
                          : self->links_are_relative ? holder
                                                     : 0;
    const uint64_t target =
        value * self->link_scale + (uint64_t)self->link_bias + base;

    if (!memory_is_set(memory, address) && memory_in_heap(memory, address))
        return NO_PLACE;
    if ((uint32_t)value == UINT32_MAX ||
        (value == 0 && (self->links_are_relative || target != self->first)))
        return LIST_END;
    return classify(self, memory,
                    self->link_width == WORD ? (int32_t)target
                                             : (int64_t)target);
}

int64_t layout_follow(const layout_t *self, const memory_t *memory,
                      uint64_t block, uint32_t offset)
{
    return decode(self, memory, block, memory->start + block + offset);
}

int64_t layout_follow_root(const layout_t *self, const memory_t *memory,
                           uint64_t address)
{
    const uint64_t pointer =
        memory_read(memory, address, memory->recording->header->pointer_size);

    if (self->has_links && self->links_are_pointers)
        return address % self->link_width == 0 ||
                       memory_width(memory, address) == 8
                   ? decode(self, memory, 0, address)
                   : NO_PLACE;
    if (memory_in_heap(memory, pointer))
        return classify(self, memory,
                        (int64_t)(pointer - memory->start) +
                            self->pointer_bias);
    return self->has_links
               ? decode(self, memory, address - memory->start - self->next,
                        address)
               : NO_PLACE;
}

uint64_t layout_link_to(const layout_t *self, const memory_t *memory,
                        uint64_t from, uint64_t to)
{
    const uint64_t base = self->links_are_pointers   ? memory->start
                          : self->links_are_relative ? 0 - from
                                                     : 0;
    return (uint64_t)((int64_t)(to + base - (uint64_t)self->link_bias) /
                      self->link_scale);
}

uint64_t layout_root_key(const memory_t *memory, uint64_t address)
{
    return memory_region(memory, address) == memory->regions
               ? address - memory->start
               : ~(address - memory->recording->header->load_address);
}

root_kind_t layout_root_kind(const layout_t *self, const memory_t *memory,
                             uint64_t address)
{
    const uint64_t key = layout_root_key(memory, address);

    return self->root_kinds != NULL && idmap_has(&self->roots, key)
               ? self->root_kinds[idmap_number((idmap_t *)&self->roots, key)]
               : ROOT_UNKNOWN;
}

uint64_t layout_next_root(const layout_t *self, const memory_t *memory,
                          uint64_t address)
{
    const region_t *region =
        address != 0 ? memory_region(memory, address) : memory->regions;

    for (; region != memory->regions + REGIONS; region++, address = 0) {
        const uint64_t end =
            region == memory->regions ? self->first : region->end_written;

        for (uint64_t at = address != 0 ? address - region->start + WORD
                                        : region->first_written;
             at < end && at < region->size; at += WORD)
            if (region->writers[at / WORD] > memory->replay_start)
                return region->start + at;
    }
    return 0;
}

static const char *describe_links(const layout_t *self)
{
    if (!self->has_links)
        return "no links seen";
    return must_format("%s of %" PRIu32 " bytes for links, %s",
                       self->links_are_pointers ? "pointers" : "offsets",
                       self->link_width,
                       !self->has_lists  ? "which were not read as lists"
                       : self->prev != 0 ? "in doubly linked lists"
                                         : "in singly linked lists");
}

char *layout_describe(const layout_t *self)
{
    if (!self->known)
        return must_format("Layout: not inferred, since %s.", self->doubt);
    return must_format(
        "Layout, as inferred: a header of %" PRIu32 " bytes%s; %s; %s.",
        self->payload_offset,
        self->prev_allocated.mask != 0 ? ", with a bit for the previous block"
                                       : "",
        self->has_footer[BLOCK_ALLOCATED] ? "footers on all blocks"
        : self->has_footer[BLOCK_FREE]    ? "footers on free blocks only"
                                          : "no footers",
        describe_links(self));
}
