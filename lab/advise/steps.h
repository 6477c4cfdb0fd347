/* steps.h - chooses the changes that pay, by trying them on the model. */
#ifndef STEPS_H
#define STEPS_H

#include "advice.h"

/* Sets the starting state, and which traces the model reproduces. */
void steps_start(advice_t *self, policy_t policy);

/* After that, finds the steps. */
void steps_plan(advice_t *self);

#endif
