/* report.h - the score, as the course's table and as JSON. */
#ifndef REPORT_H
#define REPORT_H

#include "judge.h"

typedef struct {
    trial_t trial;
    outcome_t outcome;
    char *error; /* a failure's line and diagnosis, or NULL; owned */
} result_t;

size_t report_failures(const result_t *results, size_t count);

/* Prints the team. Ends the program if it is incomplete. */
void report_team(void);

/* `name` is "mm" or "libc". */
void report_table(const char *name, const result_t *results, size_t count);

/* The closing line, and the two for an autograder if asked. */
void report_index(const result_t *results, size_t count, bool autograder);

void report_json(const result_t *results, size_t count);

#endif
