/* score.h - from the traces' outcomes to the course's index. */
#ifndef SCORE_H
#define SCORE_H

#include "judge.h"

typedef struct {
    size_t failures;
    double utilization;
    double throughput; /* requests a second */
    uint64_t requests; /* of the traces that count for speed */
    double seconds;
} score_t;

typedef struct {
    double space;
    double speed;
    double total;
    bool known; /* If not, a reference speed is lacking, and only `space` is. */
} points_t;

/* Whether a trace's weight lets it count for utilization, or for speed. */
bool score_counts_space(const trace_t *trace);
bool score_counts_speed(const trace_t *trace);

/* If no trace counts for a figure, as when one is run alone, then all do. */
score_t score_of(const result_t *results, size_t count);

points_t score_points(score_t score, const terms_t *terms);

#endif
