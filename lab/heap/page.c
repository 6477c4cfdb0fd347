#include "page.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>

#include "base/must.h"
#include "base/quote.h"
#include "base/text.h"
#include "source/file.h"

enum {
    MOST_STORES = 500 * 1000
};

static const char MARK[] = "<script id=\"heap\" type=\"application/json\">";

/* What the stores refer to. */
typedef struct {
    idmap_t roots; /* by address */
    idmap_t lines;
    words_t functions; /* by number in `lines` */
} tables_t;

static void write_layout(FILE *out, const layout_t *it)
{
    fprintf(out,
            "{\"first\":%" PRIu64 ",\"tail\":%" PRIu32 ",\"width\":%" PRIu32
            ",\"payloadOffset\":%" PRIu32 ",\"shift\":%" PRIu32
            ",\"grain\":%" PRIu32 ",\"uncounted\":%" PRIu32
            ",\"flag\":[%" PRIu32 ",%" PRId32 ",%d],"
            "\"footers\":[%d,%d],\"leastWithFooter\":%d,\"footerBack\":%" PRIu32
            ",\"next\":%" PRIu32 ",\"prev\":%" PRIu32 ",\n",
            it->first, it->tail, it->width, it->payload_offset, it->shift,
            it->grain, it->uncounted, it->allocated.mask, it->allocated.offset,
            it->allocated.inverted, it->has_footer[BLOCK_FREE],
            it->has_footer[BLOCK_ALLOCATED],
            it->mini_has_footer ? 0 : MINI_BLOCK + 1, it->footer_back,
            it->has_lists ? it->next : 0, it->has_lists ? it->prev : 0);
}

/* Five numbers a word: requests since the last; its offset, or -1 less its
 * root's number; its low half; the block that it would lead to; and its line.
 */
static void write_word(FILE *out, tables_t *tables, const layout_t *layout,
                       const memory_t *memory, uint64_t address,
                       uint32_t requests)
{
    const uint64_t offset = address - memory->start;
    const bool is_root = memory_region(memory, address) != memory->regions ||
                         offset < layout->first;
    const source_place_t place = recording_place(
        memory->recording, recording_lift(memory->recording, memory->now - 1));

    if (idmap_number(&tables->lines, place.line) == tables->functions.count)
        words_add(&tables->functions, place.function);
    fprintf(out, "%" PRIu32 ",%" PRId64 ",%" PRIu64 ",%" PRId64 ",%" PRIu32 ",",
            requests,
            is_root ? -1 - (int64_t)idmap_number(&tables->roots, address)
                    : (int64_t)offset,
            memory_read(memory, address, WORD),
            !layout->has_lists ? LIST_END
            : is_root          ? layout_follow_root(layout, memory, address)
                      : layout_follow(layout, memory, offset - layout->next,
                                      layout->next),
            place.line);
}

static void write_tables(FILE *out, const tables_t *tables, const heap_t *heap)
{
    const char *const text = heap->memory->recording->watch->version->text;

    fputs("\"roots\":[", out);
    for (uint32_t i = 0; i < tables->roots.count; i++) {
        fputs(i != 0 ? ",[" : "[", out);
        quote_for_json(out, heap_name_root(heap, tables->roots.keys[i]));
        fprintf(out, ",%d]",
                (int)layout_root_kind(heap->layout, heap->memory,
                                      tables->roots.keys[i]));
    }
    fputs("],\n\"source\":{", out);
    for (uint32_t i = 0; i < tables->lines.count; i++) {
        fprintf(out, "%s\"%" PRIu64 "\":[", i != 0 ? "," : "",
                tables->lines.keys[i]);
        quote_for_json(out, tables->functions.all[i]);
        fputc(',', out);
        quote_for_json(out,
                       file_quote_line(text, (uint32_t)tables->lines.keys[i]));
        fputc(']', out);
    }
    fputs("},\n", out);
}

static void write_heap(FILE *out, const recording_t *recording,
                       const layout_t *layout, const violations_t *violations)
{
    memory_t memory = memory_create(recording);
    tables_t tables = {0};
    uint32_t request = 0;

    write_layout(out, layout);
    fputs("\"stores\":[", out);
    while (memory.now < recording->count) {
        const event_t *const event = memory_step(&memory);

        if (event->kind != EVENT_STORE || event->address % WORD != 0 ||
            memory_region(&memory, event->address) == NULL)
            continue;
        write_word(out, &tables, layout, &memory, event->address,
                   event->request - request);
        request = event->request;
    }
    fputs("0],\n", out);
    write_tables(out, &tables, &(heap_t){.layout = layout, .memory = &memory});
    fputs("\"violations\":[", out);
    for (size_t i = 0; i < violations->count; i++) {
        fprintf(out, "%s[%u,%" PRId64 ",", i != 0 ? "," : "",
                (unsigned)recording->events[violations->all[i].seen].request,
                violations->all[i].block);
        quote_for_json(out, violations->all[i].message);
        fputc(']', out);
    }
    fputs("]}", out);
    memory_destroy(&memory);
}

char *page_add_heap(const char *page, const recording_t *recording,
                    const layout_t *layout, const violations_t *violations)
{
    const char *const mark = strstr(page, MARK);
    char *text = NULL;
    size_t length = 0;
    size_t stores = 0;

    assert(layout->known && mark != NULL);
    for (event_index_t i = 1; i < recording->count; i++)
        stores += recording->events[i].kind == EVENT_STORE;
    if (stores > MOST_STORES)
        return NULL;

    FILE *const out = must_open_string(&text, &length);
    fprintf(out, "%.*s%s", (int)(mark - page), page, MARK);
    write_heap(out, recording, layout, violations);
    fputs(mark + strlen(MARK) + strlen("null"), out);
    fclose(out);
    return text;
}
