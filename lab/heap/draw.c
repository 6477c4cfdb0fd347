#include "draw.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/must.h"
#include "base/path.h"
#include "base/quote.h"
#include "base/say.h"
#include "toolchain/terminal.h"

enum {
    FEW_BLOCKS = 10, /* So many are always shown whole. */
    MOST_MARKED = 8,
    FEW_MEMBERS = 6,
    FEW_LISTS = 12,
    FEW_VIOLATIONS = 4,
    EDGE_BYTES = 32 /* of a block, whose words are shown */
};

char *draw_place(const recording_t *recording, event_index_t index)
{
    const source_place_t place =
        recording_place(recording, recording_lift(recording, index));

    return place.line == 0
               ? ""
               : must_format(
                     "%s (%s:%" PRIu32 ")", place.function,
                     path_leaf(recording->watch->version->subject->file),
                     place.line);
}

static uint32_t request_of(const heap_t *heap)
{
    return heap->memory->recording->events[heap->memory->begun].request;
}

/* ---- Without a layout ---- */

static int by_address(const void *left, const void *right)
{
    const uint64_t a = ((const block_t *)left)->header;
    const uint64_t b = ((const block_t *)right)->header;

    return (a > b) - (a < b);
}

/* The payloads from an offset on, in order, as blocks without tags. */
static size_t list_payloads(const heap_t *heap, uint64_t from,
                            block_t **payloads)
{
    const memory_t *const memory = heap->memory;
    size_t count = 0;

    *payloads = must_calloc(memory->live_count, sizeof **payloads);
    for (uint32_t slot = 0; slot < memory->recording->trace->ids.count; slot++)
        if (memory_in_heap(memory, memory->live[slot].address) &&
            memory->live[slot].address - memory->start >= from)
            (*payloads)[count++] =
                (block_t){memory->live[slot].address - memory->start,
                          memory->live[slot].size,
                          slot,
                          0,
                          true,
                          false};
    qsort(*payloads, count, sizeof **payloads, by_address);
    return count;
}

static void draw_payloads(const heap_t *heap, uint64_t from, bool all)
{
    const memory_t *const memory = heap->memory;
    const uint64_t focus =
        (memory->unfilled.size != 0 ? memory->unfilled : memory->given_up)
            .address -
        memory->start;
    block_t *payloads = NULL;
    const size_t count = list_payloads(heap, from, &payloads);
    size_t middle = 0;

    while (middle + 1 < count && payloads[middle].header < focus &&
           focus < memory->size)
        middle++;

    const size_t first =
        all || middle < FEW_BLOCKS / 2 ? 0 : middle - FEW_BLOCKS / 2;
    const size_t end =
        all || count - first < FEW_BLOCKS ? count : first + FEW_BLOCKS;
    if (first != 0)
        terminal_print("           ... %zu payload%s\n", first,
                       say_plural(first));
    for (size_t i = first; i <= end; i++) {
        const uint64_t gap =
            i != 0 ? payloads[i - 1].header + payloads[i - 1].size : from;
        const uint64_t next = i < count ? payloads[i].header : memory->size;

        if (next > gap)
            terminal_print("  %7" PRIu64 " %6" PRIu64 "  gap\n", gap,
                           next - gap);
        if (i < end)
            terminal_print(" %c%7" PRIu64 " %6" PRIu64
                           "  payload    id %" PRIu64 "\n",
                           next == focus ? '>' : ' ', next, payloads[i].size,
                           memory_id(heap->memory, payloads[i].slot));
    }
    if (end != count)
        terminal_print("           ... %zu payload%s\n", count - end,
                       say_plural(count - end));
    free(payloads);
}

/* ---- Blocks and lists ---- */

static const char *name_target(const heap_t *heap, int64_t target)
{
    return target >= 0 ? must_format("%lld", heap_name(heap, (uint64_t)target))
           : target == LIST_END ? "none"
                                : "invalid";
}

static const char *describe(const heap_t *heap, const block_t *block)
{
    const layout_t *const layout = heap->layout;

    if (block->slot != NO_SLOT)
        return must_format("id %" PRIu64, memory_id(heap->memory, block->slot));
    if (block->list == 0)
        return !block->allocated && layout->has_lists && !heap->has_own_lists
                   ? "in no list"
                   : "";

    const char *const next = name_target(
        heap, layout_follow(layout, heap->memory, block->header, layout->next));
    const bool is_first =
        &heap->blocks[heap->members[heap->lists[block->list - 1].first]] ==
        block;
    const int64_t prev =
        layout_follow(layout, heap->memory, block->header, layout->prev);
    /* Many designs leave the first block's prev link as it is. */
    return heap_holds_link(heap, block, layout->prev) &&
                   !(is_first && prev == NO_PLACE)
               ? must_format("next %s, prev %s", next, name_target(heap, prev))
               : must_format("next %s", next);
}

