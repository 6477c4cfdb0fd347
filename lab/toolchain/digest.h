/* digest.h - a 128-bit key made of content. It guards against accidents, not
 * against attacks. */
#ifndef DIGEST_H
#define DIGEST_H

#include <stdint.h>

#include "base/words.h"

/* All zeroes is the digest of nothing. */
typedef struct {
    uint64_t halves[2];
} digest_t;

void digest_add(digest_t *self, const void *bytes, size_t length);
void digest_add_text(digest_t *self, const char *text);
void digest_add_words(digest_t *self, const words_t *words);

/* Adds a file's name, without its folder, and its bytes if it can be read. */
void digest_add_file(digest_t *self, const char *path);

#endif
