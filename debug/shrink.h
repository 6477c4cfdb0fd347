/* shrink.h - reduces a failing trace to a minimal one that fails alike. */
#ifndef SHRINK_H
#define SHRINK_H

#include "driver/judge.h"

/* Writes the reduced trace to `path`, and prints its failure. Returns false if
 * it could not. */
bool shrink_failure(const trial_t *trial, const outcome_t *failure,
                    const char *path);

#endif
