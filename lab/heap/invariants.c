#include "invariants.h"

#include <inttypes.h>
#include <string.h>

#include "base/must.h"

enum {
    MOST_OF_A_KIND = 8 /* in one heap */
};

typedef struct {
    const heap_t *heap;
    const layout_t *layout;
    const memory_t *memory;
    const invariant_t *invariant;
    violations_t found;
    size_t earlier; /* of those, for other invariants */
} check_t;

void violations_add(violations_t *self, violation_t violation)
{
    self->all = must_make_room(self->all, self->count, sizeof violation);
    violation.order = self->count;
    self->all[self->count++] = violation;
}

PRINTF_LIKE(5)
static void report(check_t *self, uint64_t block, uint64_t word,
                   uint64_t against, const char *format, ...)
{
    va_list args;

    for (size_t i = 0; i < self->found.count; i++)
        if (self->found.all[i].word == word)
            return;
    if (self->found.count - self->earlier == MOST_OF_A_KIND)
        return;
    va_start(args, format);
    violations_add(&self->found,
                   (violation_t){.invariant = self->invariant,
                                 .message = must_vformat(format, args),
                                 .block = (int64_t)block,
                                 .word = word,
                                 .against = against,
                                 .seen = self->memory->now - 1});
    va_end(args);
}

static const char *state(bool allocated)
{
    return allocated ? "allocated" : "free";
}

static bool is_last(const heap_t *heap, const block_t *block)
{
    return block + 1 == heap->blocks + heap->count;
}

/* What a word holds, as a tag. */
static char *describe_tag(const check_t *self, uint64_t address)
{
    const uint64_t tag = memory_read(self->memory, address, WORD);

    if (!memory_is_set(self->memory, address))
        return must_format(memory_writer(self->memory, address) >
                                   self->memory->replay_start
                               ? "holds the caller's data"
                               : "was never written");
    return must_format("holds 0x%" PRIx64 " (size %" PRIu64 ", %s)", tag,
                       layout_size(self->layout, tag),
                       state(layout_says(self->layout->allocated, self->memory,
                                         address - self->memory->start)));
}

/* ---- Blocks ---- */

static void check_end(check_t *self)
{
    const heap_t *const heap = self->heap;
    const uint64_t stop = self->memory->start + heap->end;
    const block_t *const last =
        heap->count != 0 ? &heap->blocks[heap->count - 1] : NULL;
    const bool at_epilogue =
        heap->whole && self->layout->has_epilogue && last != NULL;

    if (heap->whole &&
        !(at_epilogue &&
          (!memory_is_set(self->memory, stop) ||
           !layout_says(self->layout->allocated, self->memory, heap->end))))
        return;
    report(
        self, last != NULL ? last->header : heap->end, stop,
        last != NULL ? heap_word(heap, last, 0) : 0,
        "%s offset %" PRIu64 ", which %s; it should be %s",
        last != NULL ? must_format("the block at %lld has size %" PRIu64
                                   " and so leads to",
                                   heap_name(heap, last->header), last->size)
                     : "the first header belongs at",
        heap->end, describe_tag(self, stop),
        at_epilogue
            ? "the epilogue"
            : must_format(
                  "the header of a block that ends within the heap's %" PRIu64
                  " bytes",
                  self->memory->size));
}

static void check_sizes(check_t *self)
{
    const heap_t *const heap = self->heap;
    const memory_t *const memory = self->memory;

    check_end(self);
    for (uint32_t slot = 0; heap->owned != memory->live_count &&
                            slot < memory->recording->trace->ids.count;
         slot++) {
        const int64_t payload =
            (int64_t)(memory->live[slot].address - memory->start);
        const block_t *const block =
            heap_around(heap, payload - self->layout->payload_offset);

        if (block != NULL && heap_name(heap, block->header) != payload)
            report(self, block->header, heap_word(heap, block, 0), 0,
                   "the block at %lld has size %" PRIu64
                   ", and so covers id %" PRIu64 " at %" PRId64
                   "; it should end before that block's header",
                   heap_name(heap, block->header), block->size,
                   memory_id(self->memory, slot), payload);
    }
}

