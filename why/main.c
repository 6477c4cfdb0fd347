/*
 * main.c - the steps of `make why`, for tools/why.sh and tools/mend.sh. WORK is
 * their folder, and OPTION is mdriver's.
 *
 *     why find WORK OPTION...             on the allocator as it is graded
 *     why explain WORK SOURCE OPTION...   on the one with hooks
 *     why waste WORK OPTION...            likewise
 *     why sift WORK OPTION...             on the draft with edits
 *     why confirm WORK OPTION...          likewise
 *
 * `find` leaves WORK/notes for the others. After a failure (status 1) they are
 * the paths of the small trace and of the whole one, the failing replay and its
 * fault, and the failure in words. Otherwise they are the paths of the traces
 * with the lowest utilization.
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
#include "experiment.h"
#include "fsecs.h"
#include "infer.h"
#include "mend/runner.h"
#include "story.h"
#include "verdict.h"
#include "waste.h"

enum {
    WASTEFUL_TRACES = 3
};

static const double SHRINK_SECONDS = 3;

typedef struct {
    FILE *file;
    char *line;
    size_t room;
    traceset_t set;
    trial_t trial;
    fault_t fault; /* in the graded build */
} notes_t;

static FILE *open_in(const char *work, const char *name, const char *mode)
{
    char *const path = must_format("%s/%s", work, name);
    FILE *const file = fopen(path, mode);

    if (file == NULL)
        say_fatal("cannot open %s", path);
    free(path);
    return file;
}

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
    fprintf(notes, "%s\n%s\n%u %d\nFailure: ",
            path != NULL ? path : failure->trial.trace->path,
            failure->trial.trace->path, (unsigned)result->outcome.replay,
            (int)result->outcome.fault);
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

static int find(const char *work, options_t options)
{
    traceset_t set = choose_traces(&options, stderr);
    result_t *const results = must_calloc(set.count, sizeof *results);
    FILE *const notes = open_in(work, "notes", "w");
    const result_t *failure = NULL;

    options.terms.sandbox.output = OUTPUT_NOWHERE;
    judge_be_impatient(&options.terms);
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
                    const char *source, const char *work)
{
    warnings_t warnings = warnings_load(open_in(work, "warnings", "r"));
    idmap_t habits = {0};
    probes_t probes;

    probes_record(&probes, &recording->trial.terms);

    inquiry_t inquiry = inquiry_open(recording, source,
                                     infer_layout(&probes, recording), &habits);
    if (recording->count == MOST_EVENTS && fault == FAULT_OUT_OF_MEMORY)
        inquiry.fault = fault;
    verdict_learn_habits(&probes, source, inquiry.layout, &habits);
    verdict_reach(&inquiry, &warnings);

    mend_t mend = experiment_find_mend(&inquiry, work);
    verdict_print(&inquiry, &warnings, &mend);
    mend_destroy(&mend);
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

static const char *next_line(notes_t *notes)
{
    if (getline(&notes->line, &notes->room, notes->file) <= 0)
        say_fatal("the notes of the failure are cut short");
    notes->line[strcspn(notes->line, "\n")] = '\0';
    return notes->line;
}

/* Reads the notes of a failure up to its words, with one of its traces. */
static notes_t read_notes(const char *work, const terms_t *terms, bool whole)
{
    notes_t notes = {.file = open_in(work, "notes", "r")};
    char *rest = NULL;

    for (int i = 0; i < 2; i++) {
        const char *const path = next_line(&notes);

        if (i == whole)
            traceset_add_file(&notes.set, path, UINT64_MAX);
    }
    notes.trial =
        (trial_t){.trace = notes.set.traces,
                  .terms = *terms,
                  .replays = (uint32_t)strtoul(next_line(&notes), &rest, 10)};
    notes.fault = (fault_t)strtol(rest, NULL, 10);
    return notes;
}

static void close_notes(notes_t *notes)
{
    traceset_destroy(&notes->set);
    fclose(notes->file);
    free(notes->line);
}

static int explain(const char *work, const char *source, const terms_t *terms)
{
    notes_t notes = read_notes(work, terms, false);
    recording_t *const recording =
        recording_make(&notes.trial, (override_t){0});

    examine(recording, notes.fault, source, work);
    while (getline(&notes.line, &notes.room, notes.file) > 0)
        fputs(notes.line, stdout);
    recording_destroy(recording);
    close_notes(&notes);
    return EXIT_INVALID;
}

static int run_edits(const char *work, const terms_t *terms, bool confirms)
{
    notes_t notes = read_notes(work, terms, confirms);

    (confirms ? runner_confirm : runner_sift)(&notes.trial);
    close_notes(&notes);
    return EXIT_SUCCESS;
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

static int take_step(char **words, options_t options)
{
    const char *const step = words[0];

    if (strcmp(step, "find") == 0)
        return find(words[1], options);
    if (strcmp(step, "explain") == 0)
        return explain(words[1], words[2], &options.terms);
    if (strcmp(step, "waste") == 0)
        return show_waste(options);
    return run_edits(words[1], &options.terms, strcmp(step, "confirm") == 0);
}

int main(int argc, char **argv)
{
    static char program[] = "./mdriver"; /* for the commands that it suggests */
    const int skipped = argc > 1 && strcmp(argv[1], "explain") == 0 ? 3 : 2;
    char *words[3] = {0};

    tool_name = "why";
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc <= skipped)
        say_fatal("this program is for `make why` to run");
    memcpy(words, argv + 1, (size_t)skipped * sizeof *words);
    argv[skipped] = program;

    options_t options = options_parse(argc - skipped, argv + skipped);
    options.json = true; /* No line about the default folder. */

    const int status = take_step(words, options);
    free(options.files);
    return status;
}
