/* validate.c - an edit is shown only if a build with it passes these tests. */
#include <string.h>

#include "base/memctl.h"
#include "base/must.h"
#include "search.h"
#include "toolchain/jobs.h"
#include "why/survey.h"

typedef struct {
    const repair_job_t *job;
    const version_t *edited;
    uint32_t line; /* of the edit */
    score_t
        *scores; /* of the checked run and the timed one, in shared memory */
} validation_t;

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

/* Whether the edited line breaks a rule by itself, as by reading garbage, with
 * which it would pass by luck; or its function or macro makes a faulty copy. */
static bool is_at_fault(const validation_t *self, const recording_t *recording,
                        const violation_t *violation)
{
    const outline_t *const outline = &self->edited->outline;
    const braces_t *const edited = outline_function_at(outline, self->line);
    const uint32_t line =
        violation->line != 0
            ? violation->line
            : recording_place(recording,
                              recording_lift(recording, violation->event))
                  .line;

    return is_one_of(violation->invariant->id, "overread memmove")
               ? edited == NULL || edited == outline_function_at(outline, line)
               : line == self->line &&
                     !is_one_of(violation->invariant->id, "overrun");
}

/* Whether a violation is the old one. A warning, which has a line, may stay. */
static bool persists(const violation_t *old, const violation_t *found)
{
    return old != NULL && old->is_proven && old->line == 0 &&
           found->invariant == old->invariant && found->word == old->word;
}

/* Whether the old violation is gone, and the edit itself is never at fault. */
static bool mends(const validation_t *self, const heap_model_t *new)
{
    analysis_t analysis = analysis_open(new, new->extra, FAULT_NONE);

    for (size_t i = new->probe_count + 1; i-- > 0;) {
        analysis.recording = &new->probes[i];

        const violations_t found = analysis_list(&analysis);
        for (const violation_t *it = found.all; it != found.all + found.count;
             it++)
            if (is_at_fault(self, analysis.recording, it) ||
                (i == new->probe_count &&persists(self->job->violation, it)))
                return false;
    }
    return true;
}

/* An edit that only moves the damage out of sight leaves the old violation, or
 * makes a new one. One that drops a merge leaves free neighbours. */
static bool keeps_invariants(const validation_t *self)
{
    const repair_job_t *const job = self->job;
    const heap_model_t *const old = job->analysis->model;
    const heap_model_t new =
        heap_model_open(self->edited, old->extra->trace, job->failure->replay);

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
    for (size_t i = 0; i < after.count; i++)
        if (!words_contain(&before, after.all[i]))
            return false;
    return mends(self, &new);
}

/* What needs only a build, in two halves that run side by side. */
static bool inspect(size_t half, void *context)
{
    const validation_t *const self = context;

    if (half == 0)
        return keeps_invariants(self);
    return version_warnings(self->edited).count <=
               version_warnings(self->job->version).count &&
           version_build(self->edited, BUILD_DRIVER).path != NULL;
}

/* One half checks the traces while the other times them. */
static bool grade(size_t half, void *context)
{
    const validation_t *const self = context;
    const version_t *const edited = self->edited;
    const runs_t runs = program_run(
        edited->subject, version_build(edited, BUILD_DRIVER).path,
        edited->limits,
        half == 0 ? "--x-untimed --fail-fast" : "--x-unchecked --fail-fast");

    if (runs.count == 0 || runs_failure(&runs) != NULL)
        return false;
    self->scores[half] =
        runs_score(&runs, &edited->subject->handout.terms.formula);
    return true;
}

bool repair_validate(const repair_job_t *job, const patched_t *edit,
                     score_t *score, points_t *points)
{
    const subject_t *const subject = job->version->subject;
    const version_t *const edited =
        version_open(subject, job->version->limits, edit->text);
    validation_t self = {job, edited, edit->line,
                         must_share(2 * sizeof(score_t))};

    if (!jobs_run(2, inspect, &self) || !jobs_run(2, grade, &self))
        return false;
    *score = self.scores[0];
    score->throughput = self.scores[1].throughput;
    *points = formula_points(&subject->handout.terms.formula, *score,
                             program_reference(subject, edited->limits));
    return true;
}
