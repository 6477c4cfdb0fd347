/* scribble.c - any allocator's mm_check must end and not crash, whichever word
 * of a busy heap changes. It must also notice many of the changes. */
#include "base/rng.h"
#include "corrupt.h"

int mm_check(void);

int main(void)
{
    void *blocks[200] = {0};
    rng_t rng = {0};
    int noticed = 0;

    start_heap();
    for (int step = 0; step < 1000; step++) {
        void **const block = &blocks[rng_below(&rng, 200)];
        mm_free(*block);
        *block = rng_below(&rng, 3) ? mm_malloc(rng_skewed(&rng, 8)) : NULL;
    }

    uint32_t *const words = mem_heap_lo();
    const uint32_t count = (uint32_t)mem_heapsize() / 4;
    for (uint32_t round = 0; round < 8 * count; round++) {
        uint32_t *const word = &words[round / 8];
        const uint32_t sound = *word;
        const uint32_t wrong[] = {0,
                                  UINT32_MAX,
                                  sound ^ 1U << rng_below(&rng, 32),
                                  8 * rng_below(&rng, count / 2),
                                  words[rng_below(&rng, count)],
                                  sound + 8,
                                  sound ^ 1,
                                  round / 16 * 8};

        *word = wrong[round % 8];
        noticed += !mm_check();
        *word = sound;
    }
    EXPECT(noticed > 500 && mm_check());
    return EXIT_SUCCESS;
}
