#include "harness.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "base/text.h"
#include "compile.h"
#include "debug/symbols.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/jobs.h"

static const char COMMON[] =
    "memlib.c memlib.h mm.h config.h fsecs.c fsecs.h fcyc.c "
    "fcyc.h clock.c clock.h ftimer.c ftimer.h harness/base harness/trace "
    "harness/editions harness/driver harness/debug harness/map";
static const char *const MAINS[] = {"mdriver.c", "lab/advise/counter",
                                    "lab/runner"};

/* Those that a replay spends its time in. The rest compile sooner as they are.
 */
static const char HOT[] =
    "memlib.c measure.c replay.c validate.c pattern.c occupancy.c reader.c "
    "trace.c idmap.c text.c number.c aliases.c history.c allocator.c "
    "hooks.c attempt.c main.c";

/* Some C files, to be made into one entry of the cache. */
typedef struct {
    const subject_t *subject;
    words_t flags;
    words_t sources;
    const char *folder;
} batch_t;

words_t harness_flags(const subject_t *subject)
{
    const char *const timer = subject->settings.timer;
    words_t flags = {0};
    words_t users = {0};

    words_split(&flags, "-std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -w");
    compile_add_target(subject, &flags);
    words_format(&flags, "-I%s", files_home(""));
    words_format(&flags, "-I%s", files_home("harness"));
    words_format(&flags, "-I%s", files_home("lab"));
    if (timer != NULL && !is_one_of(timer, "gettod"))
        words_add(&flags,
                  is_one_of(timer, "fcyc") ? "-DUSE_FCYC=1" : "-DUSE_ITIMER=1");
    words_split(&users, subject->settings.cppflags);
    for (size_t i = 0; i < users.count; i++)
        if (starts_with(users.all[i], "-DUSE_"))
            words_add(&flags, users.all[i]);
    return flags;
}

static void embed(FILE *out, const char *name)
{
    const char *const text =
        text_read(path_in(files_home("harness/map/page"), name), NULL);

    if (text == NULL)
        say_fatal("the harness lacks %s", name);
    for (const char *at = text; *at != '\0'; at = text_next_line(at)) {
        char *const line = must_copy(at, strcspn(at, "\n"));

        /* In the page, a line @NAME stands for the file of that name. */
        if (*line == '@' && ends_with(name, ".html") &&
            strchr(line, '.') != NULL)
            embed(out, line + 1);
        else
            for (const char *byte = at; byte != text_next_line(at); byte++)
                fprintf(out, "%d,", (unsigned char)*byte);
        free(line);
    }
}

/* Writes the sources that the harness has no file for. */
static void add_generated(words_t *sources)
{
    char *const folder = cache_scratch();
    FILE *const out = must_open_in(folder, "page.c", "w");

    fputs("const unsigned char map_page[] = {", out);
    embed(out, "page.html");
    fputs("0};\n", out);
    must_close(out);
    words_format(sources, "%s/page.c", folder);
    words_add(sources,
              files_write(
                  folder, "above.c",
                  "#define FENCE fence_above\n#include \"driver/fence.c\"\n"));
}

static bool compile_one(size_t number, void *context)
{
    const batch_t *const batch = context;
    const char *const source = batch->sources.all[number];
    const char *const name = path_leaf(source);
    words_t command = compiler_command(
        &batch->subject->compiler, is_one_of(name, HOT) ? "-c -O2" : "-c -O0");
    char *log = NULL;

    words_extend(&command, &batch->flags);
    if (is_one_of(name, "fence.c above.c"))
        words_add(&command, "-fno-sanitize=all");
    words_add(&command, source);
    words_format(&command, "-o%s/%zu-%s.o", batch->folder, number, name);
    if (!compiler_run(&command, &log))
        say_fatal("our harness does not compile here:\n%s", log);
    return true;
}

static bool make_batch(const char *folder, void *job)
{
    batch_t *const batch = job;
    FILE *const out = must_open_in(folder, "names", "w");

    batch->folder = folder;
    if (words_contain(&batch->sources, files_home("memlib.c")))
        add_generated(&batch->sources);
    if (!jobs_run(batch->sources.count, compile_one, batch))
        return false;
    for (size_t i = 0; i < batch->sources.count; i++) {
        size_t count = 0;
        symbol_t *const symbols =
            symbols_list(must_format("%s/%zu-%s.o", folder, i,
                                     path_leaf(batch->sources.all[i])),
                         &count);

        if (symbols == NULL)
            say_fatal("nm failed, so the harness's names are not known: "
                      "install binutils");
        for (size_t j = 0; j < count; j++)
            if (strchr("BCDGRSTU", symbols[j].kind) != NULL)
                fprintf(out, "%s\n", symbols[j].name);
        symbols_destroy(symbols, count);
    }
    must_close(out);
    return true;
}

/* `key` grows by the files that some paths in the project's folder name. */
static void add_batch(harness_t *self, const subject_t *subject,
                      const char *paths, digest_t *key)
{
    batch_t batch = {.subject = subject, .flags = harness_flags(subject)};
    words_t names = {0};
    words_t files = {0};

    words_split(&names, paths);
    for (size_t i = 0; i < names.count; i++)
        if (path_is_folder(files_home(names.all[i])))
            files_add_tree(&files, files_home(names.all[i]));
        else
            words_add(&files, files_home(names.all[i]));
    for (size_t i = 0; i < files.count; i++) {
        if (!files_is_ours(files.all[i]))
            continue;
        digest_add_file(key, files.all[i]);
        if (ends_with(files.all[i], ".c") &&
            !ends_with(files.all[i], "/glue.c"))
            words_add(&batch.sources, files.all[i]);
    }

    char *const entry = cache_get("harness", *key, make_batch, &batch);
    if (entry == NULL)
        say_fatal("the harness was not built");

    const words_t objects = files_in(entry);
    for (size_t i = 0; i < objects.count; i++)
        if (ends_with(objects.all[i], "-above.c.o"))
            self->fence_above = objects.all[i];
        else if (ends_with(objects.all[i], "-fence.c.o"))
            self->fence_below = objects.all[i];
        else if (ends_with(objects.all[i], ".o"))
            words_add(&self->objects, objects.all[i]);
    words_split(&self->names, text_read(path_in(entry, "names"), NULL));
}

harness_t harness_build(const subject_t *subject, main_t kind)
{
    const words_t flags = harness_flags(subject);
    digest_t key = subject->compiler.identity;
    harness_t self = {0};

    /* Where the project lies makes no difference. */
    for (size_t i = 0; i < flags.count; i++)
        if (!starts_with(flags.all[i], "-I"))
            digest_add_text(&key, flags.all[i]);
    digest_add_text(&key, HOT);
    add_batch(&self, subject, COMMON, &key);
    add_batch(&self, subject, MAINS[kind], &key);
    return self;
}
