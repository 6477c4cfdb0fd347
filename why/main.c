/*
 * main.c - the steps of `make why`, for tools/why.sh and tools/mend.sh. WORK is
 * their folder, and OPTION is mdriver's.
 *
 *     why find WORK OPTION...             on the allocator as it is graded
 *     why explain WORK SOURCE OPTION...   on the one with hooks
 *     why waste WORK OPTION...            likewise
 *     why sift WORK OPTION...             on the draft with edits
 *     why confirm WORK OPTION...          likewise
 */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/say.h"
#include "driver/choose.h"
#include "experiment.h"
#include "fsecs.h"
#include "infer.h"
#include "mend/runner.h"
#include "notes.h"
#include "story.h"
#include "verdict.h"
#include "waste.h"

static int find(const char *work, options_t options)
{
    traceset_t set = choose_traces(&options, stderr);
    result_t *const results = must_calloc(set.count, sizeof *results);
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
        notes_write_failure(work, failure);
    } else {
        printf("No failure: %zu trace%s passed.\n", set.count,
               say_plural(set.count));
        notes_write_success(work, results, set.count);
    }
    free(results);
    traceset_destroy(&set);
    return failed ? EXIT_INVALID : EXIT_SUCCESS;
}

/* `fault` is that of the graded build. */
static void examine(const recording_t *recording, fault_t fault,
                    const char *source, const char *work)
{
    warnings_t warnings = warnings_load(must_open_in(work, "warnings", "r"));
    idmap_t habits = {0};
    probes_t probes;

    probes_record(&probes, &recording->trial.terms);

    inquiry_t inquiry = inquiry_open(recording, source,
                                     infer_layout(&probes, recording), &habits);
    if (recording->count == MOST_EVENTS && fault == FAULT_OUT_OF_MEMORY)
        inquiry.fault = fault;
    verdict_learn_habits(&probes, source, inquiry.layout, &habits);
    verdict_reach(&inquiry, &warnings);

    mend_t mend = experiment_find_mend(&inquiry, &warnings, work);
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

static int explain(const char *work, const char *source, const terms_t *terms)
{
    notes_t notes = notes_open(work, terms, false);
    recording_t *const recording =
        recording_make(&notes.trial, (override_t){0});

    examine(recording, notes.fault, source, work);
    notes_print_words(&notes);
    recording_destroy(recording);
    notes_close(&notes);
    return EXIT_INVALID;
}

static int run_edits(const char *work, const terms_t *terms, bool confirms)
{
    notes_t notes = notes_open(work, terms, confirms);

    (confirms ? runner_confirm : runner_sift)(&notes.trial);
    notes_close(&notes);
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
