/* stack.h - where in the allocator's source a failure happened. It takes glibc
 * and addr2line; without them it has nothing to say. */
#ifndef STACK_H
#define STACK_H

#include <stdio.h>

#include "outcome.h"

/* Stores the call stack. A signal handler passes its own return address. */
void stack_capture(outcome_t *outcome, const void *signal_return);

/* Prints a line for each of the innermost frames that are in the allocator. */
void stack_describe(FILE *out, const outcome_t *outcome);

#endif
