/* quote.h - text made safe for a shell, for JSON or for CSV. */
#ifndef QUOTE_H
#define QUOTE_H

#include "words.h"
#include <stdio.h>

/* Writes one word for a POSIX shell. */
void quote_for_shell(FILE *out, const char *text);
char *quoted_for_shell(const char *text); /* to be freed */

/* Writes a JSON string, valid whatever the bytes and safe inside <script>. */
void quote_for_json(FILE *out, const char *text);

/* These write to standard output: `before` and a JSON member, which is null for
 * a text that is NULL or empty; and an array of strings. */
void quote_member(const char *before, const char *name, const char *text);
void quote_array(const words_t *words);

/* Writes a cell that no spreadsheet takes for a formula. A byte that is not
 * UTF-8 is read as Latin-1. */
void quote_for_csv(FILE *out, const char *text);

#endif
