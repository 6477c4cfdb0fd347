/* diagnose.h - puts a failure into a student's terms. */
#ifndef DIAGNOSE_H
#define DIAGNOSE_H

#include "driver/judge.h"

/* The request and its fault on one line, then indented details. To be freed. */
char *diagnose_failure(const trial_t *trial, const outcome_t *outcome);

/* That first line alone. */
void diagnose_print_summary(FILE *out, const trial_t *trial,
                            const outcome_t *outcome);

/* A request as a call, such as "mm_malloc(8) for id 0"; or AT_INIT. */
void diagnose_print_request(FILE *out, const trial_t *trial, int32_t index);

/* The trace line of a failure. mm_init's counts as the first request's. */
uint32_t diagnose_line(const trace_t *trace, const outcome_t *outcome);

/* Prints a diagnosis behind `LABEL [trace N, line L]: `. */
void diagnose_print(const char *label, size_t number, const trial_t *trial,
                    const outcome_t *outcome, bool detailed);

#endif
