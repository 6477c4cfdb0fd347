/* stack.h - the call stack at a failure. It takes glibc or macOS; elsewhere it
 * stays empty. */
#ifndef STACK_H
#define STACK_H

#include "outcome.h"

/* Stores the call stack. A signal handler passes its own return address. */
void stack_capture(outcome_t *outcome, const void *signal_return);

#endif
