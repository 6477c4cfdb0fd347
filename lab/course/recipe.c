#include "recipe.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "makefile.h"

static const char COMPILERS[] = "cc gcc clang c99 gcc-* clang-*";
static const char TAKES_PATH[] = "-I -iquote -isystem -include";
static const char TAKES_WORD[] = "-D -U -o -MF -MT -MQ -x -Xclang -Xlinker "
                                 "-Xassembler -Xpreprocessor -mllvm --param -B "
                                 "-wrapper -specs -aux-info -dumpdir -dumpbase";

/* These change neither the meaning nor the speed. */
static const char IDLE[] = "-c -o* -M* -g* -l* -L* -x* -pipe -pthread -static "
                           "-no-pie -pie -rdynamic -Wl,* -fdiagnostics* "
                           "-fcolor-diagnostics -fmessage-length*";

static const char HARMLESS[] =
    "-O* -D* -U* -std=* -ansi -pedantic* -w -W* -f* -m*";

/* Among those, these run other programs, load or write files, need a library
 * of their own, or make no object. */
static const char UNSAFE[] =
    "-Wa,* -Wp,* -mllvm* -fplugin* -fpass* -fprofile* -fcs-profile* "
    "-fauto-profile* -fbranch-prob* -fcoverage* -ftest-coverage* -fdump* "
    "-fsave* "
    "-fstack-usage -fcallgraph* -fopt-info* -foptimization-record* -ftime* "
    "-fmem* -fproc-stat* -fcrash* -flto* -fsanitize* -fxray* -fmodule* "
    "-fcompare-debug* -fsyntax-only -finstrument* -fuse* -fopenmp* -fanalyzer* "
    "-fcondition-coverage -fpath-coverage -fdeps* -fembed* -fwhole-program "
    "-fself-test*";

/* A value after an -f or -m flag might name a file, unless it is one of these.
 */
static const char SAFE_VALUES[] =
    "-march=* -mtune=* -mcpu=* -mfpmath=* -mpreferred-stack-boundary=* "
    "-falign* "
    "-finline-limit=* -ffp-contract=* -fcf-protection=* -fexcess-precision=* "
    "-ftrivial-auto-var-init=* -fpack-struct=* -fstrict-flex-arrays=* "
    "-fmax-errors=* -fvisibility=*";

static bool is_harmless(const char *flag)
{
    if (strchr(flag, MAKEFILE_SKIPPED) != NULL || strchr(flag, '$') != NULL)
        return false;
    return is_one_of(flag, HARMLESS) && !is_one_of(flag, UNSAFE) &&
           (!is_one_of(flag, "-f* -m*") || strchr(flag, '=') == NULL ||
            is_one_of(flag, SAFE_VALUES));
}

static void leave_out(recipe_t *self, const char *word)
{
    if (strchr(word, MAKEFILE_SKIPPED) != NULL)
        word = strchr(word, MAKEFILE_SKIPPED) + 1;
    words_include(&self->left_out, word);
}

static void add_path(recipe_t *self, const char *folder, const char *flag,
                     const char *name)
{
    char *const path = path_in(folder, name);

    if (strchr(name, MAKEFILE_SKIPPED) == NULL)
        words_format(&self->flags, "%s%s", flag, path);
    else
        leave_out(self, name);
    free(path);
}

/* Returns how many words it took. */
static size_t add_flag(recipe_t *self, const char *folder, char *const *words)
{
    assert(*words != NULL);

    const char *const next = words[1] != NULL ? words[1] : "";
    const bool pair =
        is_one_of(*words, TAKES_WORD) || is_one_of(*words, TAKES_PATH);
    char *const flag =
        must_format("%s%s%s", *words, pair && (*words)[2] != '\0' ? " " : "",
                    pair ? next : "");

    if (is_one_of(*words, TAKES_PATH))
        add_path(self, folder, *words, next);
    else if (starts_with(flag, "-I"))
        add_path(self, folder, "-I", flag + 2);
    else if (is_one_of(flag, "-m32 -m64"))
        self->bits = flag[2] == '3' ? 32 : 64;
    else if (is_harmless(flag) && !is_one_of(flag, IDLE))
        words_add(&self->flags, flag);
    else if (*flag == '-' ? !is_one_of(flag, IDLE)
                          : strchr("@$\001", *flag) != NULL && *flag != '\0')
        leave_out(self, flag);
    free(flag);
    return pair && words[1] != NULL ? 2 : 1;
}

