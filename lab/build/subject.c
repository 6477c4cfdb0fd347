#include "subject.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "source/file.h"
#include "source/tokens.h"
#include "toolchain/files.h"

static bool tests_for_driver(const char *text)
{
    tokens_t tokens = tokens_read(text != NULL ? text : "");
    const token_list_t list = tokens.directives;
    const bool tests =
        phrase_has((phrase_t){list.all, list.all + list.count}, "DRIVER");

    tokens_destroy(&tokens);
    return tests;
}

/* The family of editions that a file is written for. */
static edition_t family_of(const subject_t *self, const char *folder)
{
    tokens_t tokens = tokens_read(self->text);
    const phrase_t code = tokens_code(&tokens);
    const token_t *const init = phrase_find_definition(code, "mm_init");
    edition_t family = EDITION_CLASSIC;

    if (init != NULL && token_is(init - 1, "bool _Bool"))
        family = EDITION_2016;
    else if (phrase_find(code, "team_t") == code.end &&
             (tests_for_driver(self->text) ||
              tests_for_driver(
                  file_read_source(path_in(folder, "mm.h"), NULL))))
        family = EDITION_2010;
    tokens_destroy(&tokens);
    return family;
}

static void choose_compiler(subject_t *self)
{
    const char *const wanted = self->handout.recipe.compiler;
    const char *const others[] = {
        getenv("CC"),
        wanted != NULL && starts_with(wanted, "clang") ? "clang" : NULL, "cc",
        "gcc", "clang"};

    if (self->settings.cc != NULL) {
        if (!compiler_find(&self->compiler, self->settings.cc))
            say_fatal("%s does not run as a C compiler", self->settings.cc);
        return;
    }
    if (wanted != NULL && compiler_find(&self->compiler, wanted))
        return;
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (others[i] == NULL || !compiler_find(&self->compiler, others[i]))
            continue;
        if (wanted != NULL)
            words_format(
                &self->notes,
                "The course's compiler, %s, is not installed, so %s stands in.",
                wanted, others[i]);
        return;
    }
    say_fatal(
        "no C compiler was found: install gcc or clang, or name one with --cc");
}

/* With no size to go by, it is 32 if that runs here, as in the classic lab. */
static void choose_target(subject_t *self, int chosen)
{
    const int theirs = self->handout.terms.bits;
    const int bits = chosen != 0 ? chosen : theirs != 0 ? theirs : 32;

    self->target = compiler_target(&self->compiler, bits);
    if (!self->target.runs && bits == 32 && (chosen != 0 || theirs != 0) &&
        self->settings.cc == NULL)
        compiler_find_cross(&self->compiler, &self->target);
    self->handout.terms.formula.emulated = self->target.emulator != NULL;

    const char *const remedy = compiler_remedy(&self->compiler, self->target);
    if (chosen != 0 && !self->target.links)
        say_fatal("%s cannot link a %d-bit program: %s",
                  self->compiler.command.all[0], bits, remedy);
    if (chosen != 0 ||
        (self->target.runs && (theirs != 0 || self->target.emulator == NULL)))
        return;
    if (theirs != 0)
        words_format(
            &self->notes,
            "The course builds for %d bits, which this host cannot. To "
            "do so, %s.",
            bits, remedy);
    self->target = compiler_target(&self->compiler, self->compiler.bits);
    self->handout.terms.formula.emulated = false;
    /* Below 4 GiB, a pointer survives being stored in 4 bytes. */
    if (bits == 32)
        self->handout.terms.heap_address = 0;
}

/* A later -O replaces an earlier one. */
static void add_flags(words_t *to, const words_t *flags)
{
    for (size_t i = 0; i < flags->count; i++) {
        size_t at = 0;

        while (at < to->count && !(starts_with(to->all[at], "-O") &&
                                   starts_with(flags->all[i], "-O")))
            at++;
        if (at < to->count)
            to->all[at] = flags->all[i];
        else if (!is_one_of(flags->all[i], "-m32 -m64"))
            words_add(to, flags->all[i]);
    }
}

static bool takes_alignment(const subject_t *self)
{
    return strstr(self->text, "\n#ifndef ALIGNMENT") != NULL;
}

static void choose_flags(subject_t *self, words_t *users)
{
    const recipe_t *const recipe = &self->handout.recipe;
    const size_t alignment = self->handout.terms.alignment;
    words_t flags = {0};
    words_t unknown = {0};

    if (recipe->known)
        compiler_filter(&self->compiler, &recipe->flags, &flags, &unknown);
    else
        words_split(&flags, "-O2 -Wall");
    if (unknown.count != 0)
        words_format(&self->notes, "Left out, since %s does not take it: %s",
                     self->compiler.command.all[0], words_join(&unknown, " "));
    /* Our allocators follow a course's alignment. A student's stays as it is.
     */
    if (((self->ours && alignment == 16) || self->settings.alignment != 0) &&
        takes_alignment(self))
        words_format(&flags, "-DALIGNMENT=%zu", alignment);
    if (self->settings.debug)
        words_add(&flags, "-DMM_DEBUG");
    words_split(&flags, self->settings.cppflags);
    add_flags(&self->flags, &flags);
    add_flags(&self->flags, users);
}

