/* file.h - a source file's text, as a compiler can take it. */
#ifndef FILE_H
#define FILE_H

#include <stdbool.h>
#include <stdint.h>

/* A file's bytes, to be freed; or NULL. UTF-16 becomes UTF-8, which `recoded`
 * then tells unless it is NULL. */
char *file_read_source(const char *path, bool *recoded);

/* The text behind any byte-order mark. */
const char *file_skip_mark(const char *text);

/* A C string literal, to be freed. */
char *file_literal(const char *text);

/* A line of a text, from 1, without its indent and cut to fit a report. */
char *file_quote_line(const char *text, uint32_t line);

#endif
