/* cache.c - the cache. Each run of it is a process of its own. */
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/text.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "unit.h"

typedef enum {
    MAKES,
    FAILS,
    IS_KILLED
} manner_t;

static bool make(const char *folder, void *manner)
{
    FILE *const log = must_open_in(".", "made", "a");

    fputc('x', log);
    must_close(log);
    files_write(folder, "file", must_format("%100000s", "content"));
    if (*(manner_t *)manner == IS_KILLED)
        raise(SIGKILL);
    return *(manner_t *)manner == MAKES;
}

static pid_t start(uint64_t key, manner_t manner)
{
    const pid_t child = process_fork();

    if (child != 0)
        return child;
    setenv("MMLAB_CACHE", "cache", 1);
    cache_open();

    const char *const entry =
        cache_get("test", (digest_t){{0, key}}, make, &manner);
    exit(entry == NULL ||
         !ends_with(text_read(path_in(entry, "file"), NULL), "content"));
}

static int run(uint64_t key, manner_t manner)
{
    pid_t child = start(key, manner);
    return process_wait(&child);
}

static char *entry_of(int key)
{
    return must_format("cache/test-%032d", key);
}

static void makes_once(void)
{
    for (int i = 0; i < 8; i++)
        start(1, MAKES);
    for (int i = 0; i < 8; i++)
        EXPECT(process_wait(&(pid_t){-1}) == 0);
    EXPECT_TEXT(text_read("made", NULL), "x");
    EXPECT(run(2, MAKES) == 0);
    EXPECT_TEXT(text_read("made", NULL), "xx");
}

static void keeps_no_failure(void)
{
    EXPECT(run(1, FAILS) == 1 && run(1, IS_KILLED) == 128 + SIGKILL &&
           !path_is_folder(entry_of(1)));
    EXPECT(run(1, MAKES) == 0);
    EXPECT_TEXT(text_read("made", NULL), "xxx");
    EXPECT(files_in("cache").count == 2); /* the entry and the locks */
}

static void repairs_damage(void)
{
    EXPECT(run(1, MAKES) == 0);
    files_write(entry_of(1), "file", "damaged content");
    EXPECT(run(1, MAKES) == 0);
    files_remove(path_in(entry_of(1), "file"));
    EXPECT(run(1, MAKES) == 0);
    EXPECT_TEXT(text_read("made", NULL), "xxx");
}

static void stays_bounded(void)
{
    setenv("MMLAB_CACHE_SIZE", "250K", 1);
    for (int key = 1; key <= 2; key++) {
        EXPECT(run((uint64_t)key, MAKES) == 0);
        utimensat(AT_FDCWD, entry_of(key),
                  (struct timespec[]){{key, 0}, {key, 0}}, 0);
    }
    files_write("cache", "precious", "");
    files_make_folder(entry_of(9));
    files_write(entry_of(9), "precious", must_format("%300000s", ""));
    EXPECT(run(1, MAKES) == 0 && run(3, MAKES) == 0);
    EXPECT(path_is_folder(entry_of(1)) && !path_is_folder(entry_of(2)) &&
           path_is_folder(entry_of(3)));
    EXPECT(path_is_file("cache/precious") && path_is_folder(entry_of(9)));
}

static void spares_what_is_in_use(void)
{
    setenv("MMLAB_CACHE", "cache", 1);
    cache_open();
    EXPECT(cache_get("test", (digest_t){{0, 1}}, make, &(manner_t){MAKES}) !=
           NULL);
    setenv("MMLAB_CACHE_SIZE", "1", 1);
    EXPECT(run(2, MAKES) == 0 && path_is_folder(entry_of(1)) &&
           !path_is_folder(entry_of(2)));
}

const test_t CACHE_TESTS[] = {
    {"cache: eight runs at once make an entry once", makes_once},
    {"cache: a failure or a kill leaves nothing", keeps_no_failure},
    {"cache: a damaged entry is made again", repairs_damage},
    {"cache: the least recently used goes, and no other file", stays_bounded},
    {"cache: an entry that is in use stays", spares_what_is_in_use},
    {NULL, NULL}};
