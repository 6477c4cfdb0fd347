/* propose.h - the edits that undo the slips which students make. */
#ifndef PROPOSE_H
#define PROPOSE_H

#include "plan.h"

/* Adds changes to the units that ran, and to the macros that they use. */
void propose_rewrites(plan_t *plan);

/* Adds new statements for the gaps that ran. */
void propose_insertions(plan_t *plan);

/* Copies and moves statements into those gaps, and values into assignments. */
void propose_copies(plan_t *plan);

#endif
