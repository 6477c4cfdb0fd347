/* rank.h - orders edits by how likely each is to stand where the bug is. */
#ifndef RANK_H
#define RANK_H

#include "plan.h"
#include "runner/results.h"

/* Before any experiment: sorts the edits, and drops repeats and long shots. */
void rank_edits(plan_t *plan);

/* After the exercises: sorts those with which the small trace passes. */
void rank_merits(const plan_t *plan, merit_t *merits, size_t count);

#endif
