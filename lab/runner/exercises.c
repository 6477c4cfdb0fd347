#include "exercises.h"

#include "base/macros.h"
#include "base/rng.h"

enum {
    PIECES = 15,
    FIRST_PIECE = 600, /* bytes */
    ORDERS = 3
};

/* Small and large blocks; and in the last two, blocks that grow. */
static trace_t make_random(uint32_t kind, bool reallocs)
{
    trace_t trace = {0};
    rng_t rng = {kind};
    uint32_t sizes[32] = {0};

    for (int i = 0; i < EXERCISE_REQUESTS; i++) {
        const uint32_t id = rng_below(&rng, kind % 2 ? 12 : COUNT_OF(sizes));
        const uint32_t size = rng_skewed(&rng, kind % 2 ? 13 : 9);

        if (!trace_is_live(&trace, id))
            trace_add_malloc(&trace, id, sizes[id] = size);
        else if (reallocs && kind >= 2 && rng_below(&rng, 2) == 0)
            trace_add_realloc(&trace, id, sizes[id] += size / 4 + 1);
        else
            trace_add_free(&trace, id);
    }
    return trace;
}

/* Frees a row of blocks upwards, downwards, and every other one first. Each
 * time it then asks for one block that only fits if they have merged. */
static trace_t make_merges(void)
{
    trace_t trace = {0};

    for (uint32_t order = 0; order < ORDERS; order++) {
        const uint32_t size = FIRST_PIECE * (order + 1);

        for (uint32_t id = 0; id < PIECES; id++)
            trace_add_malloc(&trace, id, size);
        for (uint32_t i = 0; i < PIECES; i++) {
            const uint32_t ids[ORDERS] = {i, PIECES - 1 - i, 2 * i % PIECES};
            trace_add_free(&trace, ids[order]);
        }
        trace_add_malloc(&trace, PIECES, (uint64_t)(PIECES - 1) * size);
        trace_add_free(&trace, PIECES);
    }
    return trace;
}

trace_t exercise_make(uint32_t number, bool reallocs)
{
    return number < RANDOM_EXERCISES ? make_random(number, reallocs)
                                     : make_merges();
}
