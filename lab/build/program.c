#include "program.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/say.h"
#include "base/text.h"
#include "compile.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"

enum {
    MOST_STUBS = 8
};

static const char NAME[] = "mdriver";

typedef struct {
    words_t command;
    char *log;
} link_t;

/* Most programs of a run have the same terms, so the last object is kept. */
static char *build_terms(const subject_t *subject)
{
    static digest_t last_key;
    static char *last_object;
    const words_t flags = harness_flags(subject);
    const char *const text = handout_spell(&subject->handout.terms);
    digest_t key = subject->compiler.identity;

    digest_add_words(&key, &flags);
    digest_add_text(&key, text);
    if (memcmp(&key, &last_key, sizeof key) == 0)
        return last_object;

    unit_build_t unit =
        unit_open(&subject->compiler, &flags, files_home("course.c"), text, "");
    if (!unit_compile(&unit))
        say_fatal("the course's terms do not compile:\n%s", unit.log);
    last_key = key;
    return last_object = unit.object;
}

static bool make_program(const char *folder, void *job)
{
    link_t *const link = job;
    char *const path = path_in(folder, NAME);
    words_t command = {0};

    words_extend(&command, &link->command);
    words_add(&command, "-o");
    words_add(&command, path);
    if (!compiler_run(&command, &link->log))
        return false;
    /* There the debug information stays in the objects, which may go. */
    if (host_is_macos)
        process_run(&(words_t){(char *[]){"dsymutil", path, NULL}, 2}, NULL,
                    false);
    return true;
}

/* The name that follows a phrase in the linker's messages; or NULL. */
static char *name_after(const char *log, const char *phrase)
{
    const char *name = strstr(log, phrase);

    if (name == NULL)
        return NULL;
    name += strlen(phrase);
    name += strspn(name, "`'");
    return must_copy(name, strcspn(name, "'\"\n"));
}

static char *undefined_name(const char *log)
{
    char *const name = name_after(log, "undefined reference to ");
    char *const lld = name_after(log, "undefined symbol: ");
    char *const ld64 = name_after(log, ":\n  \"");

    return name != NULL   ? name
           : lld != NULL  ? lld + (host_is_macos && *lld == '_')
           : ld64 != NULL ? ld64 + 1
                          : NULL;
}

static const char *explain_link(const char *log)
{
    const char *const undefined = undefined_name(log);
    const char *const twice = name_after(log, "multiple definition of ");

    if (undefined != NULL)
        return must_format("it uses `%s`, which nothing defines", undefined);
    if (twice != NULL)
        return must_format("`%s` is defined twice", twice);
    return must_format("it does not link: %.*s", (int)strcspn(log, "\n"), log);
}

/* Without optimization, calls remain that the graded build has dropped as
 * unreachable. If their functions are yet to be written, they end the run. */
static bool make_with_stubs(const char *folder, void *job)
{
    link_t *const link = job;

    for (int stubs = 0; stubs <= MOST_STUBS; stubs++) {
        if (make_program(folder, job))
            return true;

        const char *const name = undefined_name(link->log);
        if (name == NULL)
            break;
        words_add(
            &link->command,
            files_write(
                cache_scratch(), "stub.c",
                must_format("void %s(void) { __builtin_trap(); }\n", name)));
    }
    return false;
}

static void add_link_flags(const subject_t *subject, words_t *command)
{
    compile_add_target(subject, command);
    for (size_t i = 0; i < subject->flags.count; i++)
        if (is_one_of(subject->flags.all[i],
                      "-fno-pie -fno-PIE -fno-pic -fno-PIC"))
            words_add(command, "-no-pie");
    words_split(command, subject->settings.cflags);
    words_split(command, subject->target.flag);
    words_split(command, subject->settings.ldflags);
    words_add(command, "-lm");
}

/* The user's own objects and libraries may change under the same name. */
static void add_linked_files(digest_t *key, const words_t *command)
{
    for (size_t i = 0; i < command->count; i++) {
        const char *const word = command->all[i];

        for (const char *at = word; *at != '\0'; at += strspn(at, ",")) {
            digest_add_file(key, must_copy(at, strcspn(at, ",")));
            at += strcspn(at, ",");
        }
        for (size_t j = 0; j < command->count && starts_with(word, "-l"); j++)
            if (starts_with(command->all[j], "-L") && j + 1 < command->count)
                digest_add_file(key, must_format("%s/lib%s.a",
                                                 command->all[j][2] != '\0'
                                                     ? command->all[j] + 2
                                                     : command->all[j + 1],
                                                 word + 2));
    }
}

