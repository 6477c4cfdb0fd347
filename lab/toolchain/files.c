#include "files.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "base/text.h"

enum {
    OPEN_FOLDERS = 8
};

static char *home;

words_t files_in(const char *folder)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    words_t paths = {0};

    for (int i = 0; i < count; i++) {
        if (entries[i]->d_name[0] != '.')
            words_format(&paths, "%s/%s", folder, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return paths;
}

void files_add_tree(words_t *paths, const char *folder)
{
    words_t entries = files_in(folder);

    for (size_t i = 0; i < entries.count; i++)
        if (path_is_folder(entries.all[i]))
            files_add_tree(paths, entries.all[i]);
        else
            words_add(paths, entries.all[i]);
    words_destroy(&entries);
}

char *files_write(const char *folder, const char *name, const char *text)
{
    FILE *const out = must_open_in(folder, name, "w");

    fputs(text, out);
    must_close(out);
    return path_in(folder, name);
}

bool files_copy_program(const char *from, const char *to)
{
    size_t length = 0;
    size_t old_length = 0;
    char *const bytes = text_read(from, &length);
    char *const old = text_read(to, &old_length);
    char *const partial = must_format("%s.%ld", to, (long)getpid());

    if (bytes == NULL)
        say_fatal("cannot read %s", from);

    const bool differs =
        old == NULL || old_length != length || memcmp(old, bytes, length) != 0;
    FILE *const out = must_open_in(".", partial, "wbx");
    const bool written = fwrite(bytes, 1, length, out) == length;
    if (fclose(out) != 0 || !written || chmod(partial, 0755) != 0 ||
        rename(partial, to) != 0) {
        const int error = errno;
        unlink(partial);
        say_fatal("cannot write %s: %s", to, strerror(error));
    }
    free(partial);
    free(old);
    free(bytes);
    return differs;
}

bool files_make_folder(const char *path)
{
    char *const above = path_folder(path);

    if (mkdir(path, 0700) != 0 && errno == ENOENT && strcmp(above, path) != 0 &&
        files_make_folder(above))
        mkdir(path, 0700);
    free(above);
    return path_is_folder(path) && access(path, W_OK | X_OK) == 0;
}

static int remove_entry(const char *path, const struct stat *info, int kind,
                        struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    remove(path);
    return 0;
}

void files_remove(const char *path)
{
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

void files_find_home(const char *argv0)
{
    static const char *const places[] = {".", "../share/malloc-lab"};
    char *const folder = program_folder(argv0);

    for (size_t i = 0; i < COUNT_OF(places) && folder && !home; i++) {
        char *const place = path_in(folder, places[i]);
        char *const sign = path_in(place, "harness/driver/glue.c");

        if (path_is_file(sign))
            home = realpath(place, NULL);
        free(sign);
        free(place);
    }
    if (home == NULL)
        say_fatal("the harness is neither beside this program nor in "
                  "../share/malloc-lab: run `make install` again");
    free(folder);
}

char *files_home(const char *name)
{
    return *name != '\0' ? path_in(home, name) : must_format("%s", home);
}

bool files_is_ours(const char *path)
{
    words_t installed = {0};

    words_split(&installed, text_read(files_home("installed"), NULL));

    const bool ours = installed.count == 0 ||
                      words_contain(&installed, path + strlen(home) + 1);
    words_destroy(&installed);
    return ours;
}
