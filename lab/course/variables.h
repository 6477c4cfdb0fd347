/* variables.h - make's variables, and the expansion of a text by them. */
#ifndef VARIABLES_H
#define VARIABLES_H

#include "base/words.h"

enum {
    MAKEFILE_SKIPPED = '\001', /* starts the word for a call that is not made */
    MAKEFILE_DEEPEST = 40 /* references, conditionals, includes or targets */
};

typedef struct {
    char *name;
    char *value;
    bool expanded; /* as by := */
} variable_t;

/* A later variable hides an earlier one of the same name. */
typedef struct {
    const char *folder;
    variable_t *all;
    size_t count;
    size_t work; /* so far, in bytes made and names compared */
    int depth;
    bool overwhelmed; /* Expansion went too deep, or took too much work. */
} variables_t;

/* `how` is what stands before the `=`: one of `:+?!`, or else a space. */
void variables_assign(variables_t *self, const char *name, char how,
                      const char *value);

/* Forgets all but the first so many. */
void variables_truncate(variables_t *self, size_t count);

const variable_t *variables_find(variables_t *self, const char *name);

/* To be freed. */
char *variables_expand(variables_t *self, const char *text);
words_t variables_expand_words(variables_t *self, const char *text);

/* The first of the `stops` outside any parentheses or braces; or the end. */
const char *variables_scan(const char *text, const char *stops);

/* If a word fits a pattern with a %, another such with the same in its place,
 * to be freed; or else NULL. */
char *variables_substitute(const char *word, const char *pattern,
                           const char *replacement);

#endif
