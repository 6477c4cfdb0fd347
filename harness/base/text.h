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

/* A regular file's bytes with a 0 behind them, to be freed; or NULL. `length`
 * may be NULL. */
char *text_read(const char *path, size_t *length);

/* The same, after text_decode. */
char *text_read_lines(const char *path);

/* The start of the next line, or the text's end. */
const char *text_next_line(const char *at);

typedef enum {
    TEXT_NOT_UTF16,
    TEXT_LITTLE_ENDIAN,
    TEXT_BIG_ENDIAN
} text_order_t;

/* UTF-16 is known by its mark, or by a first character in ASCII. */
text_order_t text_utf16_order(const char *text, size_t length);

/* Rewrites text in place, from UTF-8 or UTF-16 with any line ends, as one byte
 * a character with \n alone. Returns the new length. */
size_t text_decode(char *bytes, size_t length);

#endif
