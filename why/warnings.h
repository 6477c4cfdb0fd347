/* warnings.h - the compiler's warnings about the allocator. */
#ifndef WARNINGS_H
#define WARNINGS_H

#include "inquiry.h"

typedef struct {
    uint32_t line;
    char *text;
} warning_t;

typedef struct {
    warning_t *all;
    size_t count;
} warnings_t;

/* Reads what the compiler printed, and closes the file. */
warnings_t warnings_load(FILE *in);
void warnings_destroy(warnings_t *self);

/* Moves the cause to a warning that tells of a certain bug, if that line ran on
 * the way to it. */
void warnings_weigh(const warnings_t *self, inquiry_t *inquiry);

#endif
