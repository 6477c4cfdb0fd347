/*
 * A fit to utilization alone would pick wrong settings that happen to cancel.
 * So the sizes of blocks are read from the distances between them, and every
 * other setting is the one with which the model predicts most placements.
 */
#include "identify.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/rng.h"
#include "toolchain/jobs.h"

enum {
    LARGEST_MEASURED = 80, /* request */
    REPEATS = 6,           /* of each size */
    CHURN_REQUESTS = 700,
    FOLLOWED_REQUESTS = 24 * 1000, /* of all traces together */
    MOST_PASSES = 3,
    MOST_VALUES = 20, /* of a setting */
    MOST_TRIED = 64,  /* at once */
    HALVES = 2
};

typedef struct {
    const observed_t *observed;
    size_t count;
    policy_t tried[MOST_TRIED];
    size_t tried_count;
    double *scores; /* in shared memory */
} trial_set_t;

/* The values to try for a setting, up to the first that is negative. */
typedef struct {
    setting_t setting;
    int64_t values[MOST_VALUES];
} choices_t;

/* Settings that only tell together. */
typedef struct {
    size_t count;
    choices_t members[6];
} group_t;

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
        make_churn(&trace, number % 2 != 0 ? 9 : 14,
                   number > IDENTIFY_PLAIN_CHURNS);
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

