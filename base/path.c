#include "path.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "must.h"

const char *path_leaf(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

/* Where a shell would find a command, with links resolved; or NULL. */
static char *find_command(const char *name)
{
    char *found = NULL;

    if (strchr(name, '/') != NULL)
        return realpath(name, NULL);
    for (const char *dirs = getenv("PATH"); dirs != NULL && found == NULL;) {
        const size_t length = strcspn(dirs, ":");
        char *const path = must_format("%.*s%s/%s", (int)length, dirs,
                                       length ? "" : ".", name);
        if (access(path, X_OK) == 0)
            found = realpath(path, NULL);
        free(path);
        dirs = dirs[length] == ':' ? dirs + length + 1 : NULL;
    }
    return found;
}

bool path_is_same(const char *one, const char *other)
{
    struct stat first;
    struct stat second;

    return stat(one, &first) == 0 && stat(other, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

char *program_folder(const char *argv0)
{
    char *path = realpath("/proc/self/exe", NULL);

    if (path == NULL)
        path = find_command(argv0);
    if (path != NULL)
        *strrchr(path, '/') = '\0';
    return path;
}

char *path_of_open_file(int file)
{
    return must_format("/proc/%ld/fd/%d", (long)getpid(), file);
}

const char *path_separator(const char *folder)
{
    return *path_leaf(folder) == '\0' ? "" : "/";
}

char *path_in(const char *folder, const char *name)
{
    return must_format("%s%s%s", folder, path_separator(folder), name);
}
