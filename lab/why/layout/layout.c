#include "layout.h"

#include <string.h>

#include "base/must.h"
#include "base/say.h"

enum {
    SMALLEST_BLOCK = 8,
    LONGEST_TAIL = 16 /* an epilogue and its padding */
};

size_t layout_size(uint32_t tag)
{
    return tag & ~(uint32_t)7;
}

bool layout_says_free(const layout_t *layout, uint32_t tag)
{
    return layout->flag != 0 &&
           ((tag & layout->flag) != 0) == layout->flag_means_free;
}

void layout_walk(const layout_t *layout, heap_view_t heap, row_t *row)
{
    size_t at = layout->first;

    row->count = 0;
    row->whole = at <= heap.size;
    while (at + sizeof(uint32_t) <= heap.size) {
        uint32_t tag = 0;
        memcpy(&tag, heap.bytes + at, sizeof tag);

        const size_t size = layout_size(tag) + layout->uncounted;
        if (layout_size(tag) == 0 || size < SMALLEST_BLOCK ||
            layout_size(tag) > heap.size || size > heap.size - at) {
            row->whole = heap.size - at <= LONGEST_TAIL + layout->uncounted &&
                         layout_size(tag) <= LONGEST_TAIL;
            break;
        }
        if (row->count == row->capacity) {
            row->capacity = 2 * row->capacity + 16;
            row->blocks =
                must_resize(row->blocks, row->capacity, sizeof(block_t));
        }
        row->blocks[row->count++] = (block_t){heap.start + at, size, tag,
                                              layout_says_free(layout, tag)};
        at += size;
    }
    row->end = heap.start + at;
}

void layout_print(FILE *out, const layout_t *layout)
{
    static const char *const footers[] = {
        "no footers", "footers on free blocks", "footers on all blocks"};

    if (!layout->known) {
        fputs("Layout: not inferred, so only the rules that need none were "
              "applied.\n",
              out);
        return;
    }
    fprintf(out,
            "Layout, as inferred: a header of %zu bytes, %zu before the "
            "payload; its size counts ",
            layout->width, layout->lead);
    if (layout->uncounted == 0)
        fputs("the whole block", out);
    else
        fprintf(out, "all but %zu bytes", layout->uncounted);
    if (layout->flag != 0)
        fprintf(out, "; bit 0 is \"%s\"",
                layout->flag_means_free ? "free" : "allocated");
    if (layout->below_flag != 0)
        fprintf(out, "; bit %d is \"previous %s\"",
                __builtin_ctz(layout->below_flag),
                layout->below_means_free ? "free" : "allocated");
    fprintf(out, "; %s; ", footers[layout->footers]);
    if (layout->link_count == 0)
        fputs("no links seen.\n", out);
    else
        fprintf(out, "%zu link%s, as %zu-byte %s%s.\n", layout->link_count,
                say_plural(layout->link_count), layout->link_width,
                layout->links_are_offsets ? "offset" : "pointer",
                say_plural(layout->link_count));
}

const block_t *row_around(const row_t *row, uintptr_t address)
{
    size_t low = 0;

    for (size_t high = row->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (row->blocks[middle].header <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low != 0 && address < row->end ? &row->blocks[low - 1] : NULL;
}

const block_t *row_at(const row_t *row, uintptr_t header)
{
    const block_t *const block = row_around(row, header);
    return block != NULL && block->header == header ? block : NULL;
}
