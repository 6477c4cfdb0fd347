/* find.h - finds the smallest failure of an allocator as it is graded. */
#ifndef FIND_H
#define FIND_H

#include "driver/options.h"
#include "why/record/findings.h"

/* Runs the traces and the ladder. Unless `folder` is NULL, it then saves there
 * the first rung that breaks, or else the first failing trace, shrunk. */
void find_failure(findings_t *findings, const options_t *options,
                  const char *folder);

#endif