/* Headers beside the file come first, then its course's, then our own. */
static void choose_headers(subject_t *self, const char *folder,
                           edition_t family)
{
    const edition_t edition = self->handout.terms.edition;
    const char *const own = file_read_source(path_in(folder, "mm.h"), NULL);
    const char *const ours = file_read_source(files_home("mm.h"), NULL);
    words_t *const flags = &self->headers;

    words_format(flags, "-iquote%s", folder);
    if (self->ours) /* even if the course's flags have -I. */
        words_format(flags, "-iquote%s", files_home(""));
    if (self->handout.folder != NULL && !self->ours &&
        family == (edition > EDITION_2016 ? EDITION_2016 : edition))
        words_format(flags, "-I%s", self->handout.folder);
    if (family != EDITION_CLASSIC) {
        words_format(flags, "-I%s", files_home("harness/editions"));
        words_format(flags, "-DMM_FAMILY=%d",
                     family == EDITION_2016 ? 2016 : 2010);
    }
    /* Our classic headers are none of a later edition's, even beside it. */
    if (family != EDITION_CLASSIC && own != NULL && ours != NULL &&
        strcmp(own, ours) == 0) {
        words_format(flags, "-include%s", files_home("harness/editions/mm.h"));
        words_format(flags, "-include%s",
                     files_home("harness/editions/memlib.h"));
    }
    /* Its starter code alone would fill screens with these warnings. */
    if (family == EDITION_2016)
        words_split(flags, "-Wno-unused-value -Wno-unused-function");
    words_format(flags, "-I%s", files_home(""));
}

subject_t subject_open(const char *file, settings_t settings)
{
    char *const folder = path_folder(file);
    subject_t self = {.file = file, .settings = settings};
    words_t users = {0};

    if (settings.course != NULL &&
        !path_is_file(path_in(settings.course, "config.h")))
        say_fatal("%s has no config.h, so it is no course's folder",
                  settings.course);
    self.text = file_read_source(file, &self.recoded);
    if (self.text == NULL) {
        self.text = "";
        self.problem =
            path_is_file(file) ? "it cannot be read" : "no such file";
    }
    self.ours = path_is_same(file, files_home("mm.c")) ||
                path_is_same(folder, files_home("allocators"));
    words_split(&users, settings.cflags);

    const edition_t family = family_of(&self, folder);
    const int bits = settings.bits != 0              ? settings.bits
                     : words_contain(&users, "-m32") ? 32
                     : words_contain(&users, "-m64") ? 64
                                                     : 0;
    self.handout =
        handout_open(settings.course != NULL ? settings.course : folder);
    words_extend(&self.notes, &self.handout.notes);
    choose_compiler(&self);
    handout_read_terms(&self.handout, &self.compiler, bits);
    if (settings.course == NULL && self.handout.terms.heap_address == 0 &&
        family != EDITION_CLASSIC)
        handout_assume(&self.handout, family, file);
    if (settings.alignment != 0)
        self.handout.terms.alignment = settings.alignment;
    choose_target(&self, bits);
    choose_flags(&self, &users);
    choose_headers(&self, folder, family);
    if (self.target.emulator != NULL)
        words_format(&self.notes,
                     "It runs under %s here, so its speed says nothing.",
                     self.target.emulator);
    if (self.recoded)
        words_format(&self.notes,
                     "%s is in UTF-16, which your course's compiler may "
                     "refuse: save it as UTF-8.",
                     file);
    return self;
}

const char *subject_level(const subject_t *self)
{
    for (size_t i = 0; i < self->flags.count; i++)
        if (starts_with(self->flags.all[i], "-O"))
            return self->flags.all[i];
    return "-O0";
}

char *subject_describe(const subject_t *self)
{
    const course_t *const terms = &self->handout.terms;
    words_t flags = {0};

    words_add(&flags, subject_level(self));
    for (size_t i = 0; i < self->flags.count; i++)
        if (!is_one_of(self->flags.all[i], "-O* -W* -w -g* -I* -pedantic*"))
            words_add(&flags, self->flags.all[i]);
    return must_format(
        "%s%s: %s; %s (%s %d) %s; %d-bit", self->file,
        self->ours ? " (the project's own file)" : "",
        terms->origin == NULL
            ? "no course's config.h, so our own settings"
            : must_format("%s edition, %s", edition_name(terms->edition),
                          terms->origin),
        words_join(&self->compiler.command, " "),
        self->compiler.is_clang ? "clang" : "GCC", self->compiler.version,
        words_join(&flags, " "), self->target.bits);
}

void subject_require_runs(const subject_t *self)
{
    if (!self->target.runs)
        say_fatal("this host cannot run a %d-bit program: install qemu-user "
                  "for qemu-i386",
                  self->target.bits);
}
