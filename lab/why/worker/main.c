/*
 * main.c - the steps of `mmlab why` that run beside the allocator. The folder
 * WORK has the findings, and OPTION is mdriver's.
 *
 *     worker find WORK OPTION...      on the allocator as it is graded
 *     worker vet WORK OPTION...       the same, but it saves no small trace
 *     worker examine WORK OPTION...   on the one with hooks
 *     worker sift WORK OPTION...      on a draft with edits
 */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "base/text.h"
#include "base/words.h"
#include "examine.h"
#include "find.h"
#include "runner.h"
#include "trace/traceset.h"

static char *read_in(const char *work, const char *name)
{
    char *const path = path_in(work, name);
    char *const text = text_read(path, NULL);

    if (text == NULL)
        say_fatal("cannot read %s", path);
    free(path);
    return text;
}

static void follow_up(const char *step, const char *work, findings_t *findings,
                      terms_t terms)
{
    traceset_t set = {0};

    terms.sandbox.output = OUTPUT_NOWHERE;
    traceset_add_file(&set, findings->small_trace, UINT64_MAX);
    if (strcmp(step, "sift") == 0)
        traceset_add_file(&set, findings->trace, UINT64_MAX);

    const trial_t trial = {
        .trace = set.traces, .terms = terms, .replays = findings->replay};
    if (strcmp(step, "sift") == 0) {
        runner_sift(&trial, &set.traces[1], findings->rungs, work);
    } else {
        char *const text = read_in(work, "source");
        char *const log = read_in(work, "warnings");

        examine(findings, &trial, text, log);
        free(log);
        free(text);
    }
    traceset_destroy(&set);
}

int main(int argc, char **argv)
{
    tool_name = "mmlab";
    if (argc < 3)
        say_fatal("this program is for `mmlab why` to run");

    const char *const step = argv[1];
    const char *const work = argv[2];
    options_t options = options_parse(argc - 2, argv + 2);
    findings_t *const findings = is_one_of(step, "find vet")
                                     ? must_calloc(1, sizeof *findings)
                                     : findings_load(work);

    options.json = true; /* No line about the default folder. */
    if (is_one_of(step, "find vet"))
        find_failure(findings, &options,
                     is_one_of(step, "find") ? options.save_in : NULL);
    else if (!findings->failed)
        examine_layout(findings, &options.terms);
    else
        follow_up(step, work, findings, options.terms);
    findings_save(findings, work);
    free(findings);
    free(options.files);
    return EXIT_SUCCESS;
}
