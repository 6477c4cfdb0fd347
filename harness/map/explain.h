/* explain.h - the table of --explain. */
#ifndef EXPLAIN_H
#define EXPLAIN_H

#include "driver/judge.h"
#include "history.h"

void explain_results(const result_t *results, const breakdown_t *parts,
                     size_t count);

#endif