/* The store of this request that changed a block; or 0. */
static event_index_t change_of(const heap_t *heap, const block_t *block)
{
    const layout_t *const layout = heap->layout;
    const uint32_t offsets[] = {0, block->list != 0 ? layout->next : 0,
                                block->list != 0 ? layout->prev : 0};

    for (size_t i = 0; i < COUNT_OF(offsets); i++)
        if (offsets[i] < block->size &&
            memory_is_fresh(heap->memory, heap_word(heap, block, offsets[i])))
            return memory_writer(heap->memory,
                                 heap_word(heap, block, offsets[i]));
    return 0;
}

static char mark_of(const heap_t *heap, const violations_t *violations,
                    const block_t *block)
{
    const uint64_t payload =
        heap_word(heap, block, heap->layout->payload_offset);

    for (size_t i = 0; i < violations->count; i++)
        if ((uint64_t)violations->all[i].block - block->header < block->size)
            return '!';
    return change_of(heap, block) != 0 ||
                   (heap->memory->unfilled.size != 0 &&
                    payload == heap->memory->unfilled.address)
               ? '>'
               : ' ';
}

static void draw_block(const heap_t *heap, const block_t *block, char mark)
{
    const event_index_t change = change_of(heap, block);
    const char *const place =
        change != 0 ? draw_place(heap->memory->recording, change) : "";
    const char *const details = describe(heap, block);

    terminal_print(" %c%7lld %6" PRIu64 "  %-*s%-*s%s%s\n", mark,
                   heap_name(heap, block->header), block->size,
                   *details != '\0' || *place != '\0' ? 11 : 0,
                   block->allocated ? "allocated" : "free",
                   *place != '\0' ? 25 : 0, details,
                   *place != '\0' ? " written by " : "", place);
}

static void draw_blocks(const heap_t *heap, const violations_t *violations,
                        bool all)
{
    char *const marks = must_calloc(heap->count + 2, 1);
    size_t marked = 0;
    size_t skipped = 0;

    for (size_t i = 0; i < heap->count; i++) {
        const char mark = mark_of(heap, violations, &heap->blocks[i]);

        if (mark != ' ' && (all || marked++ < MOST_MARKED))
            marks[i + 1] = mark;
    }
    for (size_t i = 0; i <= heap->count; i++) {
        const bool shown = i == heap->count || all ||
                           heap->count <= FEW_BLOCKS || marks[i] ||
                           marks[i + 1] || marks[i + 2] ||
                           (i + 1 == heap->count && !heap->whole);

        if (shown && skipped != 0)
            terminal_print("           ... %zu block%s\n", skipped,
                           say_plural(skipped));
        skipped = shown ? 0 : skipped + 1;
        if (shown && i < heap->count)
            draw_block(heap, &heap->blocks[i],
                       (char)(marks[i + 1] != '\0' ? marks[i + 1] : ' '));
    }
    free(marks);
}

static void draw_lists(const heap_t *heap, bool all)
{
    terminal_print("   lists%s\n", heap->list_count == 0 ? ": all empty" : "");
    for (size_t number = 0;
         number < heap->list_count && (all || number < FEW_LISTS); number++) {
        const list_t *const it = &heap->lists[number];
        words_t parts = {0};

        for (size_t i = 0; i < it->count && (all || i < FEW_MEMBERS); i++)
            words_format(
                &parts, "%lld",
                heap_name(heap,
                          heap->blocks[heap->members[it->first + i]].header));
        if (parts.count < it->count)
            words_format(&parts, "... (%zu blocks)", it->count);
        if (it->end != LIST_ENDS)
            words_format(&parts, "%s %s", name_target(heap, it->target),
                         it->end == LIST_REPEATS ? "again" : "(no free block)");
        terminal_print("      %s: %s\n", heap_name_root(heap, it->root),
                       words_join(&parts, " -> "));
        words_destroy(&parts);
    }
    if (!all && heap->list_count > FEW_LISTS)
        terminal_print("      ... %zu more\n", heap->list_count - FEW_LISTS);
}

static bool has_returned(const heap_t *heap)
{
    return heap->memory->recording->events[heap->memory->now - 1].kind ==
           EVENT_END;
}

void draw_step(const heap_t *heap, const violations_t *violations, bool all)
{
    terminal_print("%" PRIu32 "  %s%s\n   offset   size\n", request_of(heap),
                   recording_spell_request(heap->memory->recording->trace,
                                           request_of(heap)),
                   has_returned(heap) ? "" : ", as far as it got");
    draw_blocks(heap, violations, all);
    if (heap->layout->known && !heap->whole)
        terminal_print("   No block can be read from offset %" PRIu64 " on.\n",
                       heap->end);
    if (!heap->whole)
        draw_payloads(heap, heap->layout->known ? heap->end : 0, all);
    if (heap->has_own_lists)
        terminal_print("   The lists were not read: some heads lie in an "
                       "allocated block.\n");
    else if (heap->layout->has_lists)
        draw_lists(heap, all);
    for (size_t i = 0; i < violations->count && (all || i < FEW_VIOLATIONS);
         i++)
        terminal_print(" ! %s: %s\n", violations->all[i].invariant->id,
                       violations->all[i].message);
    if (!all && violations->count > FEW_VIOLATIONS)
        terminal_print(" ! and %zu more\n", violations->count - FEW_VIOLATIONS);
}

