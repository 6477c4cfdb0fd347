#include "outfile.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "must.h"
#include "path.h"
#include "say.h"

static bool write_and_close(FILE *out, outfile_writer_t *write_content,
                            const void *content)
{
    if (out == NULL)
        return false;
    write_content(out, content);
    const bool written = !ferror(out);
    return fclose(out) == 0 && written;
}

/* Writes beside the file that `path` leads to, then renames over it. */
static bool replace(const char *path, outfile_writer_t *write_content,
                    const void *content)
{
    char *const resolved = realpath(path, NULL);
    const char *const target = resolved != NULL ? resolved : path;
    char *const draft =
        must_format("%.*s.draft-%ld", (int)(path_leaf(target) - target), target,
                    (long)getpid());
    const bool done =
        write_and_close(fopen(draft, "wx"), write_content, content) &&
        rename(draft, target) == 0;
    const int cause = errno;

    if (!done)
        unlink(draft);
    free(draft);
    free(resolved);
    errno = cause;
    return done;
}

bool outfile_write(const char *path, outfile_writer_t *write_content,
                   const void *content)
{
    struct stat info;
    const bool device = stat(path, &info) == 0 && !S_ISREG(info.st_mode);

    signal(SIGXFSZ, SIG_IGN); /* A file size limit is one more write error. */
    fflush(stdout);
    if (device ? write_and_close(fopen(path, "w"), write_content, content)
               : replace(path, write_content, content))
        return true;
    fprintf(stderr, "%s: cannot write %s: %s\n", tool_name, path,
            strerror(errno));
    return false;
}

void outfile_require(const char *path, const char *input)
{
    struct stat info;
    struct stat other;

    if (*path == '\0')
        say_fatal("the name of the file to write is empty");
    if (stat(path, &info) != 0) {
        char *const folder =
            must_format("%.*s.", (int)(path_leaf(path) - path), path);
        if (access(folder, W_OK) != 0)
            say_fatal("cannot write %s: %s", path, strerror(errno));
        free(folder);
    } else if (S_ISDIR(info.st_mode)) {
        say_fatal("cannot write %s: it is a folder", path);
    } else if (input != NULL && stat(input, &other) == 0 &&
               info.st_dev == other.st_dev && info.st_ino == other.st_ino) {
        say_fatal("will not overwrite %s: it is the input trace", path);
    } else if (access(path, W_OK) != 0) {
        say_fatal("cannot write %s: %s", path, strerror(errno));
    }
}
