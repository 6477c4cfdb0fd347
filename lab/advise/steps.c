#include "steps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "toolchain/jobs.h"

enum {
    /* Nodes and short strings lie below this size, buffers and arrays above. */
    SPLIT_THRESHOLD = 96,
    SMALL_CHUNK = 256, /* room for a few small blocks */
    USUAL_CHUNK = 4096,
    SMALLEST_BLOCK = 16,
    LONG_WALK = 15,    /* blocks a request */
    MUCH_COPYING = 500 /* bytes a request */
};

static const double TOLERANCE =
    0.02; /* of the model's utilization on a trace */
static const double LEAST_GAIN = 0.5; /* points */
/* For a block, unless that was measured: a load that waits on the one before,
 * from the second cache. */
static const double VISIT_SECONDS = 3e-9;

/* Steps that may pay only together. */
static const step_kind_t PAIRS[][2] = {
    {STEP_SEARCH, STEP_FIT},           {STEP_FIT, STEP_PLACEMENT},
    {STEP_CHUNK, STEP_PLACEMENT},      {STEP_PLACEMENT, STEP_GROWTH},
    {STEP_REALLOC, STEP_GROWTH},       {STEP_REALLOC, STEP_PLACEMENT},
    {STEP_REALLOC, STEP_FIRST_GROWTH}, {STEP_MERGE, STEP_SPLIT},
    {STEP_OVERHEAD, STEP_SMALLEST},    {STEP_FIRST_GROWTH, STEP_PLACEMENT}};

/* States that are being tried side by side. */
typedef struct {
    const advice_t *advice;
    const state_t *from;
    state_t states[STEP_KINDS];
    size_t count;
} batch_t;

static bool has_taken(const state_t *state, step_kind_t kind)
{
    return (state->taken >> kind & 1) != 0;
}

/* ---- What each step changes ---- */

static void change_realloc(int64_t *is)
{
    if (is[KEEPS] && is[TAKES_NEXT] && is[GROWS_LAST] && !is[ONLY_LAST])
        return;
    is[ONLY_LAST] = 0;
    is[SPLITS_NEXT] |= !is[TAKES_NEXT];
    is[LAST_CHUNK] *= is[GROWS_LAST];
    is[KEEPS] = is[TAKES_NEXT] = is[GROWS_LAST] = 1;
}

static void change_slide(int64_t *is)
{
    if (!is[TAKES_NEXT] || is[SLIDES])
        return;
    is[SLIDES] = 1;
    is[SLIDES_ALONE] = 0;
    is[SPLITS_BELOW] = is[SPLITS_NEXT];
}

static int64_t smaller_chunk(int64_t chunk)
{
    return chunk > USUAL_CHUNK   ? USUAL_CHUNK
           : chunk > SMALL_CHUNK ? SMALL_CHUNK
                                 : chunk;
}

static void change_policy(const advice_t *self, step_kind_t kind, int64_t *is)
{
    /* The 2016 family has heaps that a header of 4 bytes cannot describe. */
    const int64_t header =
        self->subject->handout.terms.edition >= EDITION_2016 ? 8 : 4;

    switch (kind) {
    case STEP_REUSE:
        is[MERGES] |= !is[REUSES];
        is[LEAST_REST] = is[REUSES] ? is[LEAST_REST] : is[SMALLEST];
        is[REUSES] = 1;
        break;
    case STEP_MERGE:
        is[MERGES] = 1;
        break;
    case STEP_SPLIT:
        is[LEAST_REST] =
            is[LEAST_REST] == NEVER ? is[SMALLEST] : is[LEAST_REST];
        break;
    case STEP_FIT:
        is[CLASSES] = CLASSES_EXACT;
        is[LAST_CLASS] = is[RESUMES] = 0;
        is[ORDER] = is[ORDER] >= ORDER_ROVER ? ORDER_ADDRESS : is[ORDER];
        break;
    case STEP_REALLOC:
        change_realloc(is);
        break;
    case STEP_SLIDE:
        change_slide(is);
        break;
    case STEP_PLACEMENT:
        if (is[HIGH_FROM] == NEVER && is[HIGH_BELOW] == 0)
            is[HIGH_FROM] = SPLIT_THRESHOLD;
        break;
    case STEP_GROWTH:
        is[GROWS_BY_LACK] = 1;
        is[GROWS_APART] = 0;
        break;
    case STEP_FIRST_GROWTH:
        is[FIRST_FREE] =
            is[FIRST_FREE] > SMALL_CHUNK ? 4 * SMALLEST_BLOCK : is[FIRST_FREE];
        break;
    case STEP_SMALL_CHUNK:
        is[CHUNK] = smaller_chunk(is[CHUNK]);
        break;
    case STEP_CHUNK:
        is[CHUNK] =
            is[CHUNK] < SMALL_CHUNK && !is[RESERVES] ? USUAL_CHUNK : is[CHUNK];
        break;
    case STEP_OVERHEAD:
        is[OVERHEAD] = is[OVERHEAD] > header ? header : is[OVERHEAD];
        break;
    case STEP_SMALLEST:
        if (is[SMALLEST] > SMALLEST_BLOCK && is[OVERHEAD] <= header &&
            is[ALIGN] <= SMALLEST_BLOCK)
            is[SMALLEST] = is[LEAST_REST] = SMALLEST_BLOCK;
        break;
    default:
        break;
    }
}

