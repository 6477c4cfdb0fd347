#include "contrast.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/rng.h"
#include "heap/recording.h"
#include "identify.h"
#include "runner/ladder.h"
#include "toolchain/jobs.h"

enum {
    FOLLOWED = 2000, /* requests of a trace, to tell if a decision differs */
    LONGEST_SCENARIO = 12,
    TRIES = 1500 /* for each length */
};

/* What a decision is worth depends on which others have been changed. The mean
 * over one order and its reverse shares out what two are worth together. */
typedef struct {
    const contrast_t *contrast;
    double *gains[2]; /* by order and difference, in shared memory */
} shares_t;

static void find_parting(contrast_t *self)
{
    for (size_t trace = 0; trace < self->sides[0]->trace_count; trace++) {
        const run_t *const one = &self->sides[0]->traces[trace].run;
        const run_t *const other = &self->sides[1]->traces[trace].run;
        uint32_t i = 0;

        while (i < one->summary.step_count && i < other->summary.step_count &&
               memcmp(&one->steps[i], &other->steps[i], sizeof(step_t)) == 0)
            i++;
        if (i < one->summary.step_count &&
            (self->parting == 0 || i + 1 < self->parting)) {
            self->parting = i + 1;
            self->parting_trace = trace;
        }
    }
}

static double agreement_with(const advice_t *advice, const policy_t *policy)
{
    double sum = 0;

    for (const observed_t *it = advice->probes;
         it != advice->traces + advice->trace_count; it++)
        sum += model_follow(policy, it, FOLLOWED).agreement;
    return sum;
}

/* They do if either side's own settings predict it better than the other's. */
static bool differ(const contrast_t *self, decision_t decision)
{
    if (decision == DECISION_SEARCH)
        return self->sides[0]->work.search != self->sides[1]->work.search &&
               design_describe(self->sides[0], decision) != NULL &&
               design_describe(self->sides[1], decision) != NULL;
    for (size_t side = 0; side < 2; side++) {
        const policy_t *const own = &self->sides[side]->start.policy;
        policy_t mixed = *own;

        design_adopt(&mixed, &self->sides[!side]->start.policy, decision);

        const double loss = memcmp(&mixed, own, sizeof mixed) != 0
                                ? agreement_with(self->sides[side], own) -
                                      agreement_with(self->sides[side], &mixed)
                                : 0;
        if (loss > 0.002)
            return self->parting != 0;
    }
    return false;
}

/* The points for utilization of the first side, if it had this policy. */
static double points_with(const contrast_t *self, const policy_t *policy)
{
    const advice_t *const advice = self->sides[0];
    measured_t *const traces = must_calloc(advice->trace_count, sizeof *traces);

    for (size_t i = 0; i < advice->trace_count; i++) {
        traces[i] = advice->traces[i].run.summary.measured;
        if (advice->reproduced[i] && self->sides[1]->reproduced[i] &&
            policy != NULL)
            traces[i].utilization +=
                model_replay(
                    policy, &advice->traces[i].trace,
                    (int64_t)advice->traces[i].run.summary.first_heap_size +
                        policy->of[FIRST_FREE] -
                        advice->start.policy.of[FIRST_FREE])
                    .utilization -
                advice->start.models[i].utilization;
    }

    const score_t score =
        formula_score(advice->formula, traces, advice->trace_count);
    free(traces);
    return formula_points(advice->formula, score, advice->reference).space;
}

static bool walk_over(size_t order, void *context)
{
    const shares_t *const self = context;
    const contrast_t *const contrast = self->contrast;
    policy_t policy = contrast->sides[0]->start.policy;
    double before = points_with(contrast, NULL);

    for (size_t step = 0; step < contrast->count; step++) {
        const size_t i = order == 0 ? step : contrast->count - 1 - step;

        if (contrast->differences[i].decision == DECISION_SEARCH)
            continue;
        design_adopt(&policy, &contrast->sides[1]->start.policy,
                     contrast->differences[i].decision);

        const double after = points_with(contrast, &policy);
        self->gains[order][i] = after - before;
        before = after;
    }
    return true;
}

