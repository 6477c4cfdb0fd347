#include "map.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/outfile.h"
#include "base/path.h"
#include "base/quote.h"
#include "debug/diagnose.h"
#include "driver/glue.h"

/* The page, as mmlab made it from the files in page/. */
extern const unsigned char map_page[];

static const char DATA_MARK[] = "@DATA@";

typedef struct {
    const result_t *result;
    const history_t *history;
    breakdown_t parts;
} page_t;

static void write_breakdown(FILE *out, breakdown_t parts)
{
    fprintf(out,
            "\"smallestHole\":%d,\"peakStep\":%" PRIu32 ",\"heapSize\":%" PRIu64
            ",\"parts\":[%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64
            ",%" PRIu64 "],\n",
            SMALLEST_HOLE, parts.peak_step, parts.heap_size, parts.payload,
            parts.small_gaps, parts.holes, parts.unused_end,
            parts.later_growth);
}

static void write_failure(FILE *out, const result_t *result)
{
    const outcome_t *const outcome = &result->outcome;
    const trace_t *const trace = result->trial.trace;
    char *const text = diagnose_failure(&result->trial, outcome);

    fprintf(out, "\"failure\":{\"line\":%" PRIu32 ",\"text\":",
            diagnose_line(trace, outcome));
    quote_for_json(out, text);
    fputs(",\"slots\":[", out);
    if (outcome->request != AT_INIT &&
        trace->requests[outcome->request].op != OP_FREE_NULL)
        fprintf(out, "%u", (unsigned)trace->requests[outcome->request].slot);
    else
        fputs("null", out);
    if (outcome->block.ptr != NULL)
        fprintf(out, ",%" PRIu32, outcome->block.slot);
    if (outcome->other.ptr != NULL)
        fprintf(out, ",%" PRIu32, outcome->other.slot);
    fputs("]},\n", out);
    free(text);
}

/* Six numbers a request. Line and heap size are steps from the last one's. */
static void write_requests(FILE *out, const page_t *page)
{
    const trace_t *const trace = page->result->trial.trace;
    const outcome_t *const outcome = &page->result->outcome;
    const history_t *const history = page->history;
    const uint32_t count = outcome->fault != FAULT_NONE
                               ? (uint32_t)(outcome->request + 1)
                               : trace->count;
    uint64_t heap_size = history->first_heap_size;
    uint32_t line = 0;

    fprintf(out, "\"firstHeapSize\":%" PRIu64 ",\"requests\":[", heap_size);
    for (uint32_t i = 0; i < count; i++) {
        const request_t *const request = &trace->requests[i];
        const step_t step = i < history->count ? history->steps[i]
                                               : (step_t){UNCHANGED, heap_size};

        fprintf(out, "%s%u,%u,%" PRIu64 ",%" PRId64 ",%" PRIu32 ",%" PRIu64,
                i ? "," : "", (unsigned)request->op, (unsigned)request->slot,
                request->size, step.offset, request->line - line,
                step.heap_size - heap_size);
        line = request->line;
        heap_size = step.heap_size;
    }
    /* As text, since an id may be too large for a JavaScript number. */
    fputs("],\n\"ids\":\"", out);
    for (uint32_t slot = 0; slot < trace->ids.count; slot++)
        fprintf(out, "%s%" PRIu64, slot ? " " : "", trace->ids.keys[slot]);
    fputc('"', out);
}

static void write_page(FILE *out, const void *content)
{
    const page_t *const page = content;
    const result_t *const result = page->result;
    const char *const text = (const char *)map_page;
    const char *const mark = strstr(text, DATA_MARK);

    fwrite(text, 1, (size_t)(mark - text), out);
    fputs("{\"trace\":", out);
    quote_for_json(out, path_leaf(result->trial.trace->path));
    fputs(",\"allocator\":", out);
    quote_for_json(out, glue_source);
    fputs(",\n", out);
    write_breakdown(out, page->parts);
    if (result->outcome.fault != FAULT_NONE)
        write_failure(out, result);
    write_requests(out, page);
    fprintf(out, "}%s", mark + strlen(DATA_MARK));
}

bool map_write(const char *path, const result_t *result,
               const history_t *history, breakdown_t parts)
{
    return outfile_write(path, write_page, &(page_t){result, history, parts});
}
