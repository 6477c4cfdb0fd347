/* Every pattern is a rotation of one table, so memcpy and memcmp do
 * the work. */
#include "pattern.h"

#include <string.h>

#include "base/memctl.h"
#include "base/rng.h"

enum {
    PERIOD = 16381 /* a prime, so that no usual displacement matches */
};

/* The pattern from byte `at` on, for up to PERIOD bytes. */
static const uint8_t *pattern_from(uint32_t seed, size_t at)
{
    static uint8_t table[2 * PERIOD];

    if (table[0] == 0) {
        rng_t rng = {0};
        for (size_t i = 0; i < PERIOD; i++) {
            const uint32_t byte = rng_between(&rng, 1, 0xfd);
            table[i] = table[PERIOD + i] = (uint8_t)(byte + (byte >= MEM_DIRT));
        }
    }
    return &table[((uint32_t)rng_mix(seed) % PERIOD + at % PERIOD) % PERIOD];
}

uint8_t pattern_byte(uint32_t seed, size_t at)
{
    return *pattern_from(seed, at);
}

void pattern_fill(char *payload, uint32_t seed, size_t from, size_t to)
{
    const uint8_t *const pattern = pattern_from(seed, from);

    for (size_t at = from; at < to; at += PERIOD)
        memcpy(payload + at, pattern, to - at < PERIOD ? to - at : PERIOD);
}

size_t pattern_verify(const char *payload, uint32_t seed, size_t from,
                      size_t to)
{
    const uint8_t *pattern = pattern_from(seed, from);

    for (size_t at = from; at < to; at += PERIOD) {
        if (memcmp(payload + at, pattern,
                   to - at < PERIOD ? to - at : PERIOD) == 0)
            continue;
        while ((uint8_t)payload[at] == *pattern++)
            at++;
        return at;
    }
    return to;
}
