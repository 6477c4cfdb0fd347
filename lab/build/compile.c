#include "compile.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "base/text.h"
#include "debug/symbols.h"
#include "source/file.h"
#include "source/outline.h"
#include "toolchain/files.h"

/* DRIVER makes the files of later editions use the mm_ names. Without
 * -fno-common, globals would lie outside the fences. With DWARF 5, addr2line
 * may put a line into the wrong file. A tail call would drop its caller from
 * the stack of a crash. */
static const char FIRST_FLAGS[] = "-fno-common -DDRIVER";
static const char LAST_FLAGS[] =
    "-gdwarf-4 -fno-optimize-sibling-calls -Dmain=mm_own_main";

/* GCC 14 and clang 16 made errors of these. */
static const char LENIENT[] =
    "-Wno-error=implicit-function-declaration -Wno-error=implicit-int "
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types "
    "-Wno-error=return-type";
static const char LENIENT_GCC[] =
    "-Wno-error=return-mismatch -Wno-error=declaration-missing-parameter-type";
static const char LENIENT_CLANG[] =
    "-Wno-error=incompatible-function-pointer-types -Wno-error=return-mismatch";

/* What other compilers take by default, to be tried if the course's command
 * fails: GCC 4 has the old meaning of `inline`, GCC 5 to 14 have C11, and GCC
 * 15 has `bool` without a header. */
static const char *const DIALECTS[] = {"", "-fgnu89-inline", "-std=gnu11",
                                       "-std=gnu11 -fgnu89-inline",
                                       "-std=gnu2x -includestdbool.h"};

static const char HARNESS_FILES[] =
    "mdriver.c memlib.c fsecs.c fcyc.c clock.c ftimer.c stree.c driverlib.c";

bool compile_is_harness(const char *path)
{
    return is_one_of(path_leaf(path), HARNESS_FILES);
}

void compile_add_target(const subject_t *self, words_t *flags)
{
    words_split(flags, self->target.flag);
    if (self->settings.sanitize)
        words_split(flags,
                    "-fsanitize=address,undefined -fno-sanitize-recover=all");
}

static bool is_new(const compiler_t *compiler)
{
    return compiler->version >= (compiler->is_clang ? 15 : 14);
}

static bool makes_errors(const char *flag)
{
    return is_one_of(flag, "-Werror* -pedantic-errors");
}

static words_t flags_for(const subject_t *self, const words_t *more,
                         bool lenient)
{
    words_t flags = {0};

    words_split(&flags, FIRST_FLAGS);
    compile_add_target(self, &flags);
    words_add(&flags, self->headers.all[0]);
    for (size_t i = 0; i < self->flags.count; i++)
        if (!lenient || !makes_errors(self->flags.all[i]))
            words_add(&flags, self->flags.all[i]);
    words_extend(&flags,
                 &(words_t){self->headers.all + 1, self->headers.count - 1});
    words_split(&flags, LAST_FLAGS);
    /* As a system header, the glue gets none of the course's warnings. */
    words_format(&flags, "-idirafter%s", files_home("harness"));
    if (lenient && (is_new(&self->compiler) || self->compiler.is_clang)) {
        compiler_add_known(&self->compiler, &flags, LENIENT);
        compiler_add_known(&self->compiler, &flags,
                           self->compiler.is_clang ? LENIENT_CLANG
                                                   : LENIENT_GCC);
    }
    words_extend(&flags, more);
    words_extend(&flags, &self->fixes);
    return flags;
}

static char *glue(const subject_t *self)
{
    return must_format("#define GLUE_SOURCE %s\n#include <driver/glue.c>\n",
                       file_literal(path_leaf(self->file)));
}

unit_build_t compile_preprocess(const subject_t *self, const char *text,
                                const words_t *flags)
{
    const words_t all = flags_for(self, flags, true);
    return unit_open(&self->compiler, &all, self->file, text, glue(self));
}

