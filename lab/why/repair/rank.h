/* rank.h - orders edits by how likely each is to stand where the bug is. */
#ifndef RANK_H
#define RANK_H

#include "plan.h"
#include "runner/results.h"

/* Before any experiment: sorts the edits, and drops repeats. `sure`: the blamed
 * line is known to be at fault. */
void rank_edits(plan_t *plan, bool sure);

/* After the exercises: drops the edits that only evade the failure, sorts the
 * rest, and returns how many those are. */
size_t rank_merits(const plan_t *plan, merit_t *merits, size_t count);

#endif
