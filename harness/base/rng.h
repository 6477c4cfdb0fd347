/* rng.h - seeded random numbers, the same on every host (SplitMix64). */
#ifndef RNG_H
#define RNG_H

#include <stdint.h>

typedef struct {
    uint64_t state; /* any seed will do */
} rng_t;

/* Spreads every bit of a number over the whole result. */
static inline uint64_t rng_mix(uint64_t bits)
{
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

/* From 0 to `bound` - 1. */
static inline uint32_t rng_below(rng_t *rng, uint32_t bound)
{
    rng->state += UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)((rng_mix(rng->state) >> 32) * bound >> 32);
}

/* From `low` to `high`, both included. */
static inline uint32_t rng_between(rng_t *rng, uint32_t low, uint32_t high)
{
    return low + rng_below(rng, high - low + 1);
}

/* From 1 to 2^`bits`, with small numbers as likely in sum as large ones. */
static inline uint32_t rng_skewed(rng_t *rng, uint32_t bits)
{
    const uint32_t width = rng_between(rng, 1, bits);
    return 1 + rng_below(rng, UINT32_C(1) << width);
}

#endif
