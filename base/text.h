/* text.h - a file's bytes, and plain lines made of them. */
#ifndef TEXT_H
#define TEXT_H

#include <stddef.h>

enum {
    TEXT_MAX_MIB = 512
};

/* Reads a file or a pipe into `*bytes`, to be freed. Returns NULL, or why it
 * could not. */
const char *text_load(const char *path, char **bytes, size_t *length);

/* Rewrites text in place, from UTF-8 or UTF-16 with any line ends, as one byte
 * a character with \n alone. Returns the new length. */
size_t text_decode(char *bytes, size_t length);

#endif