static unit_build_t build_alone(const subject_t *self, const char *file,
                                const words_t *flags)
{
    const char *const text = file_read_source(file, NULL);
    unit_build_t unit =
        unit_open(&self->compiler, flags, file, text != NULL ? text : "", "");

    unit_compile(&unit);
    return unit;
}

words_t compile_variant(const subject_t *self, const char *text,
                        const words_t *flags, const char **log)
{
    unit_build_t unit = compile_preprocess(self, text, flags);
    words_t objects = {0};

    unit_compile(&unit);
    for (size_t i = 0; unit.object != NULL; i++) {
        words_add(&objects, unit.object);
        free(unit.preprocessed);
        if (i == 0)
            *log = unit.log;
        if (i == self->helpers.count)
            return objects;
        unit = build_alone(self, self->helpers.all[i], &unit.flags);
    }
    *log = unit.log;
    return (words_t){0};
}

/* ---- What the file has ---- */

/* How likely a function of this name is the heap checker; or 0. */
static int checker_rank(const token_t *name)
{
    char *const word = token_spell(name);
    const int rank = is_one_of(word, "mm_check")         ? 4
                     : is_one_of(word, "mm_checkheap")   ? 3
                     : strcasestr(word, "check") == NULL ? 0
                     : strcasestr(word, "heap") != NULL
                         ? 2
                         : is_one_of(word, "mm_checker check");

    free(word);
    return rank;
}

/* It may take numbers, such as a line or a verbosity, and gets 0 for each. */
static void add_checker(subject_t *self, words_t *fixes, phrase_t code)
{
    const token_t *best = NULL;

    for (const token_t *at = code.first; at < code.end; at = token_after(at))
        if (at->kind == TOKEN_WORD && token_is(at + 1, "(") &&
            token_is(token_after(at + 1), "{") &&
            !phrase_has(phrase_inside(at + 1), "* ...") &&
            checker_rank(at) > (best != NULL ? checker_rank(best) : 0))
            best = at;
    if (best == NULL)
        return;

    const uint32_t count = outline_count_arguments(best + 1);
    self->checker = token_spell(best);
    words_format(fixes, "-DGLUE_CHECKER=%s(%.*s)", self->checker,
                 count != 0 ? 2 * (int)count - 1 : 0, "0,0,0,0");
    words_format(fixes, "-DGLUE_CHECKER_NAME=\"%s\"", self->checker);
}

/* Tells the glue of the file's optional parts. */
static void add_parts(subject_t *self, words_t *fixes, phrase_t code)
{
    add_checker(self, fixes, code);
    if (phrase_find_definition(code, "mm_calloc") != NULL)
        words_add(fixes, "-DGLUE_CALLOC");
    if (phrase_find_definition(code, "team") != NULL)
        words_add(fixes,
                  phrase_has(code, "teamname") && phrase_has(code, "name1") &&
                          phrase_has(code, "id1") &&
                          phrase_has(code, "name2") && phrase_has(code, "id2")
                      ? "-DGLUE_TEAM_FIELDS"
                      : "-DGLUE_TEAM");
}

static bool has_wide_sbrk(phrase_t code)
{
    const token_t *const sbrk = phrase_find(code, "mem_sbrk");

    return sbrk != code.end && token_is(sbrk + 1, "(") &&
           phrase_has(phrase_inside(sbrk + 1),
                      "long intptr_t size_t ssize_t ptrdiff_t");
}

static const char *find_lack(phrase_t code, bool preprocessed)
{
    static const char *const names[] = {"mm_malloc", "mm_init", "mm_free"};

    if (!preprocessed && phrase_has(code, "mm_malloc mm_init"))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (phrase_find_definition(code, names[i]) == NULL)
            return must_format(
                "it defines no %s%s", names[i],
                phrase_has(code, "mm_init") ||
                        phrase_find_definition(code, "mm_malloc") != NULL
                    ? ""
                    : ", so it is not for this lab");
    return NULL;
}

