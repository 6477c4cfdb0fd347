/* churn.c - a program that does nothing but allocate and free small blocks: the
 * worst case for libmm.so. */
#include <stdio.h>
#include <stdlib.h>

#include "base/rng.h"

enum {
    BLOCKS = 1000,
    STEPS = 10 * 1000 * 1000,
    LARGEST = 256
};

int main(void)
{
    static uint8_t *blocks[BLOCKS];
    rng_t rng = {0};
    uint32_t sum = 0;

    for (uint32_t step = 0; step < STEPS; step++) {
        uint8_t **const block = &blocks[rng_below(&rng, BLOCKS)];

        sum += *block != NULL ? **block : 0;
        free(*block);
        *block = malloc(rng_between(&rng, 1, LARGEST));
        if (*block == NULL)
            return EXIT_FAILURE;
        **block = (uint8_t)step;
    }
    printf("%u\n", (unsigned)sum);
    return EXIT_SUCCESS;
}
