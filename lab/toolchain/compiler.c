#include "compiler.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/host.h"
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
        self->for_x86 = value_of(macros, "__x86_64__") != 0;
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

/* A compiler quotes the source, so its words alone prove nothing. */
static void require_room(const char *program, const char *log)
{
    static const char *const troubles[] = {
        "No space left on device", "Disk quota exceeded", "File too large",
        "File size limit exceeded", "Input/output error"};

    for (size_t i = 0; i < COUNT_OF(troubles); i++)
        if (strstr(log, troubles[i]) != NULL && !cache_has_room())
            say_fatal("%s failed, through no fault of the file: %s", program,
                      troubles[i]);
}

bool compiler_run(words_t *command, char **log)
{
    char *text = NULL;
    const int status = process_run(command, &text, true);

    if (status != 0)
        require_room(command->all[0], text);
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
    words_t command =
        compiler_command(question->compiler, "-Werror -S -o /dev/null");

    words_extend(&command, question->flags);
    words_add(&command, files_write(folder, "probe.c", "typedef int probe;\n"));
    if (compiler_run(&command, NULL))
        free(files_write(folder, "known", ""));
    return process_deferred_signal() == 0;
}

bool compiler_knows(const compiler_t *self, const words_t *flags)
{
    char *const entry = ask(self, "flags", flags, try_flags);
    return entry != NULL && path_is_file(path_in(entry, "known"));
}

void compiler_filter(const compiler_t *self, const words_t *flags,
                     words_t *known, words_t *unknown)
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
    compiler_filter(self, &list, to, NULL);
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

static target_t try_target(const compiler_t *self, target_t target)
{
    words_t flags = {0};

    words_add(&flags, target.flag);

    char *const entry = ask(self, "target", &flags, try_link);
    target.links = entry != NULL;
    if (!target.links || runs(NULL, entry))
        target.emulator = NULL;
    target.runs = target.links && runs(target.emulator, entry);
    if (!target.runs)
        target.emulator = NULL;
    words_destroy(&flags);
    free(entry);
    return target;
}

target_t compiler_target(const compiler_t *self, int bits)
{
    if (bits == self->bits)
        return (target_t){.bits = bits, .links = true, .runs = true};
    return try_target(self, (target_t){.bits = bits,
                                       .flag = bits == 32 ? "-m32" : "-m64",
                                       .emulator = "qemu-i386"});
}

bool compiler_find_cross(compiler_t *self, target_t *target)
{
    static const char *const pairs[][2] = {
        {"i686-linux-gnu-gcc", "qemu-i386"},
        {"arm-linux-gnueabihf-gcc", "qemu-arm"}};

    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        compiler_t cross;

        if (!compiler_find(&cross, pairs[i][0]) || cross.bits != 32)
            continue;

        /* A static program needs none of the other system's libraries. */
        const target_t its = try_target(
            &cross,
            (target_t){.bits = 32, .flag = "-static", .emulator = pairs[i][1]});
        if (its.runs) {
            *self = cross;
            *target = its;
            return true;
        }
    }
    return false;
}

const char *compiler_remedy(const compiler_t *self, target_t target)
{
    if (host_is_macos)
        return "use Docker with --platform linux/amd64, and there install "
               "gcc-multilib";
    if (target.links)
        return "install qemu-user";
    return self->for_x86 ? "install gcc-multilib"
                         : "install gcc-i686-linux-gnu and qemu-user, or use "
                           "Docker with --platform linux/amd64";
}
