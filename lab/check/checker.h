/*
 * checker.h - tests the student's own heap checker.
 *
 * lab/check/ takes the heap model. It calls the checker on sound heaps, to
 * learn what its answer means, and then on heaps with one corruption each. It
 * also looks at what else is graded in a hand-in.
 */
#ifndef CHECKER_H
#define CHECKER_H

#include "corruptions.h"
#include "heap/model.h"

typedef enum {
    TRIAL_NOT_RUN,
    TRIAL_CAUGHT,
    TRIAL_MISSED,
    TRIAL_CRASHED,
    TRIAL_LOOPED
} checker_trial_t;

typedef struct {
    const char *name;        /* or NULL if the file has no checker */
    const char *untested;    /* why no corruption was planted; or NULL */
    const char *false_alarm; /* how it rejects a sound heap; or NULL */
    bool is_inverted; /* It returns 0 for a sound heap, where nonzero is asked.
                       */
    checker_trial_t trials[CORRUPTIONS];
} checker_report_t;

checker_report_t checker_test(const heap_model_t *model);

void checker_print(const checker_report_t *self);
void checker_print_json(const checker_report_t *self);

#endif
