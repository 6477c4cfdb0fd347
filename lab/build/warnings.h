/* warnings.h - the compiler's warnings about the allocator. */
#ifndef WARNINGS_H
#define WARNINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t line;
    char *text;
} warning_t;

typedef struct {
    warning_t *all;
    size_t count;
} warnings_t;

/* Takes from what a compiler printed the warnings about one file, which is
 * named without its folder. Each distinct one is kept once. */
warnings_t warnings_parse(const char *log, const char *file);

#endif
