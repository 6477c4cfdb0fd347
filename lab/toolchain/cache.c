#include "cache.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/host.h"
#include "base/must.h"
#include "base/number.h"
#include "base/path.h"
#include "base/process.h"
#include "base/say.h"
#include "base/text.h"
#include "files.h"

enum {
    DEFAULT_SIZE = 256 << 20, /* some hundreds of builds */
    ROOM = 4 << 20,
    KEY_DIGITS = 32
};

/* Each entry has two bytes of the lock file. */
typedef enum {
    LOCK_USE, /* shared by its users, and taken alone to remove it */
    LOCK_MAKE
} lock_t;

typedef struct {
    const char *path;
    struct timespec used;
    uint64_t bytes;
} entry_t;

static const char SUM[] = ".sum";

static char *root;
static char *work;
static uint64_t most_bytes = DEFAULT_SIZE;
static int locks = -1;
static pid_t owner;

/* The system lifts a process's locks when it ends, however that comes. */
static bool set_lock(const char *entry, lock_t lock, short type, int command)
{
    digest_t place = {0};

    digest_add_text(&place, path_leaf(entry));

    struct flock range = {.l_type = type,
                          .l_whence = SEEK_SET,
                          .l_start = (off_t)(place.halves[0] >> 3 << 1 | lock),
                          .l_len = 1};
    while (fcntl(locks, command, &range) != 0)
        if (errno != EINTR)
            return false;
    return true;
}

static char *spell(digest_t digest)
{
    return must_format("%016" PRIx64 "%016" PRIx64, digest.halves[0],
                       digest.halves[1]);
}

/* An entry's path, which this process is then known to use. */
static char *claim(const char *kind, digest_t key)
{
    char *const digits = spell(key);
    char *const entry = must_format("%s/%s-%s", root, kind, digits);

    free(digits);
    set_lock(entry, LOCK_USE, F_RDLCK, F_SETLKW);
    utimensat(AT_FDCWD, entry, NULL, 0);
    return entry;
}

/* ---- Making room ---- */

/* Nothing else is ever removed, whatever folder MMLAB_CACHE names: a name does
 * not prove that we made a folder, so it must also hold our mark. */
static bool is_entry(const char *path)
{
    const char *const name = path_leaf(path);
    const char *const dash = name + strspn(name, "abcdefghijklmnopqrstuvwxyz");
    char *const mark = path_in(path, SUM);
    const bool ours = *dash == '-' && strlen(dash + 1) == KEY_DIGITS &&
                      strspn(dash + 1, "0123456789abcdef") == KEY_DIGITS &&
                      path_is_file(mark);

    free(mark);
    return ours;
}

static entry_t measure(const char *path)
{
    entry_t entry = {.path = path};
    words_t files = {0};
    struct stat info;

    if (stat(path, &info) == 0)
        entry = (entry_t){path, host_modified(&info), (uint64_t)info.st_size};
    files_add_tree(&files, path);
    for (size_t i = 0; i < files.count; i++)
        if (stat(files.all[i], &info) == 0)
            entry.bytes += (uint64_t)info.st_size;
    words_destroy(&files);
    return entry;
}

static int newest_first(const void *left, const void *right)
{
    const struct timespec a = ((const entry_t *)left)->used;
    const struct timespec b = ((const entry_t *)right)->used;

    return a.tv_sec != b.tv_sec ? (a.tv_sec < b.tv_sec) - (a.tv_sec > b.tv_sec)
                                : (int)(b.tv_nsec - a.tv_nsec);
}

static void remove_if_unused(const char *entry)
{
    if (set_lock(entry, LOCK_USE, F_WRLCK, F_SETLK)) {
        files_remove(entry);
        set_lock(entry, LOCK_USE, F_UNLCK, F_SETLK);
    }
}

/* Also removes the work of runs that were killed. */
static void make_room(void)
{
    words_t paths = files_in(root);
    entry_t *const entries = must_calloc(paths.count, sizeof *entries);
    size_t count = 0;
    uint64_t bytes = 0;

    for (size_t i = 0; i < paths.count; i++) {
        if (!is_entry(paths.all[i]))
            continue;
        if (starts_with(path_leaf(paths.all[i]), "work-"))
            remove_if_unused(paths.all[i]);
        else
            entries[count++] = measure(paths.all[i]);
    }
    qsort(entries, count, sizeof *entries, newest_first);
    for (size_t i = 0; i < count; i++)
        if ((bytes += entries[i].bytes) > most_bytes)
            remove_if_unused(entries[i].path);
    free(entries);
    words_destroy(&paths);
}

static void close_cache(void)
{
    if (getpid() != owner)
        return;
    process_end_children();
    files_remove(work);
    make_room();
}

/* ---- Opening ---- */

/* Whether a folder can be written, and programs in it may run. */
static bool try_root(const char *folder)
{
    struct stat info;

    if (!files_make_folder(folder) || stat(folder, &info) != 0 ||
        info.st_uid != geteuid())
        return false;

    char *const path = path_in(folder, "locks");
    locks = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0700);

    /* Under a noexec mount, that is refused whatever a file's mode. */
    const bool usable = locks >= 0 && access(path, X_OK) == 0;
    if (usable)
        root = realpath(folder, NULL);
    else if (locks >= 0)
        close(locks);
    free(path);
    return usable && root != NULL;
}

