/*
 * handout.h - a course's folder, read once into one value.
 *
 * lab/course/ takes a folder with a config.h, and gives its terms, its traces,
 * and how it compiles mm.c. Nothing in the folder is ever run.
 */
#ifndef HANDOUT_H
#define HANDOUT_H

#include "driver/course.h"
#include "recipe.h"
#include "toolchain/compiler.h"

typedef struct {
    const char *folder; /* or NULL, for the project's own terms */
    recipe_t recipe;
    course_t terms;
    words_t notes; /* on how it builds */
} handout_t;

/* Reads the Makefile. A folder without a course's config.h gives our terms. */
handout_t handout_open(const char *folder);

/* Reads the rest, by a compiler's preprocessor. `bits` is the word size to be
 * built, or 0 for the course's. */
void handout_read_terms(handout_t *self, const compiler_t *compiler, int bits);

/* For a later edition's file that comes without its course. */
void handout_assume(handout_t *self, edition_t edition, const char *file);

/* The definition of the driver's `course`, as C. */
char *handout_spell(const course_t *terms);

#endif
