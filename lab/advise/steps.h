/* steps.h - chooses the changes that pay, by trying them on the model. */
#ifndef STEPS_H
#define STEPS_H

#include "advice.h"

/* Fills in the start, what the model reproduces, and the steps. */
void steps_plan(advice_t *self, policy_t policy);

#endif
