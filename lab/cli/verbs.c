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

bool verbs_refer_failure(const command_t *command, const subject_t *subject,
                         const runs_t *runs)
{
    const summary_t *const failure = runs_failure(runs);

    if (failure == NULL)
        return false;
    verbs_tell(command, "%s has no score yet. It fails on %s, at %s\n",
               subject->file, path_leaf(failure->path), failure->error);
    verbs_suggest(command, VERB_WHY, "find the line that caused it");
    return true;
}

char *verbs_show_command(const command_t *command, const char *trace,
                         const uint32_t *at)
{
    command_t show = *command;

    show.from_make = false;
    show.limits.trace = trace;
    show.limits.traces = NULL;
    return must_format("%s%s", command_spell(&show, VERB_SHOW),
                       at != NULL ? must_format(" --at %u", (unsigned)*at)
                                  : "");
}

void verbs_print_violations(const command_t *command, const version_t *version,
                            const findings_t *violations)
{
    for (const finding_t *it = violations->all;
         it != violations->all + violations->count; it++) {
        finding_print(it, version);
        terminal_print("    It takes %u request%s. To see it:\n  %s\n",
                       (unsigned)it->at, say_plural(it->at),
                       verbs_show_command(command, it->trace, &it->at));
    }
}

/* Where the file's compiler has no hooks, an installed GCC stands in. */
static subject_t open_for_watching(const char *file, settings_t settings)
{
    subject_t subject = subject_open(file, settings);
    compiler_t gcc;

    if (version_can_watch(&subject.compiler) || !compiler_find(&gcc, "gcc") ||
        !version_can_watch(&gcc))
        return subject;

    const char *const own = words_join(&subject.compiler.command, " ");
    settings.cc = "gcc";
    subject = subject_open(file, settings);
    words_format(
        &subject.notes,
        "%s is too old to watch the file with, so gcc is used in its place.",
        own);
    return subject;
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

    const bool watches = command->verb == VERB_WHY ||
                         command->verb == VERB_SHOW ||
                         command->verb == VERB_CHECK;
    const subject_t subject =
        (watches ? open_for_watching : subject_open)(file, command->settings);
    if ((!command->from_make || command->verb != VERB_BUILD) &&
        command->live == NULL)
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
    const program_t program = program_build(subject, (build_options_t){0});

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
    subject.handout.terms.show_command =
        verbs_show_command(command, NULL, NULL);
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