program_t program_build(const subject_t *subject, build_options_t order)
{
    const harness_t harness = harness_build(subject, order.main);
    program_t program = {.log = subject->log};
    words_t objects = subject->objects;
    words_t flags = {0};

    assert(objects.count != 0);
    words_extend(&flags, &order.flags);
    /* The allocator's names give way to those of the harness and its libraries.
     */
    for (size_t i = 0; i < subject->globals.count; i++) {
        const char *const name = subject->globals.all[i];

        if (!is_one_of(name, "mm_* glue_* _*") &&
            words_contain(&harness.names, name))
            words_format(&flags, "-D%s=mm_own_%s", name, name);
    }
    if (strstr(subject->text, "fopen") != NULL)
        words_add(&flags, "-Dfopen=sandbox_fopen");
    if (flags.count != 0 || order.text != NULL)
        objects = compile_variant(
            subject, order.text != NULL ? order.text : subject->text, &flags,
            &program.log);
    if (objects.count == 0) {
        program.problem = "it does not compile";
        return program;
    }

    link_t link = {compiler_command(&subject->compiler, ""), NULL};
    words_t link_flags = {0};
    digest_t key = subject->compiler.identity;
    words_add(&link.command, build_terms(subject));
    words_extend(&link.command, &harness.objects);
    words_add(&link.command, harness.fence_below);
    words_extend(&link.command, &objects);
    words_add(&link.command, harness.fence_above);
    add_link_flags(subject, &link_flags);
    add_linked_files(&key, &link_flags);
    words_extend(&link.command, &link_flags);
    digest_add_words(&key, &link.command); /* Each object's path is its key. */

    char *const entry =
        cache_get("driver", key,
                  order.stubs_calls ? make_with_stubs : make_program, &link);
    if (entry != NULL)
        program.path = path_in(entry, NAME);
    else
        program.problem = explain_link(link.log);
    return program;
}

program_t program_build_graded(subject_t *subject)
{
    if (!compile_subject(subject))
        return (program_t){.problem = subject->problem, .log = subject->log};
    return program_build(subject, (build_options_t){0});
}

bool program_merge(const subject_t *subject, const char *path)
{
    words_t command = compiler_command(&subject->compiler, "-r -nostdlib");

    if (subject->objects.count == 1) {
        files_copy_program(subject->objects.all[0], path);
        return true;
    }
    words_split(&command, subject->target.flag);
    words_extend(&command, &subject->objects);
    words_format(&command, "-o%s", path);
    return compiler_run(&command, NULL);
}

/* ---- Running ---- */

words_t program_command(const subject_t *subject, const char *path,
                        const char *words)
{
    words_t command = {0};

    words_split(&command, subject->target.emulator);
    words_add(&command, path);
    words_split(&command, words);
    return command;
}

static void add_option(words_t *command, const char *name, const char *value)
{
    if (value != NULL) {
        words_add(command, name);
        words_add(command, value);
    }
}

void program_add_limits(words_t *command, const limits_t *limits)
{
    add_option(command, limits->trace != NULL ? "-f" : "-t",
               limits->trace != NULL ? limits->trace : limits->traces);
    add_option(command, "--heap", limits->heap);
    add_option(command, "--timeout", limits->timeout);
    words_split(command, limits->lenient ? "--lenient" : NULL);
    add_option(command, "--reference", limits->reference);
    words_split(command, limits->allow_null ? "--allow-null" : NULL);
    words_split(command, limits->check ? "--check" : NULL);
    words_split(command, limits->calloc ? "--calloc" : NULL);
}

runs_t program_run(const subject_t *subject, const char *path,
                   const limits_t *limits, const char *options)
{
    char *const summary = path_in(cache_scratch(), "summary");
    words_t command = program_command(subject, path, "-a --json");
    runs_t runs = {0};

    words_split(&command, options);
    program_add_limits(&command, limits);
    add_option(&command, "--x-summary", summary);
    runs.status = process_run(&command, &runs.messages, true);
    words_destroy(&command);

    FILE *const in = runs.status <= EXIT_INVALID ? fopen(summary, "rb") : NULL;
    for (run_t it;
         in != NULL && fread(&it.summary, sizeof it.summary, 1, in) == 1;) {
        it.steps = must_calloc(it.summary.step_count, sizeof(step_t));
        if (fread(it.steps, sizeof(step_t), it.summary.step_count, in) !=
            it.summary.step_count)
            say_fatal("%s is cut short", summary);
        runs.all = must_make_room(runs.all, runs.count, sizeof it);
        runs.all[runs.count++] = it;
    }
    if (in != NULL)
        fclose(in);
    return runs;
}

int program_stress(const subject_t *subject, const char *path,
                   const limits_t *limits, char **text)
{
    words_t command = program_command(
        subject, path, "-a --stress --fail-fast --output-limit 1");

    program_add_limits(&command, &(limits_t){.heap = limits->heap,
                                             .timeout = limits->timeout});
    words_format(&command, "--x-save-in=%s/", cache_scratch());
    return process_run(&command, text, false);
}

const summary_t *runs_failure(const runs_t *runs)
{
    for (size_t i = 0; i < runs->count; i++)
        if (runs->all[i].summary.measured.failed)
            return &runs->all[i].summary;
    return NULL;
}

score_t runs_score(const runs_t *runs, const formula_t *formula)
{
    measured_t *const traces = must_calloc(runs->count, sizeof *traces);

    for (size_t i = 0; i < runs->count; i++)
        traces[i] = runs->all[i].summary.measured;

    const score_t score = formula_score(formula, traces, runs->count);
    free(traces);
    return score;
}

double program_reference(const subject_t *subject, const limits_t *limits)
{
    return limits->reference != NULL ? 1e3 * strtod(limits->reference, NULL)
                                     : subject->handout.terms.formula.reference;
}
