#include "digest.h"

#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "base/rng.h"
#include "base/text.h"

static void add_word(digest_t *self, uint64_t word)
{
    self->halves[0] = rng_mix(self->halves[0] + word + 1);
    self->halves[1] = rng_mix(self->halves[1] ^ word) + self->halves[0];
}

void digest_add(digest_t *self, const void *bytes, size_t length)
{
    add_word(self, length);
    for (size_t at = 0; at < length; at += sizeof(uint64_t)) {
        uint64_t word = 0;

        memcpy(&word, (const char *)bytes + at,
               length - at < sizeof word ? length - at : sizeof word);
        add_word(self, word);
    }
}

void digest_add_text(digest_t *self, const char *text)
{
    digest_add(self, text, strlen(text));
}

void digest_add_words(digest_t *self, const words_t *words)
{
    add_word(self, words->count);
    for (size_t i = 0; i < words->count; i++)
        digest_add_text(self, words->all[i]);
}

void digest_add_file(digest_t *self, const char *path)
{
    size_t length = 0;
    char *const bytes = text_read(path, &length);

    digest_add_text(self, path_leaf(path));
    digest_add(self, bytes, length);
    free(bytes);
}
