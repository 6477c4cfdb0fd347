#include "probes.h"

#include "base/rng.h"

enum {
    BLOCKS = 12,
    STEPS = 60
};

/* Blocks of many sizes, of one, or of both; and then every other is freed. */
static void make_comb(trace_t *trace, size_t kind)
{
    for (uint32_t id = 0; id < BLOCKS; id++)
        trace_add_malloc(trace, id,
                         kind == 0 || (kind == 2 && id % 3 == 0) ? 40 + 88 * id
                                                                 : 200);
    for (uint32_t id = (uint32_t)kind % 2; id < BLOCKS - 1; id += 2)
        trace_add_free(trace, id);
    trace_add_malloc(trace, BLOCKS, 72);
}

/* Every way to split and to merge. */
static void make_churn(trace_t *trace)
{
    rng_t rng = {0};

    for (int step = 0; step < STEPS; step++) {
        const uint32_t id = rng_below(&rng, BLOCKS);

        if (trace_is_live(trace, id))
            trace_add_free(trace, id);
        else
            trace_add_malloc(trace, id, rng_skewed(&rng, 13));
    }
}

void probes_record(probes_t *probes, const terms_t *terms, uint32_t rungs_held)
{
    *probes = (probes_t){.count = MIXED_PROBES};
    for (size_t i = 0; i + 1 < MIXED_PROBES; i++)
        make_comb(&probes->traces[i], i);
    make_churn(&probes->traces[MIXED_PROBES - 1]);
    for (uint32_t rung = RUNG_INIT + 1; rung < rungs_held; rung++)
        probes->traces[probes->count++] = ladder_trace(rung);
    for (size_t i = 0; i < probes->count; i++)
        probes->recordings[i] = recording_make(
            &(trial_t){.trace = &probes->traces[i], .terms = *terms},
            (override_t){0});
}

void probes_destroy(probes_t *probes)
{
    for (size_t i = 0; i < probes->count; i++) {
        recording_destroy(probes->recordings[i]);
        trace_destroy(&probes->traces[i]);
    }
}
