/* symbols.h - from addresses in this program to the allocator's source lines.
 * It takes addr2line, or atos on macOS; without them no address has a line. */
#ifndef SYMBOLS_H
#define SYMBOLS_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum {
    LONGEST_NAME = 96
};

typedef struct {
    size_t index; /* of the address that it describes */
    uint32_t line;
    char function[LONGEST_NAME];
} place_t;

/* Finds the places in the allocator's own file, in the order of the addresses.
 * An address in inlined code has several, the innermost first. Returns them, to
 * be freed, and their number in `found`. */
place_t *symbols_look_up(const uintptr_t *addresses, size_t count,
                         size_t *found);

/* Starts a shell command with this program's file as $1; or returns NULL. */
FILE *symbols_run(const char *command);

/* What was added to the addresses in that file when it was loaded. */
uintptr_t symbols_base(void);

#endif
