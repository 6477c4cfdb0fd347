/* describe.h - an edit's place, and what it does, in words. */
#ifndef DESCRIBE_H
#define DESCRIBE_H

#include "merit.h"
#include "plan.h"
#include "search.h"

mend_t describe_mend(const plan_t *plan, merit_t merit);

#endif