/* Takes out what a shell would run, and ends the line at a second command. */
static void defuse(recipe_t *self, char *line)
{
    for (char *at = line; *at != '\0'; at++) {
        const bool substitutes =
            *at == '`' || (starts_with(at, "$(") &&
                           (at == line || at[-1] != MAKEFILE_SKIPPED));
        char *const end =
            substitutes ? strchr(at + 1, *at == '`' ? '`' : ')') : NULL;

        if (substitutes) {
            leave_out(self, *at == '`' ? "`...`" : "$(...)");
            memset(at, ' ', end != NULL ? (size_t)(end + 1 - at) : strlen(at));
        } else if (strchr(";&|", *at) != NULL ||
                   (*at == '>' && at != line && strchr(" 2", at[-1]) != NULL)) {
            *at = '\0';
            return;
        }
    }
}

static void read_command(recipe_t *self, char *line, const char *folder)
{
    words_t words = {0};
    size_t at = 0;

    defuse(self, line);
    words_split(&words, line);
    /* What stands before the first flag or file is to be run. */
    for (; at < words.count && *words.all[at] != '-' && *words.all[at] != '@' &&
           !ends_with(words.all[at], ".c") && !ends_with(words.all[at], ".o");
         at++) {
        const char *const name = words.all[at];
        const bool is_compiler =
            self->compiler == NULL && is_one_of(path_leaf(name), COMPILERS);

        if (is_compiler)
            self->compiler = must_format("%s", path_leaf(name));
        if (!is_compiler || (*name != '/' && name != path_leaf(name)))
            leave_out(self, name);
    }
    while (at < words.count)
        at += add_flag(self, folder, words.all + at);
    words_destroy(&words);
}

/* Of a recipe's lines, the first that starts with a compiler; or else the first
 * that names the file. */
static char *choose_command(const words_t *commands)
{
    for (size_t i = 0; i < 2 * commands->count; i++) {
        char *const line =
            commands->all[i < commands->count ? i : i - commands->count];
        char *const first = must_copy(line, strcspn(line, " \t"));
        const bool fits =
            i < commands->count
                ? is_one_of(path_leaf(first), COMPILERS)
                : strstr(line, ".c") != NULL || strstr(line, " -c") != NULL;
        free(first);
        if (fits)
            return line;
    }
    return NULL;
}

recipe_t recipe_parse(const char *makefile, const char *folder)
{
    makefile_t it = makefile_read(makefile, folder);
    char *const command = choose_command(&it.commands);
    char *const driver_command = choose_command(&it.driver_commands);
    recipe_t self = {.refusal = it.refusal};

    if (self.refusal == NULL && command == NULL)
        self.refusal = "no line in it compiles mm.c";
    self.known = self.refusal == NULL;
    if (self.known)
        read_command(&self, command, folder);
    if (self.known && driver_command != NULL) {
        recipe_t driver = {0};

        read_command(&driver, driver_command, folder);
        words_extend(&self.driver_flags, &driver.flags);
        recipe_destroy(&driver);
    } else {
        words_extend(&self.driver_flags, &self.flags);
    }
    words_extend(&self.unread, &it.unread);
    for (size_t i = 0; i < it.inputs.count && self.known; i++) {
        const char *const name = path_leaf(it.inputs.all[i]);

        if (ends_with(name, ".o") || ends_with(name, ".c"))
            words_format(&self.sources, "%s/%.*sc", folder,
                         (int)strlen(name) - 1, name);
    }
    makefile_destroy(&it);
    return self;
}

void recipe_destroy(recipe_t *self)
{
    free(self->compiler);
    words_destroy(&self->flags);
    words_destroy(&self->driver_flags);
    words_destroy(&self->unread);
    words_destroy(&self->sources);
    words_destroy(&self->left_out);
}
