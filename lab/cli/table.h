/* table.h - the results of `mmlab compare`, as text and as CSV. */
#ifndef TABLE_H
#define TABLE_H

#include "build/program.h"

enum {
    TABLE_MOST_TRACES = 256,
    TABLE_REASON = 400
};

typedef enum {
    CHECK_UNKNOWN,
    CHECK_PASSED,
    CHECK_FAILED
} check_t;

/* Plain data, for shared memory. A number is NAN if there is none. */
typedef struct {
    const char *label;
    const char *file;
    const char *flags;
    bool ours;
    bool busy; /* The machine was, while it was timed. */
    bool built;
    bool done;
    double utilizations[TABLE_MOST_TRACES];
    double mean;
    double kops;
    double index;
    double points; /* by the course's checks alone */
    double lenient_mean;
    check_t course;
    check_t rules;
    check_t stress;
    char problem[TABLE_REASON];
    char broken_rule[TABLE_REASON];
    char stress_failure[TABLE_REASON];
} row_t;

typedef struct {
    words_t traces; /* their short names */
    row_t *rows;
    size_t count;
    bool marks_ours;
} table_t;

/* These leave out the rows that are not done. */
void table_print(const table_t *self);
void table_write_csv(FILE *out, const void *table);

#endif
