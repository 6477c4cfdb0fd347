#include "formula.h"

#include <math.h>

/* A calm machine loses less than this to a stray interruption. */
static const double BUSY_SECONDS = 0.01;

static double mean_utilization(const measured_t *traces, size_t count, bool all)
{
    double sum = 0;
    double counted = 0;

    for (const measured_t *it = traces; it != traces + count; it++) {
        sum += all || it->counts_space ? it->utilization : 0;
        counted += all || it->counts_space;
    }
    return sum / counted;
}

static void add_speed(score_t *score, mean_t mean, const measured_t *traces,
                      size_t count, bool all)
{
    double counted = 0;
    double logarithms = 0;
    double inverses = 0;

    for (const measured_t *it = traces; it != traces + count; it++) {
        if (!all && !it->counts_speed)
            continue;
        counted++;
        score->requests += it->requests;
        score->seconds += it->seconds;
        logarithms += log((double)it->requests / it->seconds);
        inverses += it->seconds / (double)it->requests;
    }
    if (mean == MEAN_GEOMETRIC)
        score->throughput = exp(logarithms / counted);
    else if (mean == MEAN_HARMONIC)
        score->throughput = counted / inverses;
    else
        score->throughput = (double)score->requests / score->seconds;
}

score_t formula_score(const formula_t *formula, const measured_t *traces,
                      size_t count)
{
    score_t score = {0};
    bool any_for_space = false;
    bool any_for_speed = false;
    double waited = 0;

    for (const measured_t *it = traces; it != traces + count; it++) {
        score.failures += it->failed;
        waited += it->waited;
        any_for_space |= it->counts_space;
        any_for_speed |= it->counts_speed;
    }
    if (score.failures == 0) {
        score.utilization = mean_utilization(traces, count, !any_for_space);
        add_speed(&score, formula->mean, traces, count, !any_for_speed);
    }
    score.busy = waited > BUSY_SECONDS && waited > score.seconds / 4;
    return score;
}

/* From 0 to 1. */
static double share_on(scale_t scale, double value)
{
    return fmax(0, fmin(1, (value - scale.low) / (scale.high - scale.low)));
}

points_t formula_points(const formula_t *formula, score_t score,
                        double reference)
{
    const double unit = formula->relative ? reference : 1;
    const double rate = unit != 0 ? score.throughput / unit : HUGE_VAL;

    if (score.failures != 0 || score.utilization < formula->space.required ||
        rate < formula->speed.required)
        return (points_t){.known = true};

    const double space =
        formula->points * share_on(formula->space, score.utilization);
    const double speed = formula->points * share_on(formula->speed, rate);
    points_t points = {
        .space = space * formula->space_weight,
        .speed = speed * (1 - formula->space_weight),
        .known = unit != 0 && (!formula->emulated || speed == formula->points)};

    points.total =
        formula->lesser ? fmin(space, speed) : points.space + points.speed;
    if (formula->rounds_up)
        points.total = ceil(points.total);
    return points;
}
