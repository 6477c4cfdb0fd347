/* draft.h - one C file that holds an allocator with thousands of edits, of
 * which the running program chooses one at a time. */
#ifndef DRAFT_H
#define DRAFT_H

#include <stdio.h>

#include "plan.h"

/* Orders the edits by their cost, and keeps as many as are quickly compiled. */
void draft_choose(plan_t *plan);

/* Writes the file. */
void draft_write(FILE *out, const plan_t *plan);

/* Reads the compiler's errors, and drops the edits that they are about. False
 * if there were none such. */
bool draft_heed_errors(plan_t *plan, FILE *errors);

#endif
