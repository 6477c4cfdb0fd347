/* compiler.h - a C compiler, and what it can do on this host. */
#ifndef COMPILER_H
#define COMPILER_H

#include "digest.h"

typedef struct {
    words_t command;
    digest_t identity; /* It changes when the compiler does. */
    bool is_clang;
    bool for_x86;
    int version;
    int bits; /* of what it builds by default */
} compiler_t;

/* How to build and run at one word size. */
typedef struct {
    int bits;
    const char *flag;     /* or NULL if none is needed */
    const char *emulator; /* likewise */
    bool links;
    bool runs;
} target_t;

/* `name` may have several words. False if that is no C compiler. */
bool compiler_find(compiler_t *self, const char *name);

/* The start of a command: the compiler and the words of a text. */
words_t compiler_command(const compiler_t *self, const char *flags);

/* Runs and destroys a command. Its messages go to `*log`, unless that is NULL.
 * If the host is at fault, as with a full disk, it ends the program. */
bool compiler_run(words_t *command, char **log);

/* Whether it takes all these flags without a warning of its own. */
bool compiler_knows(const compiler_t *self, const words_t *flags);

/* Adds those of the flags that it takes, and the others to `unknown` unless
 * that is NULL. */
void compiler_filter(const compiler_t *self, const words_t *flags,
                     words_t *known, words_t *unknown);
void compiler_add_known(const compiler_t *self, words_t *to, const char *flags);

target_t compiler_target(const compiler_t *self, int bits);

/* Changes both to a cross compiler whose 32-bit programs run here, if there is
 * one. */
bool compiler_find_cross(compiler_t *self, target_t *target);

/* What would let this host build and run for a target, as an imperative. */
const char *compiler_remedy(const compiler_t *self, target_t target);

#endif
