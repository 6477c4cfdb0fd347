#include "score.h"

#include <math.h>

#include "course.h"

typedef enum {
    COUNTS_NEITHER,
    COUNTS_BOTH,
    COUNTS_SPACE,
    COUNTS_SPEED
} weight_t;

/* Later editions start a trace with it. A classic header has a heap
 * size there. */
static weight_t weight_of(const trace_t *trace)
{
    return course.edition != EDITION_CLASSIC && trace->has_header &&
                   trace->header[0] <= COUNTS_SPEED
               ? (weight_t)trace->header[0]
               : COUNTS_BOTH;
}

bool score_counts_space(const trace_t *trace)
{
    return weight_of(trace) == COUNTS_BOTH || weight_of(trace) == COUNTS_SPACE;
}

bool score_counts_speed(const trace_t *trace)
{
    return weight_of(trace) == COUNTS_BOTH || weight_of(trace) == COUNTS_SPEED;
}

static size_t count_if(bool (*counts)(const trace_t *), const result_t *results,
                       size_t count)
{
    size_t counted = 0;

    for (size_t i = 0; i < count; i++)
        counted += counts(results[i].trial.trace);
    return counted;
}

static double mean_utilization(const result_t *results, size_t count)
{
    const size_t counted = count_if(score_counts_space, results, count);
    double sum = 0;

    for (size_t i = 0; i < count; i++) {
        const outcome_t *const outcome = &results[i].outcome;
        if (outcome->graded_heap_size != 0 &&
            (counted == 0 || score_counts_space(results[i].trial.trace)))
            sum +=
                (double)outcome->peak_bytes / (double)outcome->graded_heap_size;
    }
    return sum / (double)(counted != 0 ? counted : count);
}

static void add_speed(score_t *score, const result_t *results, size_t count)
{
    const size_t counted = count_if(score_counts_speed, results, count);
    const double traces = (double)(counted != 0 ? counted : count);
    double logarithms = 0;
    double inverses = 0;

    for (size_t i = 0; i < count; i++) {
        const trace_t *const trace = results[i].trial.trace;
        const double seconds = results[i].outcome.seconds;

        if (counted != 0 && !score_counts_speed(trace))
            continue;
        score->requests += trace->count;
        score->seconds += seconds;
        logarithms += log(trace->count / seconds);
        inverses += seconds / trace->count;
    }
    if (course.formula.mean == MEAN_GEOMETRIC)
        score->throughput = exp(logarithms / traces);
    else if (course.formula.mean == MEAN_HARMONIC)
        score->throughput = traces / inverses;
    else
        score->throughput = (double)score->requests / score->seconds;
}

score_t score_of(const result_t *results, size_t count)
{
    score_t score = {0};

    for (size_t i = 0; i < count; i++)
        score.failures += results[i].outcome.fault != FAULT_NONE;
    if (score.failures == 0) {
        score.utilization = mean_utilization(results, count);
        add_speed(&score, results, count);
    }
    return score;
}

/* From 0 to 1. */
static double share_on(scale_t scale, double value)
{
    return fmax(0, fmin(1, (value - scale.low) / (scale.high - scale.low)));
}

points_t score_points(score_t score, const terms_t *terms)
{
    const formula_t *const formula = &course.formula;
    const double unit = formula->relative ? terms->reference : 1;
    const double rate = unit != 0 ? score.throughput / unit : HUGE_VAL;

    if (score.failures != 0 || score.utilization < formula->space.required ||
        rate < formula->speed.required)
        return (points_t){.known = true};

    const double space =
        formula->points * share_on(formula->space, score.utilization);
    const double speed = formula->points * share_on(formula->speed, rate);
    points_t points = {.space = space * formula->space_weight,
                       .speed = speed * (1 - formula->space_weight),
                       .known = unit != 0};

    points.total =
        formula->lesser ? fmin(space, speed) : points.space + points.speed;
    if (formula->rounds_up)
        points.total = ceil(points.total);
    return points;
}
