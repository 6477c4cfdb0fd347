/* choose.h - from the merits of mutants to the few that are validated. */
#ifndef CHOOSE_H
#define CHOOSE_H

#include "search.h"

typedef struct {
    const repair_job_t *job;
    const plan_t *plan;
    merit_t *merits; /* the likeliest first */
    size_t merit_count;
    words_t fixable;   /* the suspected functions in which some edit works */
    bool is_ambiguous; /* So many work that none may be shown. */
} choice_t;

/* Drops the merits of the edits that cannot be the fix. */
void choose_edits(choice_t *self);

#endif
