/* grade.c - `mmlab grade` and `mmlab build`. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"
#include "base/replace.h"
#include "base/say.h"
#include "toolchain/jobs.h"
#include "toolchain/terminal.h"
#include "verbs.h"

static const char OUTPUT_LIMIT[] = "--output-limit 16K";

/* The first requests of each trace show most of what an optimizer changes. */
static const char QUICKLY[] = "--fail-fast --x-untimed --x-first 1500";
static const char FULLY[] = "--fail-fast --x-untimed";

/* The same file, built in two other ways. It lies in shared memory. */
typedef struct {
    command_t commands[2];
    const char *options;
    int statuses[2];
} retrial_t;

static const char *other_level(const subject_t *subject)
{
    return is_one_of(subject_level(subject), "-O0 -Og -O1 -O") ? "-O2" : "-O0";
}

static bool retry(size_t number, void *context)
{
    retrial_t *const self = context;
    const command_t *const command = &self->commands[number];
    subject_t subject = subject_open(command_file(command->files.count != 0
                                                      ? command->files.all[0]
                                                      : "mm.c"),
                                     command->settings);
    const program_t program = program_build_graded(&subject);
    limits_t limits = command->limits;

    if (program.path == NULL)
        return true;
    limits.timeout = "1";

    /* Mere slowness is no verdict. */
    const runs_t runs =
        program_run(&subject, program.path, &limits, self->options);
    if (runs_failure(&runs) == NULL ||
        strstr(runs_failure(&runs)->error, "too slowly") == NULL)
        self->statuses[number] = runs.status;
    return true;
}

/* Tells if the verdict is another at another -O level, or after a failure at
 * the other word size. */
static void try_other_builds(const command_t *command, const subject_t *subject,
                             bool passed)
{
    retrial_t *const it = must_share(sizeof *it);
    const char *const cflags = command->settings.cflags;
    const int bits = 96 - subject->target.bits;

    *it = (retrial_t){{*command, *command},
                      passed ? QUICKLY : FULLY,
                      {EXIT_USAGE, EXIT_USAGE}};
    it->commands[0].settings.cflags =
        must_format("%s%s%s", cflags != NULL ? cflags : "",
                    cflags != NULL ? " " : "", other_level(subject));
    it->commands[1].settings.bits = bits;
    it->commands[1].bits = must_format("%d", bits);
    terminal_busy("Trying other builds");
    jobs_run(!passed && compiler_target(&subject->compiler, bits).runs ? 2 : 1,
             retry, it);
    if (passed && it->statuses[0] == EXIT_INVALID)
        (command->from_make || command->json ? terminal_aside : terminal_print)(
            "Note: It passes at %s, but fails at %s, which points to undefined "
            "behaviour: %s\n",
            subject_level(subject), other_level(subject),
            command_spell(&it->commands[0], VERB_WHY));
    if (!passed && it->statuses[0] == EXIT_SUCCESS)
        verbs_tell(command, "Note: It fails at %s, but passes at %s.\n",
                   subject_level(subject), other_level(subject));
    if (it->statuses[1] == EXIT_SUCCESS)
        verbs_tell(command,
                   "This build is %d-bit, and a %d-bit one passes: %s\n",
                   subject->target.bits, bits,
                   command_spell(&it->commands[1], VERB_GRADE));
}

int verb_grade(const command_t *command)
{
    const bool by_make = command->from_make;
    limits_t limits = command->limits;

    if (by_make) /* Never leave the last allocator's driver to be run by
                    mistake. */
        unlink("mdriver");

    subject_t subject = verbs_open(command);
    const course_t *const terms = &subject.handout.terms;
    verbs_compile(command, &subject);
    if (by_make)
        verbs_leave_driver(command, subject, "mdriver");
    if (by_make && limits.traces == NULL && terms->origin == NULL)
        limits.traces = "traces/";
    if (terms->origin != NULL && terms->trace_folder == NULL &&
        limits.traces == NULL && limits.trace == NULL)
        verbs_tell(
            command,
            "Note: If you have the course's traces, %s names their folder.\n",
            by_make ? "TRACES=DIR" : "--traces DIR");

    words_t run = program_command(
        &subject, by_make ? "./mdriver" : verbs_link(command, &subject),
        command->json ? "-a --json" : "-av");
    program_add_limits(&run, &limits);
    words_split(&run, subject.ours ? NULL : OUTPUT_LIMIT);
    if (by_make)
        terminal_print("%s\n", words_join(&run, " "));
    else
        words_format(&run, "--x-show=%s",
                     verbs_show_command(command, NULL, NULL));
    terminal_busy("Replaying the traces");

    const int status = terminal_run(&run);
    if (status == EXIT_INVALID ||
        (status == EXIT_SUCCESS && subject.handout.recipe.known))
        try_other_builds(command, &subject, status == EXIT_SUCCESS);
    if (status == EXIT_INVALID)
        verbs_suggest(command, VERB_WHY, "find the line that caused it");
    else if (status == EXIT_SUCCESS && !by_make)
        verbs_suggest(command, VERB_ADVISE, "see what would raise the score");
    return status;
}

int verb_build(const command_t *command)
{
    if (command->output == NULL)
        say_fatal(
            "`build` needs a name for what it builds, as in -o my-driver");
    replace_require(command->output,
                    command->object ? WRITES_OBJECT : WRITES_DRIVER, NULL);

    /* A driver on another file must not outlast a failure. */
    const bool kept = command->from_make && path_is_file(command->output) &&
                      rename(command->output, "build/last-driver") == 0;
    subject_t subject = verbs_open(command);
    verbs_compile(command, &subject);
    if (command->object) {
        if (!program_merge(&subject, command->output))
            say_fatal("cannot write %s", command->output);
        return EXIT_SUCCESS;
    }
    verbs_link(command, &subject);
    if (kept)
        rename("build/last-driver", command->output);
    verbs_leave_driver(command, subject, command->output);
    return EXIT_SUCCESS;
}
