/* diagnose.h - puts a failure into a student's terms. */
#ifndef DIAGNOSE_H
#define DIAGNOSE_H

#include "driver/judge.h"

/* The request and its fault on one line, then indented details. To be freed. */
char *diagnose_failure(const trial_t *trial, const outcome_t *outcome);

/* The trace line of a failure. mm_init's counts as the first request's. */
uint32_t diagnose_line(const trace_t *trace, const outcome_t *outcome);

/* Prints a diagnosis behind `LABEL [trace N, line L]: `. */
void diagnose_print(const char *label, size_t number, const trial_t *trial,
                    const outcome_t *outcome);

/* Prints the command that replays a trace file on the same terms. */
void diagnose_print_command(FILE *out, const terms_t *terms, const char *path);

#endif
