/* mdriver.c - the order of the work. Each job has a file in the folders. */
#include <stdlib.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "debug/shrink.h"
#include "debug/stress.h"
#include "driver/options.h"
#include "fsecs.h"
#include "map/explain.h"
#include "map/map.h"
#include "memlib.h"
#include "trace/traceset.h"

/* 1 with -v, 2 with -V. Some allocators read it, and some define their own. */
__attribute__((weak)) int verbose;

typedef struct {
    options_t options;
    traceset_t set;
    bool invalid;   /* the allocator failed */
    bool unwritten; /* a file that was asked for could not be written */
} run_t;

/* Finds what is wrong with the command before any work is done. */
static void check_options(options_t *options)
{
    if (!mem_open(options->terms.heap))
        say_fatal("the host has no room for a heap of %zu bytes: lower --heap",
                  options->terms.heap.limit);
    mem_deinit();
    if (options->shrink_path != NULL)
        outfile_require(options->shrink_path, options->files[0]);
    if (options->map_path != NULL)
        outfile_require(options->map_path, options->files[0]);
    if (options->terms.check && glue_checker == NULL) {
        say_warning("--check has no checker to call: %s defines no "
                    "`int mm_check(void)`",
                    path_leaf(glue_source));
        options->terms.check = false;
    }
}

static void load_traces(run_t *run)
{
    const options_t *const options = &run->options;
    const uint64_t limit =
        options->terms.allow_null ? UINT64_MAX : options->terms.heap.limit;

    for (size_t i = 0; i < options->file_count; i++)
        traceset_add_file(&run->set, options->files[i], limit);
    if (options->map_path != NULL &&
        run->set.traces[0].count > MAP_MAX_REQUESTS)
        say_fatal("--map draws at most %d requests", MAP_MAX_REQUESTS);
    if (options->file_count != 0 || options->stress)
        return;

    char *const folder = options->folder != NULL
                             ? must_format("%s", options->folder)
                             : traceset_default_folder(options->terms.program);
    traceset_add_folder(&run->set, folder, limit);
    if (!options->json)
        printf("Using default tracefiles in %s%s\n", folder,
               path_separator(folder));
    free(folder);
}

static result_t run_trace(const run_t *run, size_t number,
                          const allocator_t *allocator, observer_t extra)
{
    const options_t *const options = &run->options;
    result_t result = {.trial = {.trace = &run->set.traces[number],
                                 .allocator = allocator,
                                 .terms = options->terms,
                                 .replays = options->stop.replay,
                                 .timed = true,
                                 .extra = extra,
                                 .stop = options->stop}};

    result.trial.terms.check &= allocator == &allocator_mm;
    if (options->verbosity > 1 && !options->json)
        printf("Checking and timing %smalloc on trace %zu, %s\n",
               allocator->prefix, number, result.trial.trace->path);
    result.outcome = judge_fully(&result.trial);
    if (result.outcome.fault != FAULT_NONE && !options->json)
        diagnose_print("ERROR", number, &result.trial, &result.outcome);
    if (result.outcome.fault != FAULT_NONE && options->json) {
        char *const cause = diagnose_failure(&result.trial, &result.outcome);
        result.error = must_format(
            "line %u: %s",
            (unsigned)diagnose_line(result.trial.trace, &result.outcome),
            cause);
        free(cause);
    }
    return result;
}

static void run_libc(const run_t *run, result_t *results)
{
    for (size_t i = 0; i < run->set.count; i++)
        results[i] = run_trace(run, i, &allocator_libc, (observer_t){0});
    report_table("libc", results, run->set.count);
}

/* Runs a trace while recording where its blocks go. */
static result_t run_recorded(run_t *run, size_t number, breakdown_t *parts)
{
    const trace_t *const trace = &run->set.traces[number];
    history_t *const history = history_create(trace);
    const result_t result =
        run_trace(run, number, &allocator_mm, history_observer(history));

    *parts = history_breakdown(history, trace, &result.outcome);
    if (run->options.map_path != NULL)
        run->unwritten |=
            !map_write(run->options.map_path, &result, history, *parts);
    history_destroy(history);
    return result;
}

/* Returns how many traces it ran. */
static size_t run_mm(run_t *run, result_t *results, breakdown_t *parts)
{
    const options_t *const options = &run->options;

    for (size_t i = 0; i < run->set.count; i++) {
        results[i] = options->explain || options->map_path != NULL
                         ? run_recorded(run, i, &parts[i])
                         : run_trace(run, i, &allocator_mm, (observer_t){0});
        if (results[i].outcome.fault == FAULT_NONE)
            continue;
        run->invalid = true;
        if (options->fail_fast)
            return i + 1;
    }
    return run->set.count;
}

static void print_results(const options_t *options, const result_t *results,
                          const breakdown_t *parts, size_t count)
{
    if (options->verbosity > 0)
        report_table("mm", results, count);
    if (options->explain)
        explain_results(results, parts, count);
    if (options->verbosity > 0 || options->explain || options->libc)
        putchar('\n');
    report_index(results, count, options->autograder);
}

static void shrink_if_failed(run_t *run, const result_t *result)
{
    if (result->outcome.fault == FAULT_NONE)
        say_warning("the trace passes, so there is nothing to shrink");
    else if (!shrink_failure(&result->trial, &result->outcome,
                             run->options.shrink_path))
        run->unwritten = true;
}

static void suggest_32_bits(const run_t *run)
{
    if (run->invalid && sizeof(void *) == 8 && !run->options.json)
        puts("This is a 64-bit build. If the allocator was written for 4-byte "
             "pointers, try: make grade BITS=32 MM=...");
}

static void grade(run_t *run)
{
    const options_t *const options = &run->options;
    result_t *const results = must_calloc(run->set.count, sizeof *results);
    breakdown_t *const parts = must_calloc(run->set.count, sizeof *parts);

    init_fsecs();
    if (options->verbosity > 0 && !options->json)
        printf("Measuring performance with %s.\n", fsecs_timer_name());
    if (options->libc && !options->json)
        run_libc(run, results);

    const size_t count = run_mm(run, results, parts);
    if (options->shrink_path != NULL)
        shrink_if_failed(run, &results[0]);
    suggest_32_bits(run);
    if (options->json)
        report_json(results, count);
    else
        print_results(options, results, parts, count);
    for (size_t i = 0; i < count; i++)
        free(results[i].error);
    free(parts);
    free(results);
}

int main(int argc, char **argv)
{
    static run_t run;

    /* What the allocator prints just before a crash must not be lost. */
    setvbuf(stdout, NULL, _IOLBF, 0);
    run.options = options_parse(argc, argv);
    verbose = run.options.verbosity;
    check_options(&run.options);
    if (!run.options.skip_team && !run.options.json)
        report_team();
    load_traces(&run);
    if (run.options.stress)
        run.invalid = !stress_allocator(&run.options.terms, run.options.seed);
    if (run.set.count != 0)
        grade(&run);
    else
        suggest_32_bits(&run);
    traceset_destroy(&run.set);
    free(run.options.files);

    if (fflush(stdout) != 0 || ferror(stdout))
        say_fatal("cannot write to standard output");
    if (run.unwritten)
        return EXIT_USAGE;
    return run.invalid && !run.options.autograder ? EXIT_INVALID : EXIT_SUCCESS;
}