static const char *absolute_variable(const char *name)
{
    const char *const value = getenv(name);
    return value != NULL && *value == '/' ? value : NULL;
}

static words_t list_roots(void)
{
    const char *const chosen = getenv("MMLAB_CACHE");
    const char *const temporary[] = {absolute_variable("TMPDIR"), "/tmp",
                                     "/var/tmp"};
    words_t roots = {0};

    if (chosen != NULL && *chosen != '\0')
        words_add(&roots, chosen);
    if (absolute_variable("XDG_CACHE_HOME") != NULL)
        words_format(&roots, "%s/mmlab", absolute_variable("XDG_CACHE_HOME"));
    if (absolute_variable("HOME") != NULL)
        words_format(&roots, "%s/%s/mmlab", absolute_variable("HOME"),
                     host_cache_folder());
    for (size_t i = 0; i < COUNT_OF(temporary); i++)
        if (temporary[i] != NULL)
            words_format(&roots, "%s/mmlab-%ld", temporary[i], (long)geteuid());
    return roots;
}

void cache_open(void)
{
    const char *const size = getenv("MMLAB_CACHE_SIZE");
    words_t roots = list_roots();
    size_t tried = 0;
    struct timespec now;
    digest_t key = {0};

    if (size != NULL && !parse_byte_size(size, &most_bytes))
        say_fatal("MMLAB_CACHE_SIZE is a size such as 100M, not '%s'", size);
    while (!try_root(roots.all[tried]))
        if (++tried == roots.count)
            say_fatal(
                "no folder for the cache can be written and run programs: "
                "name one in XDG_CACHE_HOME");
    if (tried != 0)
        say_warning("%s cannot hold the cache, so that is in %s", roots.all[0],
                    root);
    words_destroy(&roots);

    owner = getpid();
    clock_gettime(CLOCK_REALTIME, &now);
    digest_add(&key, (int64_t[]){owner, now.tv_sec, now.tv_nsec},
               3 * sizeof(int64_t));
    work = cache_output_dir("work", key);
    setenv("TMPDIR", work, 1);
    atexit(close_cache);
}

char *cache_scratch(void)
{
    char *const folder = path_in(work, "XXXXXX");

    if (mkdtemp(folder) == NULL)
        say_fatal("cannot write in the cache, %s: %s", root, strerror(errno));
    return folder;
}

bool cache_has_room(void)
{
    char *const path = path_in(cache_scratch(), "room");
    void (*const before)(int) = signal(SIGXFSZ, SIG_IGN);
    FILE *const out = fopen(path, "w");
    const bool written = out != NULL && fprintf(out, "%*s", ROOM, "") == ROOM;
    const bool closed = out != NULL && fclose(out) == 0;

    signal(SIGXFSZ, before);
    remove(path);
    free(path);
    return written && closed;
}

/* ---- Entries ---- */

static char *sum_of(const char *folder)
{
    words_t files = files_in(folder);
    digest_t sum = {0};

    for (size_t i = 0; i < files.count; i++) {
        const bool runs = access(files.all[i], X_OK) == 0;

        digest_add_file(&sum, files.all[i]);
        digest_add(&sum, &runs, sizeof runs);
    }
    words_destroy(&files);
    return spell(sum);
}

static bool is_sound(const char *entry)
{
    char *const path = path_in(entry, SUM);
    char *const noted = text_read(path, NULL);
    char *const sum = sum_of(entry);
    const bool sound = noted != NULL && strcmp(noted, sum) == 0;

    free(sum);
    free(noted);
    free(path);
    return sound;
}

static bool make_entry(const char *entry, cache_maker_t *make, void *job)
{
    char *const folder = cache_scratch();
    bool made = make(folder, job);

    if (made) {
        char *const sum = sum_of(folder);

        free(files_write(folder, SUM, sum));
        free(sum);
        files_remove(entry);
        if (rename(folder, entry) != 0 && !is_sound(entry))
            say_fatal("cannot write %s: %s", entry, strerror(errno));
    }
    free(folder);
    return made;
}

char *cache_get(const char *kind, digest_t key, cache_maker_t *make, void *job)
{
    char *const entry = claim(kind, key);

    set_lock(entry, LOCK_MAKE, F_WRLCK, F_SETLKW);

    const bool there = is_sound(entry) || make_entry(entry, make, job);
    set_lock(entry, LOCK_MAKE, F_UNLCK, F_SETLK);
    if (there)
        return entry;
    free(entry);
    return NULL;
}

char *cache_output_dir(const char *kind, digest_t key)
{
    char *const entry = claim(kind, key);

    if (!files_make_folder(entry))
        say_fatal("cannot write %s: %s", entry, strerror(errno));
    free(files_write(entry, SUM, ""));
    return entry;
}