static void check_marked(check_t *self, const block_t *block)
{
    if (block->slot != NO_SLOT && !block->allocated)
        report(self, block->header, heap_word(self->heap, block, 0), 0,
               "the header of the block at %lld %s; it should say allocated, "
               "since id %" PRIu64 " lives there",
               heap_name(self->heap, block->header),
               describe_tag(self, heap_word(self->heap, block, 0)),
               memory_id(self->memory, block->slot));
}

static void check_room(check_t *self, const block_t *block)
{
    const layout_t *const layout = self->layout;

    if (block->slot == NO_SLOT)
        return;

    const uint64_t payload = self->memory->live[block->slot].size;
    /* With a bit for it in the next header, a footer is never read. */
    const bool needs_footer = layout_has_footer(layout, true, block->size) &&
                              layout->prev_allocated.mask == 0;
    const uint64_t needed = layout->payload_offset + payload +
                            (needs_footer ? layout->footer_back : 0);
    if (needed > block->size)
        report(self, block->header, heap_word(self->heap, block, 0), 0,
               "the block at %lld has size %" PRIu64
               "; it should have at least %" PRIu64
               ", for %s and a payload of %" PRIu64,
               heap_name(self->heap, block->header), block->size, needed,
               needs_footer ? "its tags" : "its header", payload);
}

static void check_footer(check_t *self, const block_t *block)
{
    const layout_t *const layout = self->layout;
    const memory_t *const memory = self->memory;
    const uint64_t footer = heap_footer(self->heap, block);

    if (!layout_has_footer(layout, block->allocated, block->size) ||
        (block->allocated && layout->prev_allocated.mask != 0) ||
        block->size < 2 * (uint64_t)layout->footer_back)
        return;
    if (!memory_is_set(memory, footer) ||
        layout_size(layout, memory_read(memory, footer, WORD)) != block->size ||
        (layout->footer_has_flag &&
         layout_says(layout->allocated, memory, footer - memory->start) !=
             block->allocated))
        report(self, block->header, footer, heap_word(self->heap, block, 0),
               "the footer of the block at %lld %s; like its header, it should "
               "say size %" PRIu64 ", %s",
               heap_name(self->heap, block->header), describe_tag(self, footer),
               block->size, state(block->allocated));
}

static void check_previous_bit(check_t *self, const block_t *below)
{
    const layout_t *const layout = self->layout;
    const bool last = is_last(self->heap, below);
    const uint64_t header = below->header + below->size;
    const bool is_mini = below->size <= MINI_BLOCK;

    if (layout->prev_allocated.mask == 0 ||
        (last && !(self->heap->whole && layout->has_epilogue)) ||
        !layout->keeps_prev_bit[last ? BLOCK_EPILOGUE : below[1].allocated])
        return;

    const bool wrong = layout_says(layout->prev_allocated, self->memory,
                                   header) != below->allocated;
    const flag_t flag = wrong ? layout->prev_allocated : layout->prev_mini;
    const size_t count = self->found.count;
    if (wrong || (flag.mask != 0 && !below->allocated &&
                  layout_says(flag, self->memory, header) != is_mini))
        report(
            self, header, self->memory->start + header,
            heap_word(self->heap, below, 0),
            "the bit 0x%" PRIx32
            " in %s is %s; it should be %s, since the block below, at %lld, %s",
            flag.mask, heap_name_word(self->heap, self->memory->start + header),
            layout_says(flag, self->memory, header) != flag.inverted ? "set"
                                                                     : "clear",
            layout_says(flag, self->memory, header) != flag.inverted ? "clear"
                                                                     : "set",
            heap_name(self->heap, below->header),
            wrong ? must_format("is %s", state(below->allocated))
                  : must_format("has size %" PRIu64, below->size));
    if (self->found.count != count)
        self->found.all[count].mask = flag.mask;
}

static void check_merged(check_t *self, const block_t *block)
{
    if (self->layout->merges && !is_last(self->heap, block) &&
        !block->allocated && !block[1].allocated && block->slot == NO_SLOT &&
        block[1].slot == NO_SLOT &&
        /* A design may keep a block apart, and then has a root for it. */
        !((block->referred && block->list == 0 && self->layout->has_lists) ||
          (block[1].referred && block[1].list == 0 && self->layout->has_lists)))
        report(self, block[1].header, heap_word(self->heap, block + 1, 0),
               heap_word(self->heap, block, 0),
               "the blocks at %lld and %lld are neighbours, and both are free; "
               "they should be one block of size %" PRIu64,
               heap_name(self->heap, block->header),
               heap_name(self->heap, block[1].header),
               block->size + block[1].size);
}

