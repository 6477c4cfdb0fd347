/* mutants.h - one C file that holds an allocator with thousands of edits, of
 * which the running program chooses one at a time. */
#ifndef MUTANTS_H
#define MUTANTS_H

#include "plan.h"

/* How far the edits from `first` on reach, before they need more than so many
 * variants. */
uint32_t mutants_extent(const plan_t *plan, uint32_t first, uint32_t variants);

/* The file with the edits that are marked as built, to be freed. */
char *mutants_write(plan_t *plan);

/* Reads the compiler's errors, and drops the edits that they are about. False
 * if there were none such. */
bool mutants_heed_errors(plan_t *plan, const char *errors);

#endif