static trace_t make_scenario(rng_t *rng, uint32_t length, bool resizes)
{
    static const uint32_t sizes[] = {24, 24, 200, 200, 400, 1000, 5000};
    trace_t trace = {0};

    while (trace.count < length) {
        const uint32_t id = rng_below(rng, trace.ids.count + 2);
        const uint32_t size = sizes[rng_below(rng, COUNT_OF(sizes))];

        if (id >= trace.ids.count || !trace.slots[id].live)
            trace_add_malloc(&trace, trace.ids.count, size);
        else if (resizes && trace.count + 1 == length)
            trace_add_realloc(&trace, id, trace.slots[id].size + size);
        else
            trace_add_free(&trace, id);
    }
    return trace;
}

/* The shortest of many random traces that this decision alone changes. */
static trace_t find_scenario(const contrast_t *self, decision_t decision)
{
    const policy_t *const own = &self->sides[0]->start.policy;
    policy_t mixed = *own;
    rng_t rng = {0};

    if (decision == DECISION_SEARCH)
        return ladder_parse("a0=24 a1=200 a2=1000 a3=200 f0 f2");
    design_adopt(&mixed, &self->sides[1]->start.policy, decision);
    for (uint32_t try = 0; try < LONGEST_SCENARIO * TRIES; try++) {
        trace_t trace =
            make_scenario(&rng, 1 + try / TRIES, decision == DECISION_REALLOC);

        if (model_replay(own, &trace, 0).placements !=
            model_replay(&mixed, &trace, 0).placements) {
            trace_renumber(&trace);
            return trace;
        }
        trace_destroy(&trace);
    }
    return (trace_t){0};
}

static int by_cost(const void *left, const void *right)
{
    const difference_t *const a = left;
    const difference_t *const b = right;

    return fabs(a->points) != fabs(b->points)
               ? (fabs(a->points) < fabs(b->points)) -
                     (fabs(a->points) > fabs(b->points))
               : (int)a->decision - (int)b->decision;
}

contrast_t contrast_find(const advice_t *one, const advice_t *other)
{
    const bool scores_speed =
        one->start.points.known && other->start.points.known;
    const double speed =
        scores_speed ? other->start.points.speed - one->start.points.speed : 0;
    contrast_t self = {.sides = {one, other}};
    shares_t shares = {&self,
                       {must_share(DECISIONS * sizeof(double)),
                        must_share(DECISIONS * sizeof(double))}};

    assert(one->trace_count == other->trace_count);
    find_parting(&self);
    for (decision_t it = 0; it < DECISIONS; it++) {
        const bool differs = differ(&self, it);
        const trace_t scenario =
            differs ? find_scenario(&self, it) : (trace_t){0};
        const bool seems_same =
            design_describe(one, it) != NULL &&
            design_describe(other, it) != NULL &&
            strcmp(design_describe(one, it), design_describe(other, it)) == 0;

        if (differs && (scenario.count != 0 || !seems_same))
            self.differences[self.count++] =
                (difference_t){.decision = it, .scenario = scenario};
        else if (seems_same && !differs)
            self.same |= 1U << it;
    }
    jobs_run(2, walk_over, &shares);
    for (size_t side = 0; side < 2; side++)
        self.points[side] =
            self.sides[side]->start.points.space +
            (scores_speed ? self.sides[side]->start.points.speed : 0);
    self.unexplained = self.points[1] - self.points[0];
    for (size_t i = 0; i < self.count; i++) {
        difference_t *const it = &self.differences[i];

        /* The search is given the speed only if the coarser one is the slower.
         */
        it->points = it->decision != DECISION_SEARCH
                         ? (shares.gains[0][i] + shares.gains[1][i]) / 2
                     : (speed > 0) == (one->work.search < other->work.search)
                         ? speed
                         : 0;
        self.unexplained -= it->points;
    }
    qsort(self.differences, self.count, sizeof *self.differences, by_cost);
    return self;
}
