/* validate.c - an edit is shown only if a build with it passes these tests. */
#include <string.h>

#include "search.h"
#include "why/survey.h"

/* Below this, a file passes by luck. A single trace may well be one that any
 * allocator does badly on. */
static const double LEAST_UTILIZATION = 0.25;

/* The ids of the first violation in each probe that passes. Many a realloc has
 * a harmless one, which no failing file gets to show, so those are left out. */
static words_t list_violated(const heap_model_t *model)
{
    words_t ids = {0};

    for (size_t i = 0; i < FIRST_REALLOC_PROBE; i++) {
        const violations_t found =
            model->probes[i].header->fault == FAULT_NONE
                ? survey_first(&model->probes[i], &model->layout)
                : (violations_t){0};

        for (size_t j = 0; j < found.count; j++)
            words_add(&ids, found.all[j].invariant->id);
    }
    return ids;
}

/* An edit that only moves the damage out of sight leaves the old violation, or
 * makes a new one. One that drops a merge leaves free neighbours. */
static bool keeps_invariants(const repair_job_t *job, const version_t *edited)
{
    const heap_model_t *const old = job->analysis->model;
    const heap_model_t new =
        heap_model_open(edited, old->extra->trace, job->failure->replay);

    if (new.watch == NULL ||
        (new.extra->header->fault != FAULT_NONE &&
         !new.extra->header->is_cut) ||
        new.layout.merges < old->layout.merges ||
        (old->layout.has_lists && !new.layout.has_lists) ||
        (old->layout.known && old->layout.doubt == NULL &&
         new.layout.doubt != NULL))
        return false;

    const words_t before = list_violated(old);
    const words_t after = list_violated(&new);
    const analysis_t analysis = analysis_open(&new, new.extra, FAULT_NONE);
    if (job->violation != NULL && job->violation->is_proven &&
        analysis_has_again(&analysis, job->violation))
        return false;
    for (size_t i = 0; i < after.count; i++)
        if (!words_contain(&before, after.all[i]))
            return false;
    return true;
}

bool repair_validate(const repair_job_t *job, const version_t *edited,
                     score_t *score)
{
    if (!keeps_invariants(job, edited) ||
        version_warnings(edited).count > version_warnings(job->version).count)
        return false;

    const program_t driver = version_build(edited, BUILD_DRIVER);
    const runs_t runs =
        driver.path != NULL
            ? program_run(edited->subject, driver.path, edited->limits,
                          "--x-untimed --fail-fast")
            : (runs_t){0};
    if (runs.count == 0 || runs_failure(&runs) != NULL)
        return false;
    *score = runs_score(&runs, &edited->subject->handout.terms.formula);
    return runs.count == 1 || score->utilization >= LEAST_UTILIZATION;
}

points_t repair_time(const version_t *edited, score_t *score)
{
    const subject_t *const subject = edited->subject;
    const formula_t *const formula = &subject->handout.terms.formula;
    const runs_t runs =
        program_run(subject, version_build(edited, BUILD_DRIVER).path,
                    edited->limits, "--x-unchecked");

    if (runs.count == 0 || runs_failure(&runs) != NULL)
        return (points_t){0};
    score->throughput = runs_score(&runs, formula).throughput;
    return formula_points(formula, *score,
                          program_reference(subject, edited->limits));
}
