#include "version.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/text.h"
#include "branches.h"
#include "compile.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"

/* Apple's headers turn _FORTIFY_SOURCE on unless it is 0. */
static const char PLAINLY[] =
    "-w -O0 -Dinline= -Dalways_inline=unused -fno-builtin -fno-sanitize=all "
    "-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0";

/* A local that is never set then misleads in the same way each time. */
static const char UNSET_LOCALS[] = "-ftrivial-auto-var-init=pattern";

/* A message about a macro belongs to the line that uses it. */
static const char MESSAGES[] =
    "-fdiagnostics-color=never -ftrack-macro-expansion=0 -ferror-limit=0 "
    "-fmax-errors=0 -fno-diagnostics-show-caret -fno-caret-diagnostics";

/* -O1 finds the most without switching dead code off. Inlining would move a
 * warning into the callee. */
static const char WARNINGS[] = "-O1 -fno-inline -g0 -Wall -Wshadow "
                               "-Wno-sign-compare -Wno-format -Wno-comment";

/* Neither compiler's hooks need its runtime library, since hooks.c has them. */
static const char CLANG_HOOKS[] =
    "-fsanitize-coverage=bb,no-prune,trace-pc,trace-loads,trace-stores";
static const char GCC_HOOKS[] =
    "-fsanitize=thread -fsanitize-coverage=trace-pc";

/* With -g3, a debugger knows the file's macros. */
static const char WATCHED_CALLS[] =
    "-g3 -finstrument-functions -Dmem_sbrk=watched_sbrk "
    "-Dmem_sbrk_wide=watched_sbrk_wide -Dmm_sbrk=watched_sbrk_wide "
    "-Dmemcpy=watched_memcpy -Dmem_memcpy=watched_memcpy "
    "-Dmm_memcpy=watched_memcpy -Dmemmove=watched_memmove "
    "-Dmemset=watched_memset -Dmem_memset=watched_memset "
    "-Dmm_memset=watched_memset -Dmem_read=watched_read "
    "-Dmem_write=watched_write -Dmalloc=watched_malloc "
    "-Dcalloc=watched_calloc -Drealloc=watched_realloc -Dfree=watched_free";

struct built {
    bool done;
    char path[4096]; /* of the program, or of the warnings; or "" */
    char problem[256];
};

version_t *version_open(const subject_t *subject, const limits_t *limits,
                        const char *text)
{
    version_t *const self = must_calloc(1, sizeof *self);

    assert(subject->objects.count != 0);
    *self = (version_t){.subject = subject,
                        .limits = limits,
                        .text = text != NULL ? text : subject->text,
                        .builds = must_share(BUILDS * sizeof *self->builds)};
    self->resolved = branches_resolve(subject, self->text);
    self->outline = outline_read(self->resolved);
    return self;
}

/* Puts a call before the last brace of each function that has a result. */
static char *mark_ends(const version_t *self)
{
    const outline_t *const outline = &self->outline;
    char *text = NULL;
    size_t length = 0;
    size_t done = 0;
    FILE *const out = must_open_string(&text, &length);

    for (const braces_t *it = outline->blocks;
         it != outline->blocks + outline->block_count; it++) {
        const size_t at = (size_t)(it->close->text - self->resolved);

        if (it->parent != NO_BLOCK || token_is(it->function - 1, "void") ||
            !token_is(it->close, "}") || !token_is(it->close - 1, "; { }") ||
            at < done)
            continue;
        fprintf(out, "%.*s{ extern void watched_fall(void); watched_fall(); }",
                (int)(at - done), self->text + done);
        done = at;
    }
    fputs(self->text + done, out);
    fclose(out);
    return text;
}

static build_options_t plainly(const subject_t *subject, const char *text)
{
    build_options_t options = {
        .main = MAIN_RUNNER, .text = text, .stubs_calls = true};

    words_split(&options.flags, PLAINLY);
    compiler_add_known(&subject->compiler, &options.flags, UNSET_LOCALS);
    return options;
}

static words_t hooks_of(const compiler_t *compiler)
{
    words_t hooks = {0};

    words_split(&hooks, compiler->is_clang ? CLANG_HOOKS : GCC_HOOKS);
    return compiler_knows(compiler, &hooks) ? hooks : (words_t){0};
}

static program_t build_watched(const version_t *self)
{
    const subject_t *const subject = self->subject;
    const words_t hooks = hooks_of(&subject->compiler);
    build_options_t options = plainly(subject, mark_ends(self));

    if (hooks.count == 0)
        return (program_t){.problem =
                               "watching it takes GCC 6, clang 14 or later"};
    words_extend(&options.flags, &hooks);
    words_split(&options.flags, WATCHED_CALLS);
    compiler_add_known(&subject->compiler, &options.flags, "-fdebug-macro");
    compiler_add_known(&subject->compiler, &options.flags,
                       subject->compiler.is_clang ? "-fsanitize=array-bounds"
                                                  : "-fsanitize=bounds");
    return program_build(subject, options);
}

bool version_can_watch(const compiler_t *compiler)
{
    return hooks_of(compiler).count != 0;
}

static program_t build_warned(const version_t *self)
{
    words_t flags = {0};
    const char *log = "";

    words_split(&flags, WARNINGS);
    compiler_add_known(&self->subject->compiler, &flags, MESSAGES);
    compile_variant(self->subject, self->text, &flags, &log);
    return (program_t){.path = files_write(cache_scratch(), "warnings", log)};
}

static program_t build(const version_t *self, build_kind_t kind)
{
    const subject_t *const subject = self->subject;

    if (kind == BUILD_WATCHED)
        return build_watched(self);
    if (kind == BUILD_WARNED)
        return build_warned(self);
    return program_build(
        subject, (build_options_t){
                     .main = kind == BUILD_DRIVER ? MAIN_DRIVER : MAIN_RUNNER,
                     .text = self->text != subject->text ? self->text : NULL});
}

program_t version_build(const version_t *self, build_kind_t kind)
{
    struct built *const it = &self->builds[kind];

    if (!it->done) {
        const program_t program = build(self, kind);

        snprintf(it->path, sizeof it->path, "%s",
                 program.path != NULL ? program.path : "");
        snprintf(it->problem, sizeof it->problem, "%s",
                 program.path != NULL ? "" : program.problem);
        it->done = true;
    }
    return (program_t){*it->path != '\0' ? it->path : NULL, it->problem, ""};
}

warnings_t version_warnings(const version_t *self)
{
    return warnings_parse(
        text_read(version_build(self, BUILD_WARNED).path, NULL),
        path_leaf(self->subject->file));
}

program_t version_build_mutants(const version_t *self, const char *text)
{
    build_options_t options = plainly(self->subject, text);

    words_split(&options.flags,
                "-g0 -Dexit=mutant_exit -Dmemcpy=mutant_memcpy");
    compiler_add_known(&self->subject->compiler, &options.flags, MESSAGES);
    return program_build(self->subject, options);
}

words_t version_command(const version_t *self, const char *program,
                        const char *step, const char *work)
{
    words_t command = program_command(self->subject, program, step);

    words_add(&command, work);
    return command;
}
