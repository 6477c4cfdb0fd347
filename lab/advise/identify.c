/*
 * A fit to utilization alone would pick wrong settings that happen to cancel.
 * So the sizes of blocks are read from the distances between them, and every
 * other setting is the one with which the model foretells most placements.
 */
#include "identify.h"

#include <stdlib.h>

#include "base/must.h"
#include "base/rng.h"
#include "toolchain/jobs.h"

enum {
    LARGEST_MEASURED = 80, /* request */
    REPEATS = 6,           /* of each size */
    CHURN_REQUESTS = 700,
    FOLLOWED_REQUESTS = 24 * 1000, /* of all traces together */
    MOST_PASSES = 3,
    MOST_VALUES = 24,
    HALVES = 2
};

typedef struct {
    const observed_t *observed;
    size_t count;
    policy_t tried[MOST_VALUES];
    size_t tried_count;
    double *scores; /* in shared memory */
} trial_set_t;

/* The values to try for a setting, up to the first that is negative. */
typedef struct {
    setting_t setting;
    int64_t values[MOST_VALUES];
} choices_t;

/* ---- Probes ---- */

static void make_churn(trace_t *trace, uint32_t bits, bool resizes)
{
    rng_t rng = {bits};
    uint32_t sizes[40] = {0};

    for (int i = 0; i < CHURN_REQUESTS; i++) {
        const uint32_t id = rng_below(&rng, resizes ? 10 : COUNT_OF(sizes));
        const uint32_t size = 8 + rng_skewed(&rng, bits);

        if (!trace_is_live(trace, id))
            trace_add_malloc(trace, id, sizes[id] = size);
        else if (!resizes || rng_below(&rng, 3) == 0)
            trace_add_free(trace, id);
        else /* Shrinking comes late, since files that pass may well get it
                wrong. */
            trace_add_realloc(trace, id,
                              sizes[id] = i > CHURN_REQUESTS / 2 && i % 3 == 0
                                              ? sizes[id] / 2 + 1
                                              : sizes[id] + size / 4);
    }
}

trace_t identify_probe(size_t number)
{
    trace_t trace = {0};

    for (uint32_t i = 0; number == 0 && i < LARGEST_MEASURED * REPEATS; i++)
        trace_add_malloc(&trace, i, 1 + i / REPEATS);
    if (number != 0)
        make_churn(&trace, number % 2 != 0 ? 9 : 14, number > 2);
    trace_renumber(&trace);
    return trace;
}

/* ---- The sizes of blocks ---- */

static size_t count_strides(const policy_t *policy, const observed_t *probe)
{
    const step_t *const steps = probe->run.steps;
    size_t count = 0;

    for (uint32_t i = 1; i < probe->run.summary.step_count; i++)
        count += i % REPEATS != 0 &&
                 llabs(steps[i].offset - steps[i - 1].offset) ==
                     model_block_size(policy, probe->trace.requests[i].size);
    return count;
}

static void measure_blocks(policy_t *best, const observed_t *probe)
{
    policy_t it = *best;
    size_t most = 0;

    for (it.of[ALIGN] = 8; it.of[ALIGN] <= 64; it.of[ALIGN] *= 2)
        for (it.of[OVERHEAD] = 0; it.of[OVERHEAD] <= 64; it.of[OVERHEAD]++)
            for (it.of[SMALLEST] = 8; it.of[SMALLEST] <= 96;
                 it.of[SMALLEST] += 8) {
                const size_t count = count_strides(&it, probe);

                if (count > most)
                    *best = it;
                most = count > most ? count : most;
            }
    best->of[SMALLEST] = best->of[LEAST_REST] = model_block_size(best, 1);
}

/* ---- The other settings ---- */

static bool score_half(size_t half, void *context)
{
    const trial_set_t *const self = context;
    const uint32_t most = (uint32_t)(FOLLOWED_REQUESTS / self->count);

    for (size_t i = half; i < self->tried_count; i += HALVES) {
        self->scores[i] = 0;
        for (size_t j = 1; j < self->count; j++)
            self->scores[i] +=
                model_follow(&self->tried[i], &self->observed[j], most)
                    .agreement;
    }
    return true;
}

/* The first that is tried wins a tie. Returns whether another won. */
static bool keep_best(trial_set_t *self, policy_t *policy)
{
    size_t best = 0;

    jobs_run(HALVES, score_half, self);
    for (size_t i = 1; i < self->tried_count; i++)
        best = self->scores[i] > self->scores[best] ? i : best;
    *policy = self->tried[best];
    return best != 0;
}

static bool try_values(trial_set_t *self, policy_t *policy,
                       const choices_t *choices)
{
    self->tried[0] = *policy;
    self->tried_count = 1;
    for (const int64_t *value = choices->values; *value >= 0; value++)
        if (*value != policy->of[choices->setting]) {
            self->tried[self->tried_count] = *policy;
            self->tried[self->tried_count++].of[choices->setting] = *value;
        }
    return keep_best(self, policy);
}