static void check_owner(check_t *self, const block_t *block)
{
    const uint64_t header = heap_word(self->heap, block, 0);

    if (block->allocated && block->slot == NO_SLOT && !block->referred &&
        self->heap->owned == self->memory->live_count &&
        block->size > 2 * (uint64_t)self->layout->width &&
        self->memory->recording->events[memory_writer(self->memory, header)]
                .request != 0)
        report(self, block->header, header, 0,
               "the block at %lld, of size %" PRIu64
               ", is marked allocated, but the caller does not hold it; it "
               "should be free",
               heap_name(self->heap, block->header), block->size);
}

/* ---- Lists ---- */

static void report_link(check_t *self, uint64_t link, int64_t target,
                        const char *should)
{
    const heap_t *const heap = self->heap;
    const block_t *const around = heap_around(heap, target);

    if (around == NULL)
        report(self, link - self->memory->start, link, 0, "%s %s; it should %s",
               heap_name_word(heap, link),
               memory_is_set(self->memory, link)
                   ? must_format("holds 0x%" PRIx64 ", which leads to no block",
                                 memory_read(self->memory, link,
                                             memory_width(self->memory, link)))
                   : describe_tag(self, link),
               should);
    else
        report(self, around->header, link,
               self->memory->start + (uint64_t)target,
               "%s leads to %lld, which is %s; it should %s",
               heap_name_word(heap, link), heap_name(heap, (uint64_t)target),
               (int64_t)around->header != target
                   ? must_format("now inside the %s block at %lld",
                                 state(around->allocated),
                                 heap_name(heap, around->header))
               : around->allocated ? "allocated"
                                   : "in a list already",
               should);
}

/* `allocated` picks the links to an allocated block, or else all the others. */
static void check_list_ends(check_t *self, bool allocated)
{
    const heap_t *const heap = self->heap;

    for (const list_t *it = heap->lists; it != heap->lists + heap->list_count;
         it++) {
        const block_t *const target = heap_around(heap, it->target);

        if (it->end != LIST_ENDS &&
            (heap->whole || it->target < (int64_t)heap->end) &&
            (target != NULL && target->allocated) == allocated)
            report_link(self, it->last_link, it->target,
                        "lead to another free block, or end the list");
    }
}

static void check_listed_allocated(check_t *self)
{
    check_list_ends(self, true);
}

static void check_links(check_t *self)
{
    check_list_ends(self, false);
}

static void check_back_link(check_t *self, const block_t *block)
{
    const heap_t *const heap = self->heap;
    const layout_t *const layout = self->layout;
    const block_t *const next =
        block->list != 0
            ? heap_at(heap, layout_follow(layout, self->memory, block->header,
                                          layout->next))
            : NULL;

    if (next == NULL || next->list == 0 ||
        !heap_holds_link(heap, next, layout->prev) ||
        heap->lists[block->list - 1].end == LIST_REPEATS)
        return;

    const int64_t back =
        layout_follow(layout, self->memory, next->header, layout->prev);
    const uint64_t link = heap_word(heap, next, layout->prev);
    if (back != (int64_t)block->header)
        report(self, next->header, link, heap_word(heap, block, layout->next),
               "%s %s; it should lead to %lld, whose next link leads here",
               heap_name_word(heap, link),
               back >= 0          ? must_format("leads to %lld",
                                                heap_name(heap, (uint64_t)back))
               : back == LIST_END ? "is null"
               : memory_is_set(self->memory, link) ? "leads to no block"
                                                   : describe_tag(self, link),
               heap_name(heap, block->header));
}

