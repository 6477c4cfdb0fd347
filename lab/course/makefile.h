/*
 * makefile.h - reads a Makefile as GNU make would, and runs nothing.
 *
 * A call that would run a command expands to one word that starts with
 * MAKEFILE_SKIPPED. If a condition rests on one, the file is read both ways, to
 * learn whether that matters.
 */
#ifndef MAKEFILE_H
#define MAKEFILE_H

#include "variables.h"

enum {
    MAKEFILE_MOST_BYTES = 256 << 10
};

/* What make would do to build the driver. */
typedef struct {
    const char *refusal;     /* why the file was not read; or NULL */
    words_t commands;        /* the lines that compile mm.c, expanded */
    words_t driver_commands; /* and mdriver.c */
    words_t inputs;          /* what the driver is made of */
    words_t unread; /* what may decide those, but could not be evaluated */
} makefile_t;

/* Files that the text includes or tests for are sought in `folder`. */
makefile_t makefile_read(const char *text, const char *folder);
void makefile_destroy(makefile_t *self);

#endif
