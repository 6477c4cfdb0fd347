#include "replace.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "must.h"
#include "outfile.h"
#include "path.h"
#include "say.h"
#include "text.h"
#include "words.h"

typedef struct {
    const char *path; /* with links resolved */
    const char *bytes;
    size_t length;
} existing_t;

static bool contains(existing_t file, const char *text)
{
    return memmem(file.bytes, file.length, text, strlen(text)) != NULL;
}

/* Whether it is an ELF or Mach-O file, and an object or else a program. */
static bool is_binary(existing_t file, bool object)
{
    const bool elf = starts_with(file.bytes, "\177ELF");

    return file.length > 16 &&
           (elf || starts_with(file.bytes, "\xcf\xfa\xed\xfe")) &&
           (file.bytes[elf ? 16 : 12] == 1) == object;
}

static bool is_of_kind(existing_t file, output_kind_t kind)
{
    switch (kind) {
    case WRITES_TRACE:
        return strspn(file.bytes, "0123456789afr- \r\n") == file.length &&
               strpbrk(file.bytes, "ar") != NULL;
    case WRITES_TABLE:
        return starts_with(file.bytes, "\"allocator\",");
    case WRITES_PATCH:
        return starts_with(file.bytes, "--- ") && contains(file, "\n@@ -");
    case WRITES_MAP:
        return starts_with(file.bytes, "<!DOCTYPE html>") &&
               contains(file, "<title>Heap map</title>");
    case WRITES_DRIVER: /* A course's make builds its own mdriver again. */
        return is_binary(file, false) &&
               (contains(file, "mdriver_stop") ||
                is_one_of(path_leaf(file.path), "mdriver"));
    default:
        return is_binary(file, true) && contains(file, "mm_malloc");
    }
}

static bool is_source(const char *path)
{
    return ends_with(path, ".c") || ends_with(path, ".h") ||
           is_one_of(path_leaf(path), "Makefile makefile GNUmakefile");
}

/* It has a course's kind of name, or a config.h beside or above it lists it, or
 * it lies there with a later edition's weight for its first number. */
static bool is_course_trace(existing_t file)
{
    static const char *const configs[] = {"config.h", "../config.h"};
    char *const folder = path_folder(file.path);
    char *const listed = must_format("\"%s\"", path_leaf(file.path));
    const bool weighted = strchr("0123", *file.bytes) != NULL &&
                          file.length > 1 && file.bytes[1] <= '\r';
    bool found = ends_with(file.path, "-bal.rep");

    for (size_t i = 0; i < COUNT_OF(configs) && !found; i++) {
        char *const path = path_in(folder, configs[i]);
        char *const config = text_read_lines(path);

        found = config != NULL &&
                (strstr(config, listed) != NULL || (weighted && i == 1));
        free(config);
        free(path);
    }
    free(listed);
    free(folder);
    return found;
}

/* Why a regular file must stay; or NULL. */
static const char *objection(const char *path, output_kind_t kind)
{
    static const char *const others[] = {
        "it is not a trace",  "it is not a table from mmlab compare",
        "it is not a patch",  "it is not a heap map",
        "it is not a driver", "it is not an allocator's object"};
    char *const real = realpath(path, NULL);
    existing_t file = {.path = real != NULL ? real : path};
    char *const bytes = text_read(path, &file.length);
    const char *reason = NULL;

    file.bytes = bytes;
    if (is_source(path) || is_source(file.path))
        reason = "it is a source file";
    else if (bytes == NULL)
        reason = "it cannot be read";
    else if (is_course_trace(file))
        reason = "it is one of the course's traces";
    else if (file.length != 0 && !is_of_kind(file, kind))
        reason = others[kind];
    free(bytes);
    free(real);
    return reason;
}

static void require_folder(const char *path)
{
    char *const folder =
        must_format("%.*s.", (int)(path_leaf(path) - path), path);

    if (access(folder, W_OK) != 0)
        say_fatal("cannot write %s: %s", path, strerror(errno));
    free(folder);
}

void replace_require(const char *path, output_kind_t kind, const char *input)
{
    struct stat info;

    if (*path == '\0')
        say_fatal("the name of the file to write is empty");
    if (stat(path, &info) != 0) {
        require_folder(path);
        return;
    }
    if (S_ISDIR(info.st_mode))
        say_fatal("cannot write %s: it is a folder", path);
    if (input != NULL && path_is_same(path, input))
        say_fatal("will not overwrite %s: it is the input", path);
    if (outfile_is_stream(path) && kind >= WRITES_DRIVER)
        say_fatal("cannot write %s: a program needs a regular file", path);
    if (outfile_is_stream(path))
        return;

    const char *const reason = objection(path, kind);
    if (reason != NULL)
        say_fatal("will not overwrite %s: %s", path, reason);
    if (kind < WRITES_DRIVER && access(path, W_OK) != 0)
        say_fatal("cannot write %s: %s", path, strerror(errno));
}
