/* score.h - the traces' results, in the terms of the course's formula. */
#ifndef SCORE_H
#define SCORE_H

#include "formula.h"
#include "judge.h"

measured_t score_measure(const result_t *result);
score_t score_of(const result_t *results, size_t count);
points_t score_points(score_t score, const terms_t *terms);

#endif
