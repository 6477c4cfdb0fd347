/* variables.h - make's variables, and the expansion of a text by them. */
#ifndef VARIABLES_H
#define VARIABLES_H

#include <stdint.h>
#include <stdio.h>

#include "base/words.h"

enum {
    MAKEFILE_SKIPPED = '\001', /* starts the word for a call that is not made */
    MAKEFILE_DEEPEST = 40 /* references, conditionals, includes or targets */
};

typedef enum {
    ORIGIN_DEFAULT,
    ORIGIN_FILE,
    ORIGIN_OVERRIDE,
    ORIGIN_AUTOMATIC
} origin_t;

typedef struct {
    const char *name;
    const char *value;
    bool expanded; /* as by := */
    origin_t origin;
} variable_t;

/* A later variable hides an earlier one of the same name, so lowering `count`
 * ends a scope. Every text that is returned lasts until variables_destroy. */
typedef struct variables {
    const char *folder;
    variable_t *all;
    size_t count;
    char **texts;
    size_t text_count;
    size_t work; /* so far, in bytes made and names compared */
    int depth;
    bool overwhelmed; /* Expansion went too deep, or took too much work. */

    /* For $(eval). */
    void (*read)(struct variables *self, const char *text);

    /* The conditions that rest on a call that is not made, in the order met.
     * Each is taken as false, unless its bit in `guesses` is set. */
    words_t guessed;
    uint64_t guesses;
} variables_t;

void variables_destroy(variables_t *self);

/* Takes over a text, and returns it. */
char *variables_keep(variables_t *self, char *text);

/* `how` is what stands before the `=`: one of `:+?!`, or else a space. */
void variables_assign(variables_t *self, const char *name, char how,
                      const char *value, origin_t origin);

/* Sets a variable such as $@, whose value is not expanded. */
void variables_bind(variables_t *self, const char *name, const char *value);

const variable_t *variables_find(variables_t *self, const char *name);

/* Both expand a text, and the second only the part before `end`. */
char *variables_expand(variables_t *self, const char *text);
char *variables_expand_part(variables_t *self, const char *text,
                            const char *end);

/* Whether a condition holds. If `basis` has a call that was not made, that is a
 * guess, whatever `holds` says. */
bool variables_decide(variables_t *self, const char *basis, bool holds);

/* The next word of a text, which then starts behind it; or NULL. */
char *variables_next_word(variables_t *self, const char **text);

/* The first of the `stops` outside any parentheses or braces; or the end. */
const char *variables_scan(const char *text, const char *stops);

/* What the % of a pattern stands for in a word ("" if it has none); or NULL if
 * the word does not fit. */
char *variables_stem(variables_t *self, const char *word, const char *pattern);

/* A pattern with a stem in place of its %. */
char *variables_fill(variables_t *self, const char *pattern, const char *stem);

/* In functions.c: writes the result of $(FUNCTION ARGUMENTS). */
void variables_call(variables_t *self, FILE *out, const char *function,
                    const char *arguments);

/* Likewise that of $(patsubst), on arguments that are expanded. */
void variables_replace(variables_t *self, FILE *out, const char *pattern,
                       const char *replacement, const char *text);

#endif
