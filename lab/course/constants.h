/* constants.h - the values of a header's macros. The preprocessor expands them,
 * and each is then evaluated alone, so that one which is odd costs no other. */
#ifndef CONSTANTS_H
#define CONSTANTS_H

#include "source/tokens.h"
#include "toolchain/compiler.h"

typedef struct {
    tokens_t tokens;
    int bits; /* for sizeof */
} constants_t;

/* `names` has spaces between them. */
constants_t constants_read(const compiler_t *compiler, const words_t *flags,
                           const char *header, const char *names, int bits);

bool constants_have(const constants_t *self, const char *name);

/* False, with `*value` as it was, unless the macro is a number. */
bool constants_number(const constants_t *self, const char *name, double *value);

/* A macro's strings, if it is a list of them. */
words_t constants_strings(const constants_t *self, const char *name);

#endif
