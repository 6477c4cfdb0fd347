/* stress.h - generated cases for what the graded traces never do. */
#ifndef STRESS_H
#define STRESS_H

#include "driver/judge.h"

/* Runs and reports every case, and saves each that fails in the current
 * folder. Returns whether all those that the lab requires passed. */
bool stress_allocator(terms_t terms, uint64_t seed);

#endif
