#include "shapes.h"

#include <stdlib.h>

#include "base/must.h"
#include "base/rng.h"

enum {
    CYCLES = 10,
    FENCE = 200, /* a size that no allocator here sets apart as small */
    BUFFERS = 3,
    GROWTH = 16
};

static void shuffle(uint32_t *order, uint32_t count, rng_t *rng)
{
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t other = rng_below(rng, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
}

/* Blocks of `kinds` sizes, held apart by live ones, are all freed and all
 * requested again, in random order. */
static trace_t make_holes(uint32_t blocks, uint32_t smallest, uint32_t kinds)
{
    uint32_t *const order = must_calloc(blocks, sizeof *order);
    trace_t trace = {0};
    rng_t rng = {0};

    for (uint32_t cycle = 0; cycle < CYCLES; cycle++) {
        shuffle(order, blocks, &rng);
        for (uint32_t i = 0; i < blocks; i++) {
            trace_add_malloc(&trace, order[i],
                             smallest + 16 * (order[i] % kinds));
            if (cycle == 0)
                trace_add_malloc(&trace, blocks + i, FENCE);
        }
        shuffle(order, blocks, &rng);
        for (uint32_t i = 0; i < blocks; i++)
            trace_add_free(&trace, order[i]);
    }
    free(order);
    return trace;
}

static trace_t make_buffers(uint32_t steps)
{
    trace_t trace = {0};

    for (uint64_t step = 1; step <= steps; step++)
        for (uint32_t id = 0; id < BUFFERS; id++)
            trace_add_realloc(&trace, id, GROWTH * step);
    return trace;
}

const char *shape_name(size_t shape)
{
    static const char *const names[SHAPES] = {"a dozen sizes", "distinct sizes",
                                              "three buffers"};
    return names[shape];
}

trace_t shape_make(size_t shape, uint32_t blocks)
{
    if (shape == 0)
        return make_holes(blocks, 272, 12);
    return shape == 1 ? make_holes(blocks, 33 << 10, blocks)
                      : make_buffers(blocks);
}
