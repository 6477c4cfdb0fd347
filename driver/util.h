/* util.h - fatal errors, memory that cannot fail, and quoting. */
#ifndef UTIL_H
#define UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum {
    EXIT_INVALID = 1, /* the allocator failed */
    EXIT_USAGE = 2    /* bad usage, or a file that cannot be read or written */
};

/* What messages on standard error start with. */
extern const char *tool_name;

PRINTF_LIKE(1) void say_warning(const char *format, ...);
PRINTF_LIKE(1) _Noreturn void say_fatal(const char *format, ...);

/* These end the program when memory runs out. */
void *must_calloc(size_t count, size_t size);
void *must_resize(void *array, size_t count, size_t size);
PRINTF_LIKE(1) char *must_format(const char *format, ...);
FILE *must_open_string(char **text, size_t *length);

/* Zeroed memory that a child process shares with its parent. */
void *must_share(size_t size);

/* Reads `length` decimal digits. False for anything else, or on overflow. */
bool parse_digits(const char *text, size_t length, uint64_t *value);

/* Reads a size such as 4096, 64K, 100M or 2GiB. */
bool parse_byte_size(const char *text, uint64_t *bytes);

/* What follows the last slash. */
const char *path_leaf(const char *path);

/* The folder that holds this program, to be freed; or NULL. */
char *program_folder(const char *argv0);

/* On Linux, a path by which another process reaches one of this one's open
 * files; to be freed. It has no space in it, and holds in any folder. */
char *path_of_open_file(int file);

/* Writes one word for a POSIX shell. */
void quote_for_shell(FILE *out, const char *text);

/* Writes a JSON string, valid whatever the bytes and safe inside <script>. */
void quote_for_json(FILE *out, const char *text);

#endif
