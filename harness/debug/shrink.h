/* shrink.h - reduces a failing trace to a minimal one that fails alike. */
#ifndef SHRINK_H
#define SHRINK_H

#include "driver/judge.h"

/* Searches until about `effort` requests have been replayed, and puts the best
 * trace into `small`, to be destroyed. Returns its result; or, having said why,
 * one with no fault. */
result_t shrink_trace(const result_t *failure, int64_t effort, trace_t *small);

/* Writes the reduced trace to `path`, and prints its failure. Returns false if
 * it could not. */
bool shrink_failure(const result_t *failure, const char *path);

#endif
