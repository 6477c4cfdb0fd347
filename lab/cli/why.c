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
#include "why/report/why.h"

static void write_text(FILE *out, const void *text)
{
    fputs(text, out);
}

/* Returns false if it could not be written. */
static bool write_patch(const command_t *command, const diagnosis_t *diagnosis)
{
    const subject_t *const subject = diagnosis->patient.subject;

    if (diagnosis->mend.vetted != VETTED_WHOLLY || subject->recoded) {
        verbs_tell(command, "No patch was written, since %s.\n",
                   !diagnosis->findings->failed ? "the file passes"
                   : subject->recoded ? "`patch` cannot work on UTF-16"
                                      : "no edit makes every trace pass");
        return true;
    }
    if (!outfile_write(command->diff, write_text,
                       patch_diff(path_from_here(subject->file), subject->text,
                                  diagnosis->mend.edit.text)))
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

    const diagnosis_t diagnosis = why_diagnose(
        &subject, &command->limits,
        command->from_make ? "." : verbs_output_dir(&subject, "why"),
        !command->no_edits);
    const findings_t *const findings = diagnosis.findings;
    verbs_tell(command, "%s", diagnosis.messages);
    terminal_busy("%s", "");
    if (findings->failed && subject.handout.terms.bits == 32 &&
        subject.target.bits == 64)
        verbs_tell(command, "Note: %s\n", WORD_SIZE_NOTE);
    if (command->json)
        why_print_json(&diagnosis);
    else
        why_print(&diagnosis,
                  replay_command(command, &subject, findings->small_trace));
    if (command->diff != NULL && !write_patch(command, &diagnosis))
        return EXIT_USAGE;

    command_t next = *command;
    next.from_make = false;
    if (!findings->failed)
        verbs_suggest(&next,
                      findings->rungs_held < findings->rungs ? VERB_STRESS
                                                             : VERB_ADVISE,
                      findings->rungs_held < findings->rungs
                          ? "try what the traces never do"
                          : "see what would raise the score");
    else if (!command->from_make)
        verbs_suggest(command, VERB_WHY,
                      "look again, once you have changed the file");
    return findings->failed ? EXIT_INVALID : EXIT_SUCCESS;
}
