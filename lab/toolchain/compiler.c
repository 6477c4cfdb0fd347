#include "compiler.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/say.h"
#include "cache.h"
#include "files.h"

enum {
    KILLED = 128 /* A status above this tells of a signal. */
};

/* A command, as a job for the cache. */
typedef struct {
    const compiler_t *compiler;
    const words_t *flags;
} question_t;

static int value_of(const char *macros, const char *name)
{
    char *const start = must_format("#define %s ", name);
    const char *const at = strstr(macros, start);
    const long value = at != NULL ? strtol(at + strlen(start), NULL, 10) : 0;

    free(start);
    return (int)value;
}

words_t compiler_command(const compiler_t *self, const char *flags)
{
    words_t command = {0};

    words_extend(&command, &self->command);
    words_split(&command, flags);
    return command;
}

bool compiler_find(compiler_t *self, const char *name)
{
    *self = (compiler_t){0};
    if (path_is_file(name) && strchr(name, '/') != NULL)
        words_add(&self->command, name);
    else
        words_split(&self->command, name);
    if (self->command.count == 0)
        return false;

    words_t command = compiler_command(self, "-E -dM -x c /dev/null");
    char *const program = path_of_command(command.all[0]);
    char *macros = NULL;
    struct stat info;
    const bool runs = program != NULL && stat(program, &info) == 0 &&
                      process_run(&command, &macros, false) == 0;

    if (runs) {
        self->is_clang = value_of(macros, "__clang__") != 0;
        self->version =
            value_of(macros, self->is_clang ? "__clang_major__" : "__GNUC__");
        self->bits = 8 * value_of(macros, "__SIZEOF_POINTER__");
        digest_add_words(&self->identity, &self->command);
        digest_add_text(&self->identity, macros);
        digest_add(&self->identity, (int64_t[]){info.st_mtime, info.st_size},
                   2 * sizeof(int64_t));
    }
    words_destroy(&command);
    free(program);
    free(macros);
    return self->bits != 0;
}

bool compiler_run(words_t *command, char **log)
{
    static const char *const troubles[] = {
        "No space left on device",  "Disk quota exceeded", "File too large",
        "File size limit exceeded", "Input/output error",  "Killed signal"};
    char *text = NULL;
    const int status = process_run(command, &text, true);

    for (size_t i = 0; i < COUNT_OF(troubles) && status != 0; i++)
        if (strstr(text, troubles[i]) != NULL)
            say_fatal("%s failed, through no fault of the file: %s",
                      command->all[0], troubles[i]);
    if (status > KILLED && process_deferred_signal() == 0)
        say_fatal("%s was ended by signal %d", command->all[0],
                  status - KILLED);
    words_destroy(command);
    if (log != NULL)
        *log = text;
    else
        free(text);
    return status == 0;
}

static char *ask(const compiler_t *self, const char *kind, const words_t *flags,
                 cache_maker_t *answer)
{
    digest_t key = self->identity;

    digest_add_words(&key, flags);
    return cache_get(kind, key, answer, &(question_t){self, flags});
}

static bool try_flags(const char *folder, void *job)
{
    const question_t *const question = job;
    words_t command = compiler_command(question->compiler, "-S -o /dev/null");
    char *log = NULL;

    words_extend(&command, question->flags);
    words_add(&command, files_write(folder, "probe.c", "typedef int probe;\n"));
    if (compiler_run(&command, &log) && *log == '\0')
        free(files_write(folder, "known", ""));
    free(log);
    return process_deferred_signal() == 0;
}

bool compiler_knows(const compiler_t *self, const words_t *flags)
{
    char *const entry = ask(self, "flags", flags, try_flags);
    return entry != NULL && path_is_file(path_in(entry, "known"));
}

void compiler_sift(const compiler_t *self, const words_t *flags, words_t *known,
                   words_t *unknown)
{
    const bool all = flags->count == 0 || compiler_knows(self, flags);

    for (size_t i = 0; i < flags->count; i++)
        if (all || compiler_knows(self, &(words_t){flags->all + i, 1}))
            words_add(known, flags->all[i]);
        else if (unknown != NULL)
            words_add(unknown, flags->all[i]);
}

void compiler_add_known(const compiler_t *self, words_t *to, const char *flags)
{
    words_t list = {0};

    words_split(&list, flags);
    compiler_sift(self, &list, to, NULL);
    words_destroy(&list);
}

/* A failure is not kept, since what was missing may get installed. */
static bool try_link(const char *folder, void *job)
{
    const question_t *const question = job;
    words_t command = compiler_command(question->compiler, "-o");

    words_format(&command, "%s/probe", folder);
    words_extend(&command, question->flags);
    words_add(&command, files_write(folder, "probe.c",
                                    "#include <errno.h>\n"
                                    "int main(void) { return errno < 0; }\n"));
    return compiler_run(&command, NULL);
}

static bool runs(const char *emulator, const char *entry)
{
    words_t command = {0};

    words_split(&command, emulator);
    words_format(&command, "%s/probe", entry);

    const int status = process_run(&command, NULL, false);
    words_destroy(&command);
    return status == 0;
}

target_t compiler_target(const compiler_t *self, int bits)
{
    target_t target = {.bits = bits, .links = true, .runs = true};
    words_t flags = {0};

    if (bits == self->bits)
        return target;
    target.flag = bits == 32 ? "-m32" : "-m64";
    words_add(&flags, target.flag);

    char *const entry = ask(self, "target", &flags, try_link);
    target.links = entry != NULL;
    target.runs = target.links && runs(NULL, entry);
    if (target.links && !target.runs && runs("qemu-i386", entry)) {
        target.emulator = "qemu-i386";
        target.runs = true;
    }
    words_destroy(&flags);
    free(entry);
    return target;
}
