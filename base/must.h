/* must.h - memory that cannot fail. */
#ifndef MUST_H
#define MUST_H

#include <stddef.h>
#include <stdio.h>

#include "macros.h"

/* These end the program when memory runs out. */
void *must_calloc(size_t count, size_t size);
void *must_resize(void *array, size_t count, size_t size);
PRINTF_LIKE(1) char *must_format(const char *format, ...);
FILE *must_open_string(char **text, size_t *length);

/* Zeroed memory that a child process shares with its parent. */
void *must_share(size_t size);

#endif
