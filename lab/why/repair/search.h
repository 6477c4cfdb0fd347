/*
 * search.h - looks for one small edit with which a failing allocator passes.
 *
 * The stage `repair` takes the lines that `locate` has ranked. It proposes
 * edits, builds thousands of them as mutants into one program, filters those on
 * small traces, and gives the likeliest that is validated.
 */
#ifndef SEARCH_H
#define SEARCH_H

#include "patch.h"
#include "runner/results.h"
#include "why/analysis.h"

typedef struct {
    const version_t *version;
    const failure_t *failure;
    const analysis_t *analysis;
    const uint8_t *leads;         /* by line */
    const violation_t *violation; /* that an edit must fix; or NULL */
    bool is_sure; /* The blamed function is at fault, or a call of it. */
} repair_job_t;

typedef struct {
    bool found;
    patched_t edit;
    bool is_near;  /* It lies in a function that the violation was traced to. */
    bool is_alone; /* No edit works in another suspected function. */
    score_t score; /* with it */
    points_t points;
    uint32_t tried; /* edits */
    const char
        *trouble; /* why the search did not run, or not in full; or NULL */
} repair_t;

repair_t repair_search(const repair_job_t *job);

typedef struct {
    const repair_job_t *job;
    const plan_t *plan;
    merit_t *merits; /* the likeliest first */
    size_t merit_count;
    words_t fixable; /* the suspected functions in which some edit works */
} choice_t;

/* In choose.c. Drops the merits of the edits that cannot be the fix. False if
 * so many are left that none may be shown. */
bool choose_edits(choice_t *self);

/* In validate.c. Whether an edit fixes the violation, takes no
 * mechanism away, and passes every trace as it is graded. Then it gives the
 * score with it. */
bool repair_validate(const repair_job_t *job, const patched_t *edit,
                     score_t *score, points_t *points);

#endif