/* False if the allocator has that already. */
static bool take_step(const advice_t *self, step_kind_t kind, state_t *state)
{
    const counts_t *const counts = &self->work.slowest;
    const bool noisy =
        self->work.checks || counts->prints > counts->requests / 100;
    const policy_t before = state->policy;

    if (has_taken(state, kind))
        return false;
    state->taken |= 1U << kind;
    if (kind == STEP_QUIET)
        return noisy;
    if (kind == STEP_SEARCH)
        return !noisy && counts->turns > LONG_WALK * counts->requests &&
               !is_one_of(counts->function, "mm_realloc");
    if (!before.of[REUSES] && kind != STEP_REUSE && kind != STEP_REALLOC)
        return false;
    change_policy(self, kind, state->policy.of);
    return memcmp(&before, &state->policy, sizeof before) != 0;
}

/* ---- What comes of it ---- */

/* A request costs at least what it does on the quickest trace. */
static double least_seconds(const advice_t *self)
{
    double least = HUGE_VAL;

    for (size_t i = 0; i < self->trace_count; i++) {
        const measured_t *const it = &self->traces[i].run.summary.measured;
        least = fmin(least, it->seconds / (double)it->requests);
    }
    return least;
}

static double visit_seconds(const advice_t *self)
{
    const counts_t *const counts = &self->work.slowest;
    const measured_t *const slowest =
        &self->traces[self->slowest].run.summary.measured;

    return counts->turns > LONG_WALK * counts->requests
               ? slowest->seconds / (double)slowest->requests *
                     counts->requests / counts->turns
               : VISIT_SECONDS;
}

/* What a trace takes beyond the least goes to copying if it has much of that,
 * and otherwise to the search. */
static double predict_seconds(const advice_t *self, const state_t *state,
                              size_t trace)
{
    const measured_t *const real = &self->traces[trace].run.summary.measured;
    const replayed_t *const was = &self->start.models[trace];
    const replayed_t *const is = &state->models[trace];
    const double least = least_seconds(self) * (double)real->requests;
    double more = real->seconds - least;

    if (was->moved > MUCH_COPYING * (double)real->requests)
        return least +
               more * (self->reproduced[trace] ? is->moved / was->moved : 1);
    if (has_taken(state, STEP_QUIET) || has_taken(state, STEP_SEARCH))
        more = fmin(more, 2 * least);
    else if (has_taken(state, STEP_FIT) && self->work.search != SEARCH_BY_SIZE)
        more = fmax(more,
                    visit_seconds(self) * (self->work.search == SEARCH_ALL_FREE
                                               ? is->free_blocks
                                               : is->blocks));
    return least + more;
}

static void score(const advice_t *self, state_t *state)
{
    for (size_t i = 0; i < self->trace_count; i++) {
        measured_t *const it = &state->traces[i];

        *it = self->traces[i].run.summary.measured;
        if (self->reproduced[i])
            it->utilization =
                fmin(1, it->utilization + state->models[i].utilization -
                            self->start.models[i].utilization);
        it->seconds = predict_seconds(self, state, i);
    }
    state->score =
        formula_score(self->formula, state->traces, self->trace_count);

    /* Beyond the cap, speed earns nothing, and the estimate is only a guess. */
    const double cap = self->formula->speed.high *
                       (self->formula->relative ? self->reference : 1);
    if (state != &self->start)
        state->score.throughput = fmin(state->score.throughput,
                                       fmax(cap, self->start.score.throughput));

    formula_t smooth = *self->formula;
    smooth.rounds_up = false;
    state->points = formula_points(&smooth, state->score, self->reference);
}

