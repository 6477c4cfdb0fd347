#include "score.h"

#include <stdlib.h>

#include "base/must.h"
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

measured_t score_measure(const result_t *result)
{
    const outcome_t *const outcome = &result->outcome;
    const weight_t weight = weight_of(result->trial.trace);

    return (measured_t){
        .requests = result->trial.trace->count,
        .utilization = outcome->graded_heap_size != 0
                           ? (double)outcome->peak_bytes /
                                 (double)outcome->graded_heap_size
                           : 0,
        .seconds = outcome->seconds,
        .waited = outcome->waited,
        .failed = outcome->fault != FAULT_NONE,
        .counts_space = weight == COUNTS_BOTH || weight == COUNTS_SPACE,
        .counts_speed = weight == COUNTS_BOTH || weight == COUNTS_SPEED};
}

score_t score_of(const result_t *results, size_t count)
{
    measured_t *const traces = must_calloc(count, sizeof *traces);

    for (size_t i = 0; i < count; i++)
        traces[i] = score_measure(&results[i]);

    const score_t score = formula_score(&course.formula, traces, count);
    free(traces);
    return score;
}

points_t score_points(score_t score, const terms_t *terms)
{
    return formula_points(&course.formula, score, terms->reference);
}