/* ---- Helper files ---- */

/* The C files that the Makefile links, and those that go with a header. */
static words_t list_candidates(const subject_t *self, const char *preprocessed)
{
    const words_t beside = files_in(path_folder(self->file));
    words_t paths = {0};

    for (size_t i = 0; i < beside.count; i++) {
        const char *const path = beside.all[i];
        char *const mark = must_format(
            "/%.*sh\"", (int)strlen(path_leaf(path)) - 1, path_leaf(path));

        if (ends_with(path, ".c") && strstr(preprocessed, mark) != NULL)
            words_add(&paths, path);
        free(mark);
    }
    words_extend(&paths, &self->handout.recipe.sources);
    return paths;
}

/* Returns whether the object defines a name that is needed; and only then, or
 * if it is the first, adds its own. */
static bool take_symbols(subject_t *self, const char *object, words_t *needed)
{
    size_t count = 0;
    symbol_t *const symbols = symbols_list(object, &count);
    bool wanted = self->objects.count == 0;

    if (symbols == NULL && wanted)
        say_fatal("nm failed, so the allocator's names are not known: install "
                  "binutils");
    if (symbols == NULL)
        return false;
    for (size_t i = 0; i < count; i++)
        wanted |= strchr("BCDGRST", symbols[i].kind) != NULL &&
                  words_contain(needed, symbols[i].name) &&
                  !words_contain(&self->globals, symbols[i].name);
    for (size_t i = 0; i < count && self->objects.count != 0; i++)
        wanted &=
            symbols[i].kind != 'T' ||
            !is_one_of(symbols[i].name, "mm_malloc mem_sbrk mem_sbrk_wide");
    for (size_t i = 0; i < count && wanted; i++)
        if (strchr("BCDGRSTU", symbols[i].kind) != NULL)
            words_add(symbols[i].kind == 'U' ? needed : &self->globals,
                      symbols[i].name);
    if (wanted)
        words_add(&self->objects, object);
    symbols_destroy(symbols, count);
    return wanted;
}

static void add_helpers(subject_t *self, const unit_build_t *unit)
{
    const words_t paths = list_candidates(self, unit->preprocessed);
    words_t needed = {0};
    bool more = take_symbols(self, unit->object, &needed);

    while (more) {
        more = false;
        for (size_t i = 0; i < paths.count; i++) {
            const char *const path = paths.all[i];

            if (compile_is_harness(path) ||
                is_one_of(path_leaf(path), "mm.c") ||
                path_is_same(path, self->file) || !path_is_file(path))
                continue;

            const unit_build_t helper = build_alone(self, path, &unit->flags);
            if (helper.object != NULL &&
                take_symbols(self, helper.object, &needed)) {
                words_add(&self->helpers, path);
                more = true;
            }
        }
    }
}

/* ---- The file itself ---- */

/* The first line such as `FILE:3:5: error: TEXT`; or else the first of all. */
static const char *first_error(const char *log)
{
    for (const char *at = log; *at != '\0'; at = text_next_line(at)) {
        char *const line = must_copy(at, strcspn(at, "\n"));
        const char *const error = strstr(line, "error: ");

        if (error != NULL && *line != ' ' && strstr(line, ": ") != NULL &&
            is_one_of(strstr(line, ": ") + 2, "error* fatal*"))
            return line;
        free(line);
    }
    return must_copy(log, strcspn(log, "\n"));
}

/* If the file has warnings, finds whether the course's own build would stop. */
static void note_refusal(subject_t *self)
{
    const words_t flags = flags_for(self, &(words_t){0}, false);
    bool strict = false;

    for (size_t i = 0; i < flags.count; i++)
        strict |= makes_errors(flags.all[i]);
    if (strstr(self->log, "warning: ") == NULL ||
        !(strict || is_new(&self->compiler)))
        return;

    const unit_build_t unit = build_alone(self, self->file, &flags);
    if (unit.object == NULL)
        words_format(
            &self->notes, "%s It is graded all the same.\n      %s",
            strict ? "With the -Werror in its flags, this compiler refuses the "
                     "file."
                   : "This compiler refuses what older ones only warn of.",
            first_error(unit.log));
}

