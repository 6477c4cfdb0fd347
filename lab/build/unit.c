#include "unit.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"
#include "base/text.h"
#include "source/file.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"

/* A header in UTF-16 gets a copy beside the text, where it is found first. */
static void recode_headers(const char *from, const char *to)
{
    words_t paths = files_in(from);

    for (size_t i = 0; i < paths.count; i++) {
        bool recoded = false;
        char *const text = ends_with(paths.all[i], ".h")
                               ? file_read_source(paths.all[i], &recoded)
                               : NULL;

        if (recoded)
            free(files_write(to, path_leaf(paths.all[i]), text));
        free(text);
    }
    words_destroy(&paths);
}

static bool run(unit_build_t *self, const char *action, const char *input,
                const char *output)
{
    words_t command = compiler_command(self->compiler, action);

    words_extend(&command, &self->flags);
    words_add(&command, input);
    words_add(&command, "-o");
    words_add(&command, output);
    return compiler_run(&command, &self->log);
}

static char *preprocessed_path(const unit_build_t *self)
{
    return path_in(path_folder(self->path), "unit.i");
}

unit_build_t unit_open(const compiler_t *compiler, const words_t *flags,
                       const char *file, const char *text, const char *tail)
{
    char *const folder = cache_scratch();
    /* A debugger finds macros only in a file that seems to be included. */
    char *const whole =
        must_format(words_contain(flags, "-g3") ? "# 1 %s 1\n%s\n\n%s"
                                                : "#line 1 %s\n%s\n\n%s",
                    file_literal(file), file_skip_mark(text), tail);
    unit_build_t self = {.compiler = compiler,
                         .path = files_write(folder, "unit.c", whole)};

    free(whole);
    words_extend(&self.flags, flags);
    recode_headers(path_folder(file), folder);
    if (run(&self, "-E", self.path, preprocessed_path(&self)))
        self.preprocessed = text_read(preprocessed_path(&self), NULL);
    return self;
}

static bool make_object(const char *folder, void *job)
{
    unit_build_t *const self = job;
    /* Only a warning or a debugger needs to know what came from a macro. */
    const char *const input =
        words_contain(&self->flags, "-w") && !words_contain(&self->flags, "-g3")
            ? preprocessed_path(self)
            : self->path;

    if (!run(self, "-c", input, path_in(folder, "unit.o")))
        return false;
    free(files_write(folder, "log", self->log));
    return true;
}

bool unit_compile(unit_build_t *self)
{
    digest_t key = self->compiler->identity;

    if (self->preprocessed == NULL)
        return false;

    /* The text's folder has a new name in each run. */
    char *const folder = path_folder(self->path);
    char *const own = must_format("/%s/%s/", path_leaf(path_folder(folder)),
                                  path_leaf(folder));
    const char *at = self->preprocessed;
    for (const char *next = NULL; (next = strstr(at, own)) != NULL;
         at = next + strlen(own))
        digest_add(&key, at, (size_t)(next - at));
    digest_add_text(&key, at);
    digest_add_words(&key, &self->flags);
    digest_add_text(&key,
                    realpath(".", NULL) != NULL ? realpath(".", NULL) : "");
    digest_add_file(&key,
                    self->path); /* A warning shows a line as it is written. */

    char *const entry = cache_get("object", key, make_object, self);
    if (entry != NULL) {
        self->object = path_in(entry, "unit.o");
        self->log = text_read(path_in(entry, "log"), NULL);
    }
    return entry != NULL;
}
