/* words.h - a list of strings, such as the arguments of a command. */
#ifndef WORDS_H
#define WORDS_H

#include <stdbool.h>
#include <stddef.h>

#include "macros.h"

/* All zeroes is an empty list. Any other ends with a NULL, as argv does. */
typedef struct {
    char **all; /* owned, and so is each word */
    size_t count;
} words_t;

void words_add(words_t *self, const char *word);
PRINTF_LIKE(2) void words_format(words_t *self, const char *format, ...);
void words_extend(words_t *self, const words_t *more);

/* Adds the words of a text, which may be NULL. Quotes and backslashes group
 * them as in a shell, but nothing is expanded. */
void words_split(words_t *self, const char *text);

bool words_contain(const words_t *self, const char *word);

/* Adds a word unless it is there. */
void words_include(words_t *self, const char *word);

/* The words with a separator between them, to be freed. */
char *words_join(const words_t *self, const char *separator);

void words_destroy(words_t *self);

bool starts_with(const char *text, const char *start);
bool ends_with(const char *text, const char *end);

/* Whether a word is one of the `choices`, which have spaces between them. One
 * that ends in `*` stands for all words that start so. */
bool is_one_of(const char *word, const char *choices);

#endif