static void check_listed(check_t *self, const block_t *block)
{
    const heap_t *const heap = self->heap;
    const layout_t *const layout = self->layout;

    if (!layout->has_lists || block->allocated || block->slot != NO_SLOT ||
        block->list != 0 || block->referred || !heap->whole ||
        block->size < layout->least_listed ||
        (layout->listed_classes >> layout_class(block->size) & 1) == 0 ||
        (is_last(heap, block) && !layout->lists_last))
        return;
    for (size_t i = 0; i < heap->list_count; i++)
        if (heap->lists[i].end != LIST_ENDS)
            return; /* It may lie behind the break. */
    report(self, block->header, heap_word(heap, block, layout->next),
           heap_word(heap, block, 0),
           "the free block at %lld, of size %" PRIu64
           ", is in no list; some list should lead to it",
           heap_name(heap, block->header), block->size);
}

/* ---- The table ---- */

/* A row has a function for the whole heap, or one for each block. What breaks
 * the reading of other things comes first. */
static const struct {
    invariant_t invariant;
    void (*check_heap)(check_t *self);
    void (*check_block)(check_t *self, const block_t *block);
} TABLE[] = {
    {{"marked", "A block that the caller holds must be marked allocated.",
      BLAME_MARKING, false},
     NULL,
     check_marked},
    {{"size",
      "Each block's size must lead to the next header, or to the heap's end.",
      BLAME_WRITER, false},
     check_sizes,
     NULL},
    {{"room", "A block must hold its tags and the whole payload.", BLAME_SIZE,
      false},
     NULL,
     check_room},
    {{"footer", "A block's footer must agree with its header.", BLAME_WRITER,
      false},
     NULL,
     check_footer},
    {{"previous-bit", "What a header says of the block below must be true.",
      BLAME_WRITER, false},
     NULL,
     check_previous_bit},
    {{"listed-allocated",
      "A block must leave the free list when it is allocated.", BLAME_CONSUMER,
      false},
     check_listed_allocated,
     NULL},
    {{"link", "Each link must lead to a free block, and to each block once.",
      BLAME_CONSUMER, false},
     check_links,
     NULL},
    {{"back-link", "In a doubly linked list, each link has a link back.",
      BLAME_WRITER, false},
     NULL,
     check_back_link},
    {{"unlisted", "Every free block must be in a free list.", BLAME_MAKER,
      false},
     NULL,
     check_listed},
    {{"leak", "Each block that is marked allocated must belong to the caller.",
      BLAME_WRITER, true},
     NULL,
     check_owner},
    {{"unmerged", "No two free blocks may be neighbours.", BLAME_MAKER, true},
     NULL,
     check_merged}};

violations_t invariants_check(const heap_t *heap)
{
    check_t self = {
        .heap = heap, .layout = heap->layout, .memory = heap->memory};

    for (size_t row = 0; row < COUNT_OF(TABLE) && heap->layout->known; row++) {
        self.invariant = &TABLE[row].invariant;
        self.earlier = self.found.count;
        if (TABLE[row].check_heap != NULL)
            TABLE[row].check_heap(&self);
        for (size_t i = 0; i < heap->count && TABLE[row].check_block != NULL;
             i++)
            TABLE[row].check_block(&self, &heap->blocks[i]);
    }
    return self.found;
}

violations_t invariants_check_trusted(const heap_t *heap)
{
    const layout_t *const layout = heap->layout;
    violations_t found =
        layout->doubt == NULL ? invariants_check(heap) : (violations_t){0};
    size_t kept = 0;

    for (size_t i = 0; i < found.count; i++)
        if ((layout->list_doubt == NULL && !heap->has_own_lists) ||
            !is_one_of(found.all[i].invariant->id,
                       "link listed-allocated back-link unlisted"))
            found.all[kept++] = found.all[i];
    found.count = kept;
    return found;
}

const invariant_t *invariants_find(const char *id)
{
    for (size_t row = 0; row < COUNT_OF(TABLE); row++)
        if (strcmp(TABLE[row].invariant.id, id) == 0)
            return &TABLE[row].invariant;
    return NULL;
}

words_t invariants_unchecked(const layout_t *layout)
{
    words_t notes = {0};

    if (layout->doubt != NULL)
        words_format(&notes, "The blocks %s, since %s.",
                     layout->known ? "may be misread" : "were not read",
                     layout->doubt);
    if (layout->list_doubt != NULL)
        words_format(&notes, "The free lists %s, since %s.",
                     layout->has_lists ? "may be misread" : "were not read",
                     layout->list_doubt);
    return notes;
}
