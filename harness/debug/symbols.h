/* symbols.h - from a program's addresses to lines and names. Lines take
 * addr2line, or atos on macOS, and names take nm. */
#ifndef SYMBOLS_H
#define SYMBOLS_H

#include <stddef.h>
#include <stdint.h>

enum {
    LONGEST_NAME = 96
};

typedef struct {
    size_t index; /* of the address that it describes */
    uint32_t line;
    char function[LONGEST_NAME];
} place_t;

typedef struct {
    char *name;
    char kind; /* nm's letter */
    uint64_t address;
    uint64_t size;
} symbol_t;

/* Finds the places in one source file for addresses in this program, in their
 * order. An address in inlined code has several, the innermost first. Returns
 * them, to be freed, and their number in `found`. */
place_t *symbols_look_up(const char *source, const uintptr_t *addresses,
                         size_t count, size_t *found);

/* The same for addresses in another program's file. */
place_t *symbols_look_up_in(const char *program, const char *source,
                            const uint64_t *addresses, size_t count,
                            size_t *found);

/* The symbols of an object or a program; or NULL if nm fails. */
symbol_t *symbols_list(const char *file, size_t *count);
void symbols_destroy(symbol_t *symbols, size_t count);

#endif
