/* stress.h - generated cases for what the graded traces never do. */
#ifndef STRESS_H
#define STRESS_H

#include "driver/judge.h"

/* Runs and reports every case, and saves each that fails in a folder, whose
 * name is empty or ends in a slash. Returns whether all those that the lab
 * requires passed. */
bool stress_allocator(terms_t terms, uint64_t seed, const char *folder,
                      bool fail_fast);

#endif
