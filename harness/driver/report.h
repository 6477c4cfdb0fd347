/* report.h - the score, as the course's table and as JSON. */
#ifndef REPORT_H
#define REPORT_H

#include "judge.h"
#include "trace/traceset.h"

static const char REPORT_BUSY[] =
    "Note: The machine is busy, so processor time "
    "was used in place of the clock's.\n";

/* `name` is "mm" or "libc". */
void report_table(const char *name, const result_t *results, size_t count);

/* Says so if the set lacks some of its folder's traces. */
void report_left_out(const traceset_t *set);

/* Says what a lenient run scored, after the strict one has failed. */
void report_lenient(const result_t *results, size_t count);

/* The closing line, and the two for an autograder if asked. A partial result
 * must not pass for a score there, so it ends the program. */
void report_index(const result_t *results, size_t count, const traceset_t *set,
                  bool autograder);

void report_json(const result_t *results, size_t count, const traceset_t *set);

/* Says so if the times are not the plain clock's on this processor. */
void report_timing(FILE *out, const result_t *results, size_t count);

#endif
