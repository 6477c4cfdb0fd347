/* pattern.h - the bytes that the driver keeps in a payload. */
#ifndef PATTERN_H
#define PATTERN_H

#include <stddef.h>
#include <stdint.h>

/* Byte `at` of the pattern for a seed. It is never 0, 0xff or the heap's dirt,
 * so the commonest stray writes always show. */
uint8_t pattern_byte(uint32_t seed, size_t at);

/* Writes bytes `from` to `to` - 1 of a payload. */
void pattern_fill(char *payload, uint32_t seed, size_t from, size_t to);

/* The first wrong byte among them, or `to`. */
size_t pattern_verify(const char *payload, uint32_t seed, size_t from,
                      size_t to);

#endif
