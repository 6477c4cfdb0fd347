/* why.c - `mmlab why`. */
#include <stdlib.h>
#include <unistd.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/quote.h"
#include "base/replace.h"
#include "base/say.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"
#include "verbs.h"
#include "why/diagnose.h"

/* Returns false if it could not be written. */
static bool write_patch(const command_t *command, const diagnosis_t *diagnosis)
{
    const subject_t *const subject = diagnosis->version->subject;

    if (!diagnosis->repair.found || subject->recoded) {
        verbs_tell(command, "No patch was written, since %s.\n",
                   !diagnosis->failure->failed ? "the file passes"
                   : subject->recoded          ? "`patch` cannot work on UTF-16"
                                      : "no edit makes every trace pass");
        return true;
    }
    if (!outfile_write(command->diff, outfile_put_text,
                       patch_diff(path_from_here(subject->file), subject->text,
                                  diagnosis->repair.edit.text)))
        return false;
    verbs_tell(command, "The patch is in %s. To apply it:\n  patch %s <%s\n",
               command->diff, quoted_for_shell(path_from_here(subject->file)),
               quoted_for_shell(command->diff));
    return true;
}

static const char *replay_command(const command_t *command,
                                  const subject_t *subject, const char *trace)
{
    command_t replay = *command;

    replay.limits.trace = trace;
    replay.limits.traces = NULL;
    if (!command->from_make)
        return command_spell(&replay, VERB_GRADE);

    words_t words = program_command(subject, "./mdriver", "-a");
    replay.limits.trace = quoted_for_shell(trace);
    program_add_limits(&words, &replay.limits);
    return words_join(&words, " ");
}

int verb_why(const command_t *command)
{
    if (command->from_make)
        unlink("mdriver");

    if (command->diff != NULL)
        replace_require(command->diff, WRITES_PATCH, command->limits.trace);

    subject_t subject = verbs_open(command);
    verbs_compile(command, &subject);
    if (command->from_make) /* for the command that replays why.rep */
        verbs_leave_driver(command, subject, "mdriver");

    const char *const folder = verbs_output_dir(&subject, "why");
    diagnosis_t diagnosis =
        why_find(version_open(&subject, &command->limits, NULL),
                 command->from_make ? "." : folder);
    const failure_t *const failure = diagnosis.failure;
    why_diagnose(&diagnosis, folder, !command->no_edits);
    verbs_tell(command, "%s", diagnosis.messages);
    terminal_busy("%s", "");
    if (failure->failed && subject.handout.terms.bits == 32 &&
        subject.target.bits == 64)
        verbs_tell(command, "Note: %s\n", WORD_SIZE_NOTE);
    if (command->json)
        why_print_json(&diagnosis);
    else
        why_print(&diagnosis,
                  replay_command(command, &subject, failure->small_trace));
    if (command->diff != NULL && !write_patch(command, &diagnosis))
        return EXIT_USAGE;

    command_t next = *command;
    next.from_make = false;
    if (failure->failed)
        verbs_tell(command,
                   "To step through it, with each block and list:\n  %s\n",
                   verbs_show_command(command, failure->small_trace, NULL));
    if (!failure->failed && diagnosis.findings.count != 0)
        verbs_suggest(&next, VERB_CHECK, "check the whole traces too");
    else if (!failure->failed)
        verbs_suggest(&next,
                      failure->rungs_held < failure->rungs ? VERB_STRESS
                                                           : VERB_ADVISE,
                      failure->rungs_held < failure->rungs
                          ? "try what the traces never do"
                          : "see what would raise the score");
    else if (!command->from_make)
        verbs_suggest(command, VERB_WHY,
                      "look again, once you have changed the file");
    return failure->failed ? EXIT_INVALID : EXIT_SUCCESS;
}
