#include "verbs.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "base/text.h"
#include "build/compile.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"

enum {
    MOST_LOG_LINES = 60
};

void verbs_tell(const command_t *command, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    (command->json ? terminal_aside
                   : terminal_print)("%s", must_vformat(format, args));
    va_end(args);
}

void verbs_suggest(const command_t *command, verb_t verb, const char *purpose)
{
    verbs_tell(command, "%s%s:\n  %s\n",
               command->from_make ? "To " : "Next: to ", purpose,
               command_spell(command, verb));
}

subject_t verbs_open(const command_t *command)
{
    const char *const file = command_file(
        command->files.count != 0 ? command->files.all[0] : "mm.c");

    if (!path_is_file(file))
        say_fatal(
            "%s: no such file.%s", file,
            command->files.count != 0
                ? ""
                : " Run mmlab in the folder of your mm.c, or name the file.");
    if (access(file, R_OK) != 0)
        say_fatal("%s cannot be read", file);
    terminal_busy("Building %s", path_leaf(file));

    const subject_t subject = subject_open(file, command->settings);
    if (!command->from_make || command->verb != VERB_BUILD)
        verbs_tell(command, "%s\n", subject_describe(&subject));
    if (command->verb != VERB_BUILD && command->verb != VERB_RULES)
        subject_require_runs(&subject);
    return subject;
}

static void print_log(const char *log)
{
    const char *end = log;

    for (int i = 0; i < MOST_LOG_LINES; i++)
        end = text_next_line(end);
    terminal_aside("%.*s%s", (int)(end - log), log,
                   *end != '\0'
                       ? "(The compiler's further messages are left out.)\n"
                       : "");
}

static _Noreturn void give_up(const command_t *command,
                              const subject_t *subject, const char *problem,
                              const char *log)
{
    print_log(log);
    if (*log != '\0')
        terminal_aside("%s does not compile. Fix the first error above, and "
                       "run this again:\n  %s\n",
                       subject->file, command_spell(command, command->verb));
    else
        terminal_aside("%s cannot be built: %s.\n", subject->file, problem);
    exit(EXIT_INVALID);
}

void verbs_compile(const command_t *command, subject_t *subject)
{
    const bool compiled = compile_subject(subject);

    for (size_t i = 0; i < subject->notes.count; i++)
        verbs_tell(command, "Note: %s\n", subject->notes.all[i]);
    if (!compiled)
        give_up(command, subject, subject->problem, subject->log);
    if (command->verb == VERB_GRADE || command->verb == VERB_BUILD)
        print_log(subject->log);
}

const char *verbs_link(const command_t *command, const subject_t *subject)
{
    const program_t program = program_build(subject, (order_t){0});

    if (program.path == NULL)
        give_up(command, subject, program.problem, "");
    return program.path;
}

void verbs_leave_driver(const command_t *command, subject_t subject,
                        const char *path)
{
    command_t why = *command;

    why.limits.trace = NULL;
    subject.handout.terms.source = realpath(subject.file, NULL);
    subject.handout.terms.why_command =
        must_format("%s %s", command_spell(&why, VERB_WHY),
                    command->from_make ? "TRACE=" : "--trace ");

    const target_t target = subject.target;
    if (files_copy_program(verbs_link(command, &subject), path) ||
        !command->from_make)
        verbs_tell(command, "Built %s on %s: %d-bit (%s)%s%s\n", path,
                   subject.file, target.bits,
                   target.flag != NULL ? target.flag : "native",
                   target.emulator != NULL ? "; run it with " : "",
                   target.emulator != NULL ? target.emulator : "");
    if (!target.runs)
        verbs_tell(
            command,
            "This host cannot run it: install qemu-user for qemu-i386.\n");
}

runs_t verbs_run(const command_t *command, const subject_t *subject,
                 const char *driver, const char *options)
{
    const runs_t runs = program_run(subject, driver, &command->limits, options);

    if (runs.count == 0) {
        terminal_aside("%s", runs.messages);
        exit(EXIT_USAGE);
    }
    for (const char *at = runs.messages; *at != '\0'; at = text_next_line(at))
        if (!starts_with(at, "Terms: "))
            verbs_tell(command, "%.*s", (int)(text_next_line(at) - at), at);
    return runs;
}

char *verbs_output_dir(const subject_t *subject, const char *kind)
{
    digest_t key = {0};

    digest_add_text(&key, subject->text);
    digest_add_text(&key, subject_describe(subject));
    digest_add_text(&key, realpath(subject->file, NULL));
    return cache_output_dir(kind, key);
}