static replayed_t replay(const advice_t *self, const policy_t *policy,
                         size_t trace)
{
    const observed_t *const it = &self->traces[trace];

    return model_replay(policy, &it->trace,
                        (int64_t)it->run.summary.first_heap_size +
                            policy->of[FIRST_FREE] -
                            self->start.policy.of[FIRST_FREE]);
}

static bool replay_state(size_t number, void *context)
{
    const batch_t *const batch = context;
    const advice_t *const self = batch->advice;
    const state_t *const state = &batch->states[number];

    for (size_t i = 0; i < self->trace_count; i++) {
        /* The settings from KEEPS on are realloc's. */
        const size_t felt =
            trace_resizes(&self->traces[i].trace) ? SETTINGS : KEEPS;
        const bool differs = memcmp(&state->policy, &batch->from->policy,
                                    felt * sizeof(int64_t)) != 0;

        state->models[i] = differs && self->reproduced[i]
                               ? replay(self, &state->policy, i)
                               : batch->from->models[i];
    }
    return true;
}

static state_t copy_state(const advice_t *self, const state_t *from)
{
    state_t state = *from;

    state.models = must_share(self->trace_count * sizeof(replayed_t));
    state.traces = must_calloc(self->trace_count, sizeof(measured_t));
    return state;
}

/* Returns the best of the states, or their count if none gains enough. */
static size_t run_batch(batch_t *batch)
{
    double most = batch->from->points.total + LEAST_GAIN;
    size_t best = batch->count;

    jobs_run(batch->count, replay_state, batch);
    for (size_t i = 0; i < batch->count; i++) {
        score(batch->advice, &batch->states[i]);
        if (batch->states[i].points.total > most) {
            most = batch->states[i].points.total;
            best = i;
        }
    }
    return best;
}

/* ---- The plan ---- */

static bool add_step(advice_t *self, const state_t *from)
{
    batch_t singles = {self, from, .count = 0};
    batch_t pairs = singles;
    size_t places[STEP_KINDS]; /* in `singles` */
    step_kind_t kinds[STEP_KINDS];
    size_t which[COUNT_OF(PAIRS)];

    for (step_kind_t kind = 0; kind < STEP_KINDS; kind++) {
        singles.states[singles.count] = copy_state(self, from);
        places[kind] = singles.count;
        kinds[singles.count] = kind;
        singles.count += take_step(self, kind, &singles.states[singles.count]);
    }

    size_t best = run_batch(&singles);
    if (best != singles.count) {
        self->steps[self->step_count++] =
            (advice_step_t){kinds[best], false, singles.states[best]};
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
        state_t *const state = &pairs.states[pairs.count];

        *state = copy_state(self, from);
        which[pairs.count] = i;
        pairs.count += take_step(self, PAIRS[i][0], state) &&
                       take_step(self, PAIRS[i][1], state);
    }
    best = run_batch(&pairs);
    if (best == pairs.count)
        return false;

    const step_kind_t *const pair = PAIRS[which[best]];
    state_t between = singles.states[places[pair[0]]];
    /* The two are to be taken at once, so the first is not shown as a loss. */
    if (between.points.total < from->points.total) {
        between.traces = from->traces;
        between.score = from->score;
        between.points = from->points;
    }
    self->steps[self->step_count++] = (advice_step_t){pair[0], true, between};
    self->steps[self->step_count++] =
        (advice_step_t){pair[1], false, pairs.states[best]};
    return true;
}

void steps_start(advice_t *self, policy_t policy)
{
    self->start = copy_state(self, &(state_t){.policy = policy});
    self->reproduced = must_calloc(self->trace_count, sizeof(bool));
    for (size_t i = 0; i < self->trace_count; i++) {
        self->start.models[i] = replay(self, &policy, i);
        self->reproduced[i] =
            fabs(self->start.models[i].utilization -
                 self->traces[i].run.summary.measured.utilization) <= TOLERANCE;
    }
    score(self, &self->start);
}

void steps_plan(advice_t *self)
{
    while (add_step(self, self->step_count != 0
                              ? &self->steps[self->step_count - 1].after
                              : &self->start))
        continue;
}
