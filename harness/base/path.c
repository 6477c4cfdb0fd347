#include "path.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host.h"
#include "must.h"

const char *path_leaf(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

char *path_folder(const char *path)
{
    const size_t length = (size_t)(path_leaf(path) - path);
    return length == 0 ? must_copy(".", 1)
                       : must_copy(path, length - (length > 1));
}

bool path_is_file(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

bool path_is_folder(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

char *path_of_command(const char *name)
{
    if (strchr(name, '/') != NULL)
        return access(name, X_OK) == 0 ? must_format("%s", name) : NULL;
    for (const char *dirs = getenv("PATH"); dirs != NULL;) {
        const size_t length = strcspn(dirs, ":");
        char *const path = must_format("%.*s/%s", (int)length, dirs, name);

        if (*dirs == '/' && path_is_file(path) && access(path, X_OK) == 0)
            return path;
        free(path);
        dirs = dirs[length] == ':' ? dirs + length + 1 : NULL;
    }
    return NULL;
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
    char *path = host_program_file();
    char *const command = path == NULL ? path_of_command(argv0) : NULL;

    if (command != NULL)
        path = realpath(command, NULL);
    free(command);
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
    if (*name == '/' || strcmp(folder, ".") == 0)
        return must_format("%s", name);
    return must_format("%s%s%s", folder, path_separator(folder), name);
}

char *path_from_here(const char *path)
{
    char *const here = realpath(".", NULL);
    char *const there = realpath(path, NULL);
    size_t common = 0;

    for (size_t i = 0;
         here != NULL && there != NULL && (i == 0 || here[i - 1] != '\0');
         i++) {
        if (there[i] == '/' && (here[i] == '/' || here[i] == '\0'))
            common = i;
        if (here[i] != there[i])
            break;
    }

    char *way = must_format("%s", here && there ? there + common + 1 : path);
    for (const char *at = here && there ? here + common : ""; *at != '\0'; at++)
        if (*at == '/' && at[1] != '\0') {
            char *const longer = must_format("../%s", way);

            free(way);
            way = longer;
        }
    free(here);
    free(there);
    return way;
}
