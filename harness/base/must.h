/* must.h - memory, and a program's own files, that cannot fail. */
#ifndef MUST_H
#define MUST_H

#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

#include "macros.h"

/* These end the program when memory runs out. */
void *must_calloc(size_t count, size_t size);
void *must_resize(void *array, size_t count, size_t size);
PRINTF_LIKE(1) char *must_format(const char *format, ...);
char *must_vformat(const char *format, va_list args);
char *must_copy(const char *text, size_t length); /* with a 0 behind it */
FILE *must_open_string(char **text, size_t *length);

/* Lets an array that only this has sized take one more than `count`. */
void *must_make_room(void *array, size_t count, size_t size);

/* Zeroed memory that a child process shares with its parent. */
void *must_share(size_t size);

/* These open a file in a folder and close it again, or end the program. */
FILE *must_open_in(const char *folder, const char *name, const char *mode);
void must_close(FILE *file);

#endif
