/*
 * main.c - the three steps of `make why`, for tools/why.sh. OPTION is
 * mdriver's.
 *
 *     why find NOTES OPTION...        on the allocator as it is graded
 *     why explain NOTES SOURCE WARNINGS OPTION...   on the one with hooks
 *     why waste OPTION... FILE...     likewise
 *
 * `find` leaves NOTES for the next step. After a failure (status 1) they are
 * the small trace's path, the failing replay and its fault, and the failure in
 * words. Otherwise they are the paths of the traces with the lowest
 * utilization.
 */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "debug/shrink.h"
#include "driver/choose.h"
#include "driver/score.h"
#include "fsecs.h"
#include "infer.h"
#include "story.h"
#include "verdict.h"
#include "waste.h"

enum {
    WASTEFUL_TRACES = 3
};

static const double SHRINK_SECONDS = 3;
static const double CALL_SECONDS =
    1; /* No sound call takes a hundredth of it. */

static void note_failure(FILE *notes, const result_t *failure)
{
    trace_t small;
    const result_t shrunk = shrink_trace(failure, SHRINK_SECONDS, &small);
    const result_t *const result =
        shrunk.outcome.fault != FAULT_NONE ? &shrunk : failure;
    char *const path =
        result == &shrunk ? outfile_unused_name("why", ".rep") : NULL;

    if (path != NULL && !outfile_write(path, trace_write, &small))
        exit(EXIT_USAGE);
    fprintf(notes, "%s\n%u %d\nFailure: ",
            path != NULL ? path : failure->trial.trace->path,
            (unsigned)result->outcome.replay, (int)result->outcome.fault);
    diagnose_print_summary(notes, &result->trial, &result->outcome);
    if (path != NULL) {
        fprintf(notes,
                "\nThat is %s, shrunk to %u request%s and saved as %s. To "
                "replay it:\n  ",
                failure->trial.trace->path, (unsigned)small.count,
                say_plural(small.count), path);
        terms_print_command(notes, &result->trial.terms, path);
    }
    fputc('\n', notes);
    trace_destroy(&small);
    free(path);
}

static int by_utilization(const void *left, const void *right)
{
    const result_t *const one = left;
    const result_t *const other = right;
    const double a =
        score_of(one, 1).utilization + !score_counts_space(one->trial.trace);
    const double b = score_of(other, 1).utilization +
                     !score_counts_space(other->trial.trace);

    return (a > b) - (a < b);
}

static int find(const char *notes_path, options_t options)
{
    traceset_t set = choose_traces(&options, stderr);
    result_t *const results = must_calloc(set.count, sizeof *results);
    FILE *const notes = fopen(notes_path, "w");
    const result_t *failure = NULL;

    if (notes == NULL)
        say_fatal("cannot write %s", notes_path);
    options.terms.sandbox.output = OUTPUT_NOWHERE;
    if (options.terms.sandbox.call_timeout > CALL_SECONDS)
        options.terms.sandbox.call_timeout = CALL_SECONDS;
    init_fsecs();
    for (size_t i = 0; i < set.count && failure == NULL; i++) {
        results[i].trial = (trial_t){
            .trace = &set.traces[i], .terms = options.terms, .timed = true};
        results[i].outcome = judge_fully(&results[i].trial);
        failure = results[i].outcome.fault != FAULT_NONE ? &results[i] : NULL;
    }

    const bool failed = failure != NULL;
    if (failed) {
        note_failure(notes, failure);
    } else {
        printf("No failure: %zu trace%s passed.\n", set.count,
               say_plural(set.count));
        qsort(results, set.count, sizeof *results, by_utilization);
        for (size_t i = 0; i < set.count && i < WASTEFUL_TRACES; i++)
            fprintf(notes, "%s\n", results[i].trial.trace->path);
    }
    fclose(notes);
    free(results);
    traceset_destroy(&set);
    return failed ? EXIT_INVALID : EXIT_SUCCESS;
}

/* `fault` is that of the graded build. */
static void examine(const recording_t *recording, fault_t fault,
                    const char *source, const char *compiler_log)
{
    warnings_t warnings = warnings_load(compiler_log);
    idmap_t habits = {0};
    probes_t probes;

    probes_record(&probes, &recording->trial.terms);

    inquiry_t inquiry = inquiry_open(recording, source,
                                     infer_layout(&probes, recording), &habits);
    if (recording->count == MOST_EVENTS && fault == FAULT_OUT_OF_MEMORY)
        inquiry.fault = fault;
    verdict_learn_habits(&probes, source, inquiry.layout, &habits);
    verdict_reach(&inquiry, &warnings);
    verdict_print(&inquiry, &warnings);
    if (recording->outcome.fault == FAULT_NONE)
        puts("These requests pass when the file is built without optimization, "
             "as it is to be watched.");
    putchar('\n');
    layout_print(stdout, &inquiry.layout);
    story_print(&inquiry);
    putchar('\n');

    inquiry_close(&inquiry);
    probes_destroy(&probes);
    idmap_free(&habits);
    warnings_destroy(&warnings);
}

static int explain(char **paths, options_t options)
{
    FILE *const notes = fopen(paths[0], "r");
    traceset_t set = {0};
    char *line = NULL;
    size_t room = 0;

    if (notes == NULL || getline(&line, &room, notes) <= 0)
        say_fatal("cannot read %s", paths[0]);
    line[strcspn(line, "\n")] = '\0';
    traceset_add_file(&set, line, UINT64_MAX);

    char *rest = getline(&line, &room, notes) > 0 ? line : "";
    const uint32_t replays = (uint32_t)strtoul(rest, &rest, 10);
    const fault_t fault = (fault_t)strtol(rest, NULL, 10);
    recording_t *const recording = recording_make(
        &(trial_t){
            .trace = set.traces, .terms = options.terms, .replays = replays},
        (override_t){0});

    examine(recording, fault, paths[1], paths[2]);
    while (getline(&line, &room, notes) > 0)
        fputs(line, stdout);
    recording_destroy(recording);
    traceset_destroy(&set);
    fclose(notes);
    free(line);
    return EXIT_INVALID;
}

static int show_waste(options_t options)
{
    traceset_t set = choose_traces(&options, stderr);
    probes_t probes;

    probes_record(&probes, &options.terms);

    const layout_t layout = infer_layout(&probes, NULL);
    probes_destroy(&probes);
    if (layout.known && layout.flag != 0) {
        layout_print(stdout, &layout);
        for (size_t i = 0; i < set.count; i++)
            waste_print(
                &(trial_t){.trace = &set.traces[i], .terms = options.terms},
                &layout);
    } else {
        puts("Layout: not inferred, so its blocks cannot be walked. ./mdriver "
             "--explain needs none.");
    }
    traceset_destroy(&set);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    static char program[] = "./mdriver"; /* for the commands that it suggests */
    const char *const step = argc > 1 ? argv[1] : "";
    const int skipped = strcmp(step, "find") == 0      ? 2
                        : strcmp(step, "explain") == 0 ? 4
                                                       : 1;
    char *paths[3] = {0};

    tool_name = "why";
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc <= skipped)
        say_fatal("this program is for `make why` to run");
    memcpy(paths, argv + 2, (size_t)(skipped - 1) * sizeof *paths);
    argv[skipped] = program;

    options_t options = options_parse(argc - skipped, argv + skipped);
    options.json = true; /* No line about the default folder. */

    const int status = skipped == 2   ? find(paths[0], options)
                       : skipped == 4 ? explain(paths, options)
                                      : show_waste(options);
    free(options.files);
    return status;
}
