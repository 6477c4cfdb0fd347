#include "must.h"

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "say.h"

static void *must(void *memory)
{
    if (memory == NULL)
        say_fatal("the host is out of memory");
    return memory;
}

void *must_calloc(size_t count, size_t size)
{
    return must(calloc(count ? count : 1, size));
}

void *must_resize(void *array, size_t count, size_t size)
{
    return must(count > SIZE_MAX / size ? NULL : realloc(array, count * size));
}

void *must_make_room(void *array, size_t count, size_t size)
{
    /* It doubles, so it is full at each power of two. */
    return (count & (count - 1)) == 0
               ? must_resize(array, count != 0 ? 2 * count : 1, size)
               : array;
}

FILE *must_open_string(char **text, size_t *length)
{
    return must(open_memstream(text, length));
}

char *must_vformat(const char *format, va_list args)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);

    vfprintf(out, format, args);
    fclose(out);
    return must(text);
}

char *must_format(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *const text = must_vformat(format, args);
    va_end(args);
    return text;
}

char *must_copy(const char *text, size_t length)
{
    return memcpy(must_calloc(length + 1, 1), text, length);
}

void *must_share(size_t size)
{
    void *const memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                              MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return must(memory == MAP_FAILED ? NULL : memory);
}

FILE *must_open_in(const char *folder, const char *name, const char *mode)
{
    char *const path = *name == '/' ? must_format("%s", name)
                                    : must_format("%s/%s", folder, name);
    FILE *const file = fopen(path, mode);

    if (file == NULL)
        say_fatal("cannot open %s: %s", path, strerror(errno));
    free(path);
    return file;
}

void must_close(FILE *file)
{
    const bool failed = ferror(file);

    if (fclose(file) != 0 || failed)
        say_fatal("cannot write a file of our own: %s", strerror(errno));
}
