/* recipe.h - how a course compiles mm.c, cut down to what is safe to repeat. */
#ifndef RECIPE_H
#define RECIPE_H

#include "base/words.h"

typedef struct {
    bool known;     /* There is a Makefile, and it could be read. */
    char *compiler; /* a bare name such as gcc-9; or NULL */
    int bits;       /* by -m32 or -m64; or 0 */
    words_t
        flags; /* each in one word, with paths that hold outside the folder */
    words_t sources;      /* the paths of the C files that go into the driver */
    words_t driver_flags; /* those of mdriver.c, which may change config.h */
    words_t left_out;
    words_t unread; /* what may decide the command, but was not evaluated */
    const char *refusal; /* why its Makefile was not read; or NULL */
} recipe_t;

recipe_t recipe_parse(const char *makefile, const char *folder);
void recipe_destroy(recipe_t *self);

#endif
