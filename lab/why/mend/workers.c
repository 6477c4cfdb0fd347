#include "workers.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "branches.h"
#include "build/compile.h"
#include "source/outline.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"

/* Apple's headers turn _FORTIFY_SOURCE on unless it is 0. */
static const char PLAINLY[] = "-w -O0 -Dinline= -fno-builtin -fno-sanitize=all "
                              "-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0";

/* A local that is never set then misleads in the same way each time. */
static const char UNSET_LOCALS[] = "-ftrivial-auto-var-init=pattern";

/* A message about a macro belongs to the line that uses it. */
static const char MESSAGES[] =
    "-fdiagnostics-color=never -ftrack-macro-expansion=0 -ferror-limit=0 "
    "-fmax-errors=0 -fno-diagnostics-show-caret -fno-caret-diagnostics";

/* An edit that leaves something unused has switched code off. Inlining would
 * move a warning into the callee. */
static const char WARNINGS[] = "-O1 -fno-inline -g0 -Wall -Wshadow -Wunused "
                               "-Wunused-parameter -Wno-sign-compare "
                               "-Wno-format -Wno-comment";

/* Neither compiler's hooks need its runtime library, since hooks.c has them. */
static const char CLANG_HOOKS[] =
    "-fsanitize-coverage=bb,no-prune,trace-pc,trace-loads,trace-stores";
static const char GCC_HOOKS[] =
    "-fsanitize=thread -fsanitize-coverage=trace-pc";

static const char WATCHED_CALLS[] =
    "-finstrument-functions -Dmem_sbrk=watched_sbrk "
    "-Dmem_sbrk_wide=watched_sbrk_wide -Dmm_sbrk=watched_sbrk_wide "
    "-Dmemcpy=watched_memcpy -Dmem_memcpy=watched_memcpy "
    "-Dmm_memcpy=watched_memcpy -Dmemmove=watched_memmove "
    "-Dmemset=watched_memset -Dmem_memset=watched_memset "
    "-Dmm_memset=watched_memset "
    "-Dmalloc=watched_malloc -Dcalloc=watched_calloc -Drealloc=watched_realloc "
    "-Dfree=watched_free";

patient_t workers_admit(const subject_t *subject, const limits_t *limits,
                        const char *text)
{
    return (patient_t){subject, limits, text, branches_resolve(subject, text),
                       cache_scratch()};
}

const char *workers_compile_warnings(const patient_t *self)
{
    words_t flags = {0};
    const char *log = "";

    words_split(&flags, WARNINGS);
    compiler_add_known(&self->subject->compiler, &flags, MESSAGES);
    compile_variant(self->subject, self->text, &flags, &log);
    return log;
}

warnings_t workers_warnings(const patient_t *self)
{
    return warnings_parse(workers_compile_warnings(self),
                          path_leaf(self->subject->file));
}

program_t workers_build_graded(const patient_t *self)
{
    return program_build(self->subject,
                         (order_t){.main = MAIN_WORKER,
                                   .text = self->text != self->subject->text
                                               ? self->text
                                               : NULL});
}

/* Puts a call before the last brace of each function that has a result. */
static char *mark_ends(const patient_t *self)
{
    outline_t outline = outline_read(self->resolved);
    char *text = NULL;
    size_t length = 0;
    size_t done = 0;
    FILE *const out = must_open_string(&text, &length);

    for (const braces_t *it = outline.blocks;
         it != outline.blocks + outline.block_count; it++) {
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
    outline_destroy(&outline);
    return text;
}

static order_t plain_order(const patient_t *self, const char *text)
{
    order_t order = {.main = MAIN_WORKER, .text = text, .stubs_calls = true};

    words_split(&order.flags, PLAINLY);
    compiler_add_known(&self->subject->compiler, &order.flags, UNSET_LOCALS);
    return order;
}

program_t workers_build_watched(const patient_t *self)
{
    const compiler_t *const compiler = &self->subject->compiler;
    order_t order = plain_order(self, mark_ends(self));
    words_t hooks = {0};

    words_split(&hooks, compiler->is_clang ? CLANG_HOOKS : GCC_HOOKS);
    if (!compiler_knows(compiler, &hooks))
        return (program_t){.problem =
                               "watching it takes GCC 6, clang 14 or later"};
    words_extend(&order.flags, &hooks);
    words_split(&order.flags, WATCHED_CALLS);
    return program_build(self->subject, order);
}

program_t workers_build_draft(const patient_t *self, const char *draft)
{
    order_t order = plain_order(self, draft);

    words_split(&order.flags, "-g0 -Dexit=mend_exit -Dmemcpy=mend_memcpy");
    compiler_add_known(&self->subject->compiler, &order.flags, MESSAGES);
    return program_build(self->subject, order);
}

const char *workers_run(const patient_t *self, const char *program,
                        const char *step, const char *folder,
                        const char *option, const char **trouble)
{
    words_t command = program_command(self->subject, program, step);
    char *text = NULL;

    words_add(&command, folder);
    program_add_limits(&command, self->limits);
    if (option != NULL)
        words_add(&command, option);

    const int status = process_run(&command, &text, true);
    if (status != EXIT_SUCCESS)
        *trouble = *text != '\0'
                       ? text
                       : must_format("our step `%s` ended with status %d\n",
                                     step, status);
    return status == EXIT_SUCCESS ? text : NULL;
}

findings_t *workers_examine(const patient_t *self, const findings_t *findings,
                            const char **trouble)
{
    const program_t watched = workers_build_watched(self);
    char *const folder = cache_scratch();

    if (watched.path == NULL) {
        *trouble = watched.problem;
        return NULL;
    }
    findings_save(findings, folder);
    files_write(folder, "source", self->resolved);
    files_write(folder, "warnings", workers_compile_warnings(self));
    return workers_run(self, watched.path, "examine", folder, NULL, trouble) !=
                   NULL
               ? findings_load(folder)
               : NULL;
}
