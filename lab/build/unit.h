/* unit.h - compiles one text, unless the cache has its object. The key is made
 * of the preprocessor's output, so no change to any header is missed. */
#ifndef UNIT_H
#define UNIT_H

#include "toolchain/compiler.h"

typedef struct {
    const compiler_t *compiler;
    words_t flags;
    char *path;         /* of the text, in a folder of its own */
    char *preprocessed; /* or NULL if that failed */
    char *log;
    char *object; /* or NULL */
} unit_build_t;

/* Preprocesses a text as if it were `file`, with `tail` behind it. */
unit_build_t unit_open(const compiler_t *compiler, const words_t *flags,
                       const char *file, const char *text, const char *tail);

/* False if it does not compile, or did not preprocess. */
bool unit_compile(unit_build_t *self);

#endif