bool identify_sizes_fit(const policy_t *policy, const observed_t *probes)
{
    /* With a coarser rounding, tags cannot be told from padding. */
    return policy->of[ALIGN] <= 32 &&
           10 * count_strides(policy, probes) >=
               (size_t)9 * LARGEST_MEASURED * (REPEATS - 1);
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

/* The first that is tried wins a tie. */
static void keep_best(trial_set_t *self, policy_t *policy)
{
    size_t best = 0;

    jobs_run(HALVES, score_half, self);
    for (size_t i = 1; i < self->tried_count; i++)
        best = self->scores[i] > self->scores[best] ? i : best;
    *policy = self->tried[best];
}

static size_t count_values(const choices_t *choices)
{
    size_t count = 0;

    while (choices->values[count] >= 0)
        count++;
    return count;
}

/* Tries each combination of the values of some settings. */
static void try_group(trial_set_t *self, policy_t *policy, const group_t *group)
{
    self->tried[0] = *policy;
    self->tried_count = 1;
    for (size_t number = 0;; number++) {
        policy_t it = *policy;
        size_t rest = number;

        for (const choices_t *at = group->members;
             at != group->members + group->count; at++) {
            it.of[at->setting] = at->values[rest % count_values(at)];
            rest /= count_values(at);
        }
        if (rest != 0)
            break;
        assert(self->tried_count < MOST_TRIED);
        if (memcmp(&it, policy, sizeof it) != 0)
            self->tried[self->tried_count++] = it;
    }
    keep_best(self, policy);
}

/* Tries the sizes next to a threshold's, since those in the table are round. */
static void try_nearby(trial_set_t *self, policy_t *policy, setting_t setting)
{
    const int64_t at = policy->of[setting];

    if (at >= 32 && at != NEVER)
        try_group(self, policy,
                  &(group_t){1,
                             {{setting,
                               {at - 24, at - 16, at - 8, at + 8, at + 16,
                                at + 24, -1}}}});
}

/* The least growth that was seen for each kind of request, and the lowest
 * payload. */
static void read_extremes(policy_t *policy, const observed_t *observed,
                          size_t count)
{
    int64_t *const is = policy->of;

    is[CHUNK] = is[LAST_CHUNK] = is[FIRST_OFFSET] = NEVER;
    for (const observed_t *it = observed; it != observed + count; it++)
        for (uint32_t i = 0; i < it->run.summary.step_count; i++) {
            const step_t *const step = &it->run.steps[i];
            const int64_t growth =
                i != 0 ? (int64_t)(step->heap_size - step[-1].heap_size) : 0;
            const setting_t least =
                it->trace.requests[i].op == OP_MALLOC ? CHUNK : LAST_CHUNK;

            if (step->offset > 0 && step->offset < is[FIRST_OFFSET])
                is[FIRST_OFFSET] = step->offset;
            if (growth > 0 && growth < is[least])
                is[least] = growth;
        }
    is[CHUNK] = is[CHUNK] <= is[SMALLEST] || is[CHUNK] == NEVER ? 0 : is[CHUNK];
    is[LAST_CHUNK] = is[LAST_CHUNK] == NEVER ? 0 : is[LAST_CHUNK];

    const int64_t room =
        (int64_t)observed->run.summary.first_heap_size - is[FIRST_OFFSET];
    is[FIRST_FREE] = room > 0 ? (room + is[ALIGN] - 1) & -is[ALIGN] : 0;
}

policy_t identify_policy(const observed_t *observed, size_t count)
{
    policy_t policy = {
        .of = {[ALIGN] = 8, [HIGH_FROM] = NEVER, [REUSES] = 1, [MERGES] = 1}};
    trial_set_t set = {observed, count,
                       .scores = must_share(MOST_TRIED * sizeof(double))};
    bool changed = true;

    measure_blocks(&policy, observed);
    read_extremes(&policy, observed, count);

    const int64_t least = policy.of[SMALLEST];
    const int64_t first = policy.of[FIRST_FREE];
    const int64_t chunk = policy.of[CHUNK];
    const int64_t last_chunk = policy.of[LAST_CHUNK];
    const int64_t tags = policy.of[OVERHEAD];
    const group_t groups[] = {
        {2,
         {{CLASSES,
           {CLASSES_NONE, CLASSES_FROM_POWER, CLASSES_UP_TO_POWER,
            CLASSES_EXACT, -1}},
          {ORDER,
           {ORDER_ADDRESS, ORDER_NEWEST, ORDER_OLDEST, ORDER_HIGHEST, -1}}}},
        {6,
         {{CLASSES, {CLASSES_NONE, -1}},
          {ORDER, {ORDER_ROVER_GROWN, -1}},
          {ROVER_STOPS, {0, 1, -1}},
          {ROVER_STAYS, {0, 1, -1}},
          {ROVER_SKIPS, {0, 1, -1}},
          {ROVER_FOLLOWS,
           {FOLLOWS_NOTHING, FOLLOWS_MERGES, FOLLOWS_FREES, -1}}}},
        {1, {{ORDER, {ORDER_ROVER, -1}}}},
        {1, {{ROVER_RESIZES, {0, 1, -1}}}},
        {4,
         {{ORDER, {ORDER_NEWEST, ORDER_OLDEST, -1}},
          {RESUMES, {0, 1, -1}},
          {REST_STAYS, {0, 1, -1}},
          {MERGED_STAYS, {0, 1, 2, 3, -1}}}},
        {1, {{LAST_CLASS, {0, 256, 512, 1024, 2048, 4096, 8192, 16384, -1}}}},
        {1,
         {{HIGH_FROM,
           {NEVER, 0, 32, 64, 96, 128, 160, 200, 256, 512, 1024, -1}}}},
        {1, {{HIGH_BELOW, {0, 64, 96, 128, 256, 512, 1024, -1}}}},
        {1, {{HIGH_REST, {0, 64, 128, 200, 256, -1}}}},
        {1, {{OVERHEAD, {tags, 4, 8, 16, -1}}}},
        {2, {{SMALLEST, {least, 16, 24, 32, -1}}, {CHUNK, {chunk, least, -1}}}},
        {1,
         {{LEAST_REST,
           {least, least + 8, least + 16, 8, 16, 24, 32, 40, 64, 128, NEVER,
            -1}}}},
        {2, {{REUSES, {0, 1, -1}}, {MERGES, {0, 1, -1}}}},
        {1,
         {{FIRST_FREE,
           {0, first, first + 8, first + 16, first - 8, first - 16, -1}}}},
        {2, {{GROWS_BY_LACK, {0, 1, -1}}, {GROWS_APART, {0, 1, -1}}}},
        {1, {{CHUNK, {chunk, 0, 256, 512, 1024, 2048, 4096, 8192, -1}}}},
        {3,
         {{RESERVES, {1, -1}},
          {CLASSES, {CLASSES_EXACT, -1}},
          {HIGH_FROM, {NEVER, 96, -1}}}},
        {1, {{RESERVES, {0, -1}}}},
        {1, {{GROWTH_EXTRA, {0, 8, 16, -1}}}},
        {1, {{GROWTH_UNIT, {0, 16, 32, chunk, 4096, -1}}}},
        {4,
         {{KEEPS, {0, 1, -1}},
          {TRIMS, {0, 1, -1}},
          {TAKES_NEXT, {0, 1, -1}},
          {SPLITS_NEXT, {0, 1, -1}}}},
        {5,
         {{TAKES_NEXT, {0, 1, -1}},
          {SPLITS_NEXT, {0, 1, -1}},
          {SLIDES, {0, 1, -1}},
          {SLIDES_ALONE, {0, 1, -1}},
          {SPLITS_BELOW, {0, 1, -1}}}},
        {1, {{TAIL_APART, {0, 1, -1}}}},
        {1, {{GROWS_LAST, {0, 1, -1}}}},
        {1, {{ONLY_LAST, {0, 1, -1}}}},
        {1, {{LAST_CHUNK, {0, chunk, 4096, last_chunk, -1}}}},
        {1, {{SLIDES_FIRST, {0, 1, -1}}}},
        {1, {{KEEP_MARGIN, {0, 1, 8, 16, 128, -1}}}},
        {2,
         {{SLACK, {0, 8, 16, 128, 256, -1}},
          {MOVE_PERCENT, {0, 25, 50, 100, 900, -1}}}},
        {1, {{MOVE_SLACK, {0, 8, 16, 128, 256, 512, 1024, 4096, -1}}}}};

    policy.of[LAST_CHUNK] = 0;
    for (int pass = 0; pass < MOST_PASSES && changed; pass++) {
        const policy_t before = policy;

        for (size_t i = 0; i < COUNT_OF(groups); i++)
            try_group(&set, &policy, &groups[i]);
        for (setting_t it = HIGH_FROM; it <= HIGH_REST; it++)
            try_nearby(&set, &policy, it);
        changed = memcmp(&before, &policy, sizeof policy) != 0;
    }
    return policy;
}
