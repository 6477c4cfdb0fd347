/* odds.h - how likely an edit is to stand where the bug is. Each result is a
 * cost: ten more means about half as likely. */
#ifndef ODDS_H
#define ODDS_H

#include "merit.h"
#include "plan.h"

/* Before any experiment. */
int odds_of_edit(const plan_t *plan, const edit_t *edit);

/* What the exercises add, given the best of each merit among all edits. */
int odds_of_merit(merit_t merit, merit_t best);

#endif