/* ---- Words ---- */

bool draw_words(const heap_t *heap, int64_t offset)
{
    const memory_t *const memory = heap->memory;
    const block_t *const block = heap_around(heap, offset);
    bool skipping = false;

    for (uint64_t at = 0; block != NULL && at < block->size;) {
        const uint64_t address = heap_word(heap, block, at);
        const event_index_t writer = memory_writer(memory, address);
        const size_t width = memory_width(memory, address);
        const bool shown =
            memory_is_set(memory, address) &&
            memory->recording->events[writer].kind == EVENT_STORE &&
            (at < EDGE_BYTES || block->size - at <= EDGE_BYTES);

        if (shown)
            terminal_print(
                "  %7" PRIu64 "  0x%-16" PRIx64 " %s, by %s in request %u\n",
                block->header + at, memory_read(memory, address, width),
                heap_name_word(heap, address),
                draw_place(memory->recording, writer),
                (unsigned)memory->recording->events[writer].request);
        else if (!skipping)
            terminal_print("  %7" PRIu64 "  ...\n", block->header + at);
        skipping = !shown;
        at += width;
    }
    return block != NULL;
}

void draw_stores(const recording_t *recording, const layout_t *layout,
                 event_index_t begin)
{
    memory_t memory = memory_create(recording);
    heap_t heap = {0};

    while (memory.now <= begin)
        memory_step(&memory);
    while (memory.now < recording->count &&
           recording->events[memory.now].kind != EVENT_END) {
        const event_t *const event = memory_step(&memory);
        const char *const place = draw_place(recording, memory.now - 1);

        if (event->kind == EVENT_GROW)
            terminal_print("      %s: mem_sbrk(%" PRId64 ")\n", place,
                           (int64_t)event->value);
        if (!event_is_write(event))
            continue;
        heap_read(&heap, layout, &memory);
        if (event->kind == EVENT_STORE)
            terminal_print("      %s: 0x%" PRIx64 " into %s\n", place,
                           event->value, heap_name_word(&heap, event->address));
        else
            terminal_print(
                "      %s: %" PRIu32 " bytes from offset %" PRId64 " on\n",
                place, event->size, (int64_t)(event->address - memory.start));
    }
    heap_destroy(&heap);
    memory_destroy(&memory);
}

/* ---- As JSON ---- */

static void print_json_blocks(const heap_t *heap, const block_t *blocks,
                              size_t count, uint32_t payload_offset)
{
    for (size_t i = 0; i < count; i++) {
        printf("%s{\"offset\": %" PRIu64 ", \"size\": %" PRIu64
               ", \"allocated\": %s, \"id\": ",
               i != 0 ? ", " : "", blocks[i].header + payload_offset,
               blocks[i].size, blocks[i].allocated ? "true" : "false");
        if (blocks[i].slot != NO_SLOT)
            printf("%" PRIu64 "}", memory_id(heap->memory, blocks[i].slot));
        else
            fputs("null}", stdout);
    }
}

void draw_step_json(const heap_t *heap, const violations_t *violations)
{
    printf("{\"request\": %" PRIu32
           ", \"returned\": %s, \"heap_size\": %" PRIu64 ", \"blocks\": [",
           request_of(heap), has_returned(heap) ? "true" : "false",
           heap->memory->size);
    print_json_blocks(heap, heap->blocks, heap->count,
                      heap->layout->payload_offset);
    if (!heap->whole) {
        block_t *payloads = NULL;
        const size_t count =
            list_payloads(heap, heap->layout->known ? heap->end : 0, &payloads);

        fputs("], \"payloads\": [", stdout);
        print_json_blocks(heap, payloads, count, 0);
        free(payloads);
    }
    fputs("], \"lists\": [", stdout);
    for (const list_t *it = heap->lists;
         it != heap->lists + heap->list_count && !heap->has_own_lists; it++) {
        fputs(it != heap->lists ? ", {\"head\": " : "{\"head\": ", stdout);
        quote_for_json(stdout, heap_name_root(heap, it->root));
        fputs(", \"blocks\": [", stdout);
        for (size_t i = 0; i < it->count; i++)
            printf(
                "%s%lld", i != 0 ? ", " : "",
                heap_name(heap,
                          heap->blocks[heap->members[it->first + i]].header));
        fputs("]}", stdout);
    }
    printf("], \"lists_read\": %s, \"violations\": [",
           heap->layout->has_lists && !heap->has_own_lists ? "true" : "false");
    for (size_t i = 0; i < violations->count; i++) {
        printf("%s{\"rule\": \"%s\", \"offset\": %lld, \"message\": ",
               i != 0 ? ", " : "", violations->all[i].invariant->id,
               heap_name(heap, (uint64_t)violations->all[i].block));
        quote_for_json(stdout, violations->all[i].message);
        putchar('}');
    }
    fputs("]}", stdout);
}