/* These two only tell together. */
static bool try_searches(trial_set_t *self, policy_t *policy)
{
    self->tried[0] = *policy;
    self->tried_count = 1;
    for (int64_t classes = CLASSES_NONE; classes <= CLASSES_EXACT; classes++)
        for (int64_t order = 0;
             order <=
             (classes == CLASSES_NONE ? ORDER_ROVER_GROWN : ORDER_HIGHEST);
             order++) {
            policy_t *const it = &self->tried[self->tried_count++];

            *it = *policy;
            it->of[CLASSES] = classes;
            it->of[ORDER] = order;
        }
    return keep_best(self, policy);
}

/* The habits of a next fit likewise. */
static bool try_rovers(trial_set_t *self, policy_t *policy)
{
    self->tried[0] = *policy;
    self->tried_count = 1;
    for (int64_t habits = 0; habits < 4 * (FOLLOWS_FREES + 1); habits++) {
        policy_t *const it = &self->tried[self->tried_count++];

        *it = *policy;
        it->of[CLASSES] = CLASSES_NONE;
        it->of[ORDER] = policy->of[ORDER] >= ORDER_ROVER ? policy->of[ORDER]
                                                         : ORDER_ROVER_GROWN;
        it->of[ROVER_STOPS] = habits % 2;
        it->of[ROVER_STAYS] = habits / 2 % 2;
        it->of[ROVER_FOLLOWS] = habits / 4;
    }
    return keep_best(self, policy);
}

/* The least growth that was seen, and the lowest payload. */
static void read_extremes(policy_t *policy, const observed_t *observed,
                          size_t count)
{
    int64_t *const is = policy->of;

    is[CHUNK] = is[FIRST_OFFSET] = NEVER;
    for (const observed_t *it = observed; it != observed + count; it++)
        for (uint32_t i = 0; i < it->run.summary.step_count; i++) {
            const step_t *const step = &it->run.steps[i];
            const int64_t growth =
                i != 0 ? (int64_t)(step->heap_size - step[-1].heap_size) : 0;

            if (step->offset > 0 && step->offset < is[FIRST_OFFSET])
                is[FIRST_OFFSET] = step->offset;
            if (growth > 0 && growth < is[CHUNK] &&
                it->trace.requests[i].op == OP_MALLOC)
                is[CHUNK] = growth;
        }
    is[CHUNK] = is[CHUNK] <= is[SMALLEST] || is[CHUNK] == NEVER ? 0 : is[CHUNK];

    const int64_t room =
        (int64_t)observed->run.summary.first_heap_size - is[FIRST_OFFSET];
    is[FIRST_FREE] = room > 0 ? (room + is[ALIGN] - 1) & -is[ALIGN] : 0;
}

policy_t identify_policy(const observed_t *observed, size_t count)
{
    policy_t policy = {
        .of = {[ALIGN] = 8, [HIGH_FROM] = NEVER, [REUSES] = 1, [MERGES] = 1}};
    trial_set_t set = {observed, count,
                       .scores = must_share(MOST_VALUES * sizeof(double))};
    bool changed = true;

    measure_blocks(&policy, observed);
    read_extremes(&policy, observed, count);

    const int64_t least = policy.of[SMALLEST];
    const int64_t first = policy.of[FIRST_FREE];
    const int64_t chunk = policy.of[CHUNK];
    const choices_t all[] = {
        {HIGH_FROM,
         {NEVER, 0, 32, 48, 64, 72, 80, 96, 104, 112, 120, 128, 160, 200, 256,
          512, 1024, -1}},
        {HIGH_BELOW, {0, 64, 96, 128, 256, -1}},
        {LEAST_REST,
         {least, least + 8, least + 16, 8, 16, 24, 32, 64, 128, NEVER, -1}},
        {REUSES, {0, 1, -1}},
        {MERGES, {0, 1, -1}},
        {FIRST_FREE,
         {0, first, first + 8, first + 16, first - 8, first - 16, -1}},
        {GROWS_BY_LACK, {0, 1, -1}},
        {CHUNK, {chunk, 0, 256, 512, 1024, 2048, 4096, 8192, -1}},
        {KEEPS, {0, 1, -1}},
        {TAKES_NEXT, {0, 1, -1}},
        {GROWS_LAST, {0, 1, -1}},
        {ONLY_LAST, {0, 1, -1}},
        {LAST_CHUNK, {0, chunk, 4096, -1}},
        {SPLITS_NEXT, {0, 1, -1}},
        {TRIMS, {0, 1, -1}},
        {SLIDES, {0, 1, -1}},
        {SLIDES_FIRST, {0, 1, -1}},
        {SLACK, {0, 8, 16, 128, 256, -1}},
        {MOVE_SLACK, {0, 8, 16, 128, 256, 512, 1024, 4096, -1}}};

    for (int pass = 0; pass < MOST_PASSES && changed; pass++) {
        changed = try_searches(&set, &policy);
        changed |= try_rovers(&set, &policy);
        for (size_t i = 0; i < COUNT_OF(all); i++)
            changed |= try_values(&set, &policy, &all[i]);
    }
    return policy;
}