static bool fail(subject_t *self, const char *problem, const char *log)
{
    self->problem = problem;
    self->log = log;
    return false;
}

/* An `inline` function may be left without a definition for the linker. */
static bool lacks_own_function(const subject_t *self, const char *object)
{
    tokens_t tokens = tokens_read(self->text);
    const phrase_t code = tokens_code(&tokens);
    size_t count = 0;
    symbol_t *const symbols =
        phrase_has(code, "inline") ? symbols_list(object, &count) : NULL;
    bool lacks = false;

    for (size_t i = 0; i < count; i++)
        lacks |=
            symbols[i].kind == 'U' &&
            !is_one_of(symbols[i].name, "malloc free realloc calloc mem*") &&
            phrase_find_definition(code, symbols[i].name) != NULL;
    symbols_destroy(symbols, count);
    tokens_destroy(&tokens);
    return lacks;
}

/* Tries each dialect, and then the first without the optional parts. */
static bool compile_somehow(subject_t *self, const words_t *parts,
                            unit_build_t *unit)
{
    const words_t base = self->fixes;

    for (size_t way = 0; way <= COUNT_OF(DIALECTS); way++) {
        const bool last = way == COUNT_OF(DIALECTS);
        const char *const dialect = last ? "" : DIALECTS[way];

        self->fixes = (words_t){0};
        words_extend(&self->fixes, &base);
        words_extend(&self->fixes, last ? &(words_t){0} : parts);
        words_split(&self->fixes, dialect);
        *unit = compile_preprocess(self, self->text, &(words_t){0});
        if (!unit_compile(unit) ||
            (!last && lacks_own_function(self, unit->object)))
            continue;
        if (last)
            self->checker = NULL;
        if (*dialect != '\0' && self->handout.recipe.known)
            words_format(&self->notes,
                         "The course's command does not build the file with "
                         "this compiler. It is graded with %s added.",
                         dialect);
        return true;
    }

    const unit_build_t alone = build_alone(self, self->file, &unit->flags);
    if (alone.object == NULL)
        return fail(self, first_error(alone.log), alone.log);
    return fail(self,
                "its interface is one that we do not know: mm_init must take "
                "nothing, and return an int or a bool",
                "");
}

bool compile_subject(subject_t *self)
{
    if (self->problem != NULL)
        return fail(self, self->problem, "");

    const words_t flags = flags_for(self, &(words_t){0}, true);
    unit_build_t unit =
        unit_open(&self->compiler, &flags, self->file, self->text, "");
    tokens_t tokens =
        tokens_read(unit.preprocessed != NULL ? unit.preprocessed : self->text);
    const phrase_t code = tokens_code(&tokens);
    const char *const lack = find_lack(code, unit.preprocessed != NULL);
    words_t parts = {0};

    add_parts(self, &parts, code);
    if (has_wide_sbrk(code))
        words_add(&self->fixes, "-Dmem_sbrk=mem_sbrk_wide");
    tokens_destroy(&tokens);
    if (unit.preprocessed == NULL)
        return lack != NULL ? fail(self, lack, "")
                            : fail(self, first_error(unit.log), unit.log);
    if (lack != NULL) {
        /* A missing brace hides the functions behind it. */
        return unit_compile(&unit) || strstr(self->text, "mm_malloc") == NULL
                   ? fail(self, lack, "")
                   : fail(self, first_error(unit.log), unit.log);
    }
    if (!compile_somehow(self, &parts, &unit))
        return false;
    self->log = unit.log;
    add_helpers(self, &unit);
    note_refusal(self);
    return true;
}
