#include "work.h"

#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/text.h"
#include "heap/recording.h"
#include "source/outline.h"
#include "toolchain/cache.h"

enum {
    BLOCKS = 600,
    LARGE_REQUESTS = 100,
    LARGE =
        9000, /* more than a usual step of growth, so that each search fails */
    PROBES = 1
};

/* Accessors are inlined, so that a count falls on the loop that calls them. */
static const char COUNTING[] =
    "-w -O1 -fno-sanitize=all -fsanitize-coverage=trace-pc "
    "-fno-inline-functions-called-once "
    "-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0 -Dprintf=counted_printf "
    "-Dfprintf=counted_fprintf -Dputs=counted_puts";

/* Large requests among small blocks. */
static char *save_probe(void)
{
    trace_t trace = {0};

    for (uint32_t id = 0; id < BLOCKS; id++)
        trace_add_malloc(&trace, id, 40);
    for (uint32_t id = BLOCKS; id < BLOCKS + LARGE_REQUESTS; id++)
        trace_add_malloc(&trace, id, LARGE);
    trace_renumber(&trace);
    watch_save_trace(&trace);
    return trace.path;
}

static bool is_checker(const subject_t *subject, const counts_t *counts)
{
    const outline_t outline = outline_read(subject->text);
    const braces_t *const body = outline_function_at(&outline, counts->line);
    const name_t *const name =
        body != NULL ? outline_look_up(&outline, body->function, body->open)
                     : NULL;

    return is_one_of(counts->function, "mm_check mm_checkheap") ||
           (name != NULL && name_only_prints(name) && !name->gives_pointer);
}

/* A search that fails visits all that it ever would. */
static search_kind_t classify(const subject_t *subject, const counts_t *probes)
{
    const double all = BLOCKS * LARGE_REQUESTS;

    return !is_checker(subject, probes) && probes->turns > all * 0.8
               ? SEARCH_ALL_BLOCKS
               : SEARCH_UNKNOWN;
}

work_t work_count(const subject_t *subject, const limits_t *limits,
                  const char *slowest)
{
    char *const out = path_in(cache_scratch(), "counts");
    build_options_t order = {.main = MAIN_COUNTER};
    size_t bytes = 0;

    compiler_add_known(&subject->compiler, &order.flags, COUNTING);

    const program_t program = program_build(subject, order);
    if (program.path == NULL ||
        !words_contain(&order.flags, "-fsanitize-coverage=trace-pc"))
        return (work_t){.trouble =
                            "the file does not build with counters in it"};

    words_t command = program_command(subject, program.path, "");
    words_add(&command, out);
    program_add_limits(&command, &(limits_t){.heap = limits->heap,
                                             .lenient = limits->lenient});
    words_add(&command, save_probe());
    if (slowest != NULL)
        words_add(&command, slowest);

    const int status = process_run(&command, NULL, false);
    const counts_t *const counts = (const void *)text_read(out, &bytes);
    if (status != 0 ||
        bytes != (PROBES + (size_t)(slowest != NULL)) * sizeof *counts)
        return (work_t){.trouble = "the build with counters in it did not run"};

    work_t work = {.search = classify(subject, counts)};
    if (slowest != NULL) {
        work.slowest = counts[PROBES];
        work.checks = is_checker(subject, &work.slowest);
    }
    return work;
}
