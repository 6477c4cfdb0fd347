#include "outfile.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "must.h"
#include "path.h"
#include "say.h"

enum {
    INHERITED_FILES = 256 /* More than any shell redirects. */
};

typedef struct {
    outfile_writer_t *write;
    const void *content;
} source_t;

static bool is_same_file(const struct stat *one, const struct stat *other)
{
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

/* The descriptor by which this process already writes to a file, or -1. */
static int descriptor_for(const struct stat *file)
{
    struct stat info;

    for (int at = 0; at < INHERITED_FILES; at++)
        if (fstat(at, &info) == 0 && is_same_file(&info, file) &&
            (fcntl(at, F_GETFL) & O_ACCMODE) != O_RDONLY)
            return at;
    return -1;
}

/* Writes to a descriptor, unless that is -1, and closes it. */
static bool write_and_close(int file, source_t source)
{
    FILE *const out = file >= 0 ? fdopen(file, "w") : NULL;

    if (out == NULL)
        return false;
    source.write(out, source.content);
    const bool written = !ferror(out);
    return fclose(out) == 0 && written;
}

/* Overwrites a file where it lies. The part beyond its old end goes first, so
 * that a full disk shows before any old byte has changed. */
static bool overwrite(const char *path, source_t source)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);

    source.write(out, source.content);
    const bool written = !ferror(out);
    const bool whole = fclose(out) == 0 && written;
    const int file = whole ? open(path, O_WRONLY | O_CREAT, 0666) : -1;
    const off_t end = file >= 0 ? lseek(file, 0, SEEK_END) : -1;
    const size_t head = end < (off_t)length ? (size_t)end : length;
    FILE *const target = end >= 0 ? fdopen(file, "w") : NULL;
    bool done = target != NULL && setvbuf(target, NULL, _IONBF, 0) == 0 &&
                fwrite(text + head, 1, length - head, target) == length - head;

    done = done && fseek(target, 0, SEEK_SET) == 0 &&
           fwrite(text, 1, head, target) == head;
    const int cause = errno;
    if (target != NULL) {
        done &= ftruncate(file, done ? (off_t)length : end) == 0;
        done &= fclose(target) == 0;
    }
    free(text);
    errno = cause;
    return done;
}

/* Gives a draft the owner and the mode of the file that it is to replace. */
static bool inherit(int draft, const struct stat *old)
{
    return old == NULL || (fchown(draft, old->st_uid, old->st_gid) == 0 &&
                           fchmod(draft, old->st_mode & 07777) == 0);
}

/* Writes beside the file that `path` leads to, then renames over it. Where the
 * folder or the file's owner forbids that, it overwrites the file. */
static bool replace(const char *path, const struct stat *old, source_t source)
{
    char *const resolved = realpath(path, NULL);
    const char *const target = resolved != NULL ? resolved : path;
    char *const draft =
        must_format("%.*s.draft-%ld", (int)(path_leaf(target) - target), target,
                    (long)getpid());
    const int file =
        open(draft, O_WRONLY | O_CREAT | O_EXCL, old != NULL ? 0600 : 0666);
    bool done = false;

    if (file >= 0 && inherit(file, old)) {
        done = write_and_close(file, source) && rename(draft, target) == 0;
    } else if (old != NULL) {
        close(file);
        done = overwrite(target, source);
    }
    const int cause = errno;
    if (file >= 0)
        unlink(draft);
    free(draft);
    free(resolved);
    errno = cause;
    return done;
}

/* Writes a regular file, or a new one. Signals wait until that is done. */
static bool write_whole(const char *path, const struct stat *old,
                        source_t source)
{
    struct stat link;
    sigset_t all;
    sigset_t before;
    /* A rename would cut a hard link, or one that leads to no file yet. */
    const bool linked =
        old != NULL ? old->st_nlink > 1 : lstat(path, &link) == 0;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    const bool done =
        linked ? overwrite(path, source) : replace(path, old, source);
    const int cause = errno;
    sigprocmask(SIG_SETMASK, &before, NULL);
    errno = cause;
    return done;
}

static bool write_to(const char *path, source_t source)
{
    struct stat info;

    if (stat(path, &info) != 0)
        return write_whole(path, NULL, source);

    const int open_already = descriptor_for(&info); /* as /dev/stdout is */
    if (open_already >= 0)
        return write_and_close(dup(open_already), source);
    return S_ISREG(info.st_mode)
               ? write_whole(path, &info, source)
               : write_and_close(open(path, O_WRONLY), source);
}

void outfile_put_text(FILE *out, const void *text)
{
    fputs(text, out);
}

bool outfile_write(const char *path, outfile_writer_t *write_content,
                   const void *content)
{
    signal(SIGXFSZ, SIG_IGN); /* A file size limit is one more write error. */
    fflush(stdout);
    if (write_to(path, (source_t){write_content, content}))
        return true;
    fprintf(stderr, "%s: cannot write %s: %s\n", tool_name, path,
            strerror(errno));
    return false;
}

char *outfile_unused_name(const char *stem, const char *extension)
{
    char *path = must_format("%s%s", stem, extension);
    struct stat info;

    for (int copy = 2; lstat(path, &info) == 0; copy++) {
        free(path);
        path = must_format("%s-%d%s", stem, copy, extension);
    }
    return path;
}

bool outfile_is_stream(const char *path)
{
    struct stat info;

    return stat(path, &info) == 0 &&
           (!S_ISREG(info.st_mode) || descriptor_for(&info) >= 0);
}
