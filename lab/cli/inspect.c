/* inspect.c - `mmlab map`, `mmlab stress` and `mmlab rules`. */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/quote.h"
#include "base/replace.h"
#include "base/say.h"
#include "base/text.h"
#include "build/lab_rules.h"
#include "heap/page.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"
#include "verbs.h"
#include "why/survey.h"

/* The first that fails, or else the scored one with the least utilization. */
static const summary_t *worst_of(const runs_t *runs)
{
    const summary_t *worst = runs_failure(runs);

    for (size_t i = 0; i < runs->count && runs_failure(runs) == NULL; i++) {
        const summary_t *const it = &runs->all[i].summary;

        if (worst == NULL ||
            it->measured.utilization - it->measured.counts_space <
                worst->measured.utilization - worst->measured.counts_space)
            worst = it;
    }
    return worst;
}

/* Adds the real blocks to a page, or says why not. */
static const char *add_blocks(const command_t *command,
                              const subject_t *subject, const char *trace,
                              const char *page)
{
    heap_model_t model =
        heap_model_open(version_open(subject, &command->limits, NULL), NULL, 0);

    heap_model_drop_doubts(&model);

    const words_t notes = invariants_unchecked(&model.layout);
    for (size_t i = 0; i < notes.count; i++)
        terminal_print("Note: %s\n", notes.all[i]);
    if (!model.layout.known)
        return page;

    const recording_t recording =
        heap_model_record(&model, watch_load_trace(trace), 0);
    const violations_t violations = survey_first(&recording, &model.layout);
    const bool is_whole = recording.header->fault != FAULT_TIMEOUT;
    const char *const full =
        is_whole ? page_add_heap(page, &recording, &model.layout, &violations)
                 : NULL;
    if (full == NULL)
        terminal_print("Note: The page has payloads only, since the trace is "
                       "too long to show each store.\n");
    return full != NULL ? full : page;
}

int verb_map(const command_t *command)
{
    if (command->output != NULL)
        replace_require(command->output, WRITES_MAP, command->limits.trace);

    subject_t subject = verbs_open(command);
    command_t one = *command;
    verbs_compile(command, &subject);

    const char *const driver = verbs_link(command, &subject);
    terminal_busy("Replaying the traces");

    const runs_t runs =
        verbs_run(command, &subject, driver, "--x-untimed --fail-fast");
    const summary_t *const worst = worst_of(&runs);
    const char *const name = path_leaf(worst->path);
    const char *const page =
        command->output != NULL
            ? command->output
            : must_format("%s/%s.html", verbs_output_dir(&subject, "map"),
                          name);
    const char *const bare = path_in(cache_scratch(), "page.html");
    words_t option = {0};

    words_add(&option, "--x-untimed --map");
    words_add(&option, quoted_for_shell(bare));
    one.limits.trace = worst->path;

    const runs_t drawn =
        program_run(&subject, driver, &one.limits, words_join(&option, " "));
    if (drawn.count == 0) {
        terminal_aside("%s", drawn.messages);
        return EXIT_USAGE;
    }
    if (!outfile_write(
            page, outfile_put_text,
            add_blocks(command, &subject, worst->path, text_read(bare, NULL))))
        return EXIT_USAGE;
    if (worst->measured.failed)
        terminal_print("%s fails at %s\n", name, worst->error);
    else
        terminal_print("%s has %.1f%% utilization%s.\n", name,
                       100 * worst->measured.utilization,
                       runs.count > 1 ? ", the least of any trace" : "");
    terminal_print("Its map is a page for any browser: %s\n", page);
    if (worst->measured.failed)
        verbs_suggest(command, VERB_WHY,
                      "find the line that caused the failure");
    else
        verbs_suggest(command, VERB_ADVISE, "see what would fill the holes");
    return worst->measured.failed ? EXIT_INVALID : EXIT_SUCCESS;
}

int verb_stress(const command_t *command)
{
    subject_t subject = verbs_open(command);

    verbs_compile(command, &subject);

    char *const folder = verbs_output_dir(&subject, "stress");
    const words_t old = files_in(folder);
    words_t run = program_command(&subject, verbs_link(command, &subject),
                                  "-a --output-limit 16K");
    for (size_t i = 0; i < old.count; i++)
        files_remove(old.all[i]);
    words_format(&run, "--stress=%s",
                 command->seed != NULL ? command->seed : "1");
    words_format(&run, "--x-save-in=%s/", folder);
    program_add_limits(&run, &command->limits);
    terminal_busy("Running the stress cases");

    const int status = terminal_run(&run);
    words_t replay = {0};
    words_split(&replay, text_read(path_in(folder, "replay"), NULL));
    if (replay.count > 3) {
        command_t why = *command;

        why.limits.trace = replay.all[3]; /* behind PROGRAM -a -f */
        why.limits.allow_null = words_contain(&replay, "--allow-null");
        why.limits.calloc = words_contain(&replay, "--calloc");
        verbs_suggest(&why, VERB_WHY,
                      "find the line that caused the first error");
    } else if (status == EXIT_SUCCESS) {
        verbs_suggest(command, VERB_RULES, "check the lab's rules");
    }
    return status;
}

int verb_rules(const command_t *command)
{
    subject_t subject = verbs_open(command);

    verbs_compile(command, &subject);

    const breaches_t it = lab_rules_check(&subject);
    if (it.trouble != NULL)
        say_fatal("%s", it.trouble);
    for (size_t i = 0; i < it.remarks.count; i++)
        terminal_aside("%s\n", it.remarks.all[i]);
    for (size_t i = 0; i < it.broken.count; i++)
        terminal_print("%s: %s\n", subject.file, it.broken.all[i]);
    if (it.broken.count == 0)
        terminal_print("%s: no rule is broken\n", subject.file);
    if (!command->from_make)
        verbs_suggest(command, it.broken.count != 0 ? VERB_RULES : VERB_GRADE,
                      it.broken.count != 0 ? "check again, once that is fixed"
                                           : "get the score");
    return it.broken.count != 0 ? EXIT_INVALID : EXIT_SUCCESS;
}
