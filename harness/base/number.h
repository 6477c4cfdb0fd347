/* number.h - reads numbers that people type. */
#ifndef NUMBER_H
#define NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads `length` decimal digits. False for anything else, or on overflow. */
bool parse_digits(const char *text, size_t length, uint64_t *value);

/* Reads a size such as 4096, 64K, 100M or 2GiB. */
bool parse_byte_size(const char *text, uint64_t *bytes);

#endif
