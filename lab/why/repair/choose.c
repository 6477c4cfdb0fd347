/*
 * choose.c - which of the edits that pass the small trace are worth a build.
 *
 * Most of them switch off the code that has the bug, or steer around it. A fix
 * works, keeps each mechanism, and changes little else.
 */
#include <assert.h>

#include "search.h"

enum {
    /* A fix seldom moves the blocks of more scenarios than so many thousandths,
     * once enough of them pass to tell. */
    MOST_MOVED = 400,
    ENOUGH_RUNGS = 5,
    /* Units that may stop running: the failure itself may have led to one. */
    MOST_LOST = 1,
    /* With fewer thousandths in the exercises, a file passes by wasting. */
    LEAST_UTILIZATION = 250,
    /* One slip can be undone in about so many ways. */
    MOST_RIVALS = 3
};

/* Whether the exercises pass. One may fail by another bug, which the course's
 * traces never meet; the edit must then be a plain slip in a suspected place.
 */
static bool works(const choice_t *self, const merit_t *merit)
{
    const failure_t *const failure = self->job->failure;
    const edit_t *const edit = &self->plan->edits[merit->edit];

    if (merit->rungs_held < failure->rungs_held + failure->on_ladder)
        return false;
    if (merit->failures == 0)
        return merit->whole_trace != WHOLE_TRACE_FAILS &&
               merit->utilization >= LEAST_UTILIZATION;
    return merit->whole_trace == WHOLE_TRACE_PASSES && !edit_borrows(edit) &&
           (edit->novelty == 0 || edit->kind == EDIT_INSERT_CALL) &&
           (plan_leads(self->plan, edit) & LEAD_TRACED) != 0;
}

/* Whether an edit adds a call of a function that works only on the lists. */
static bool adds_list_call(const choice_t *self, const edit_t *edit)
{
    const token_t callee = token_at(plan_variant(self->plan, edit)->text);

    return edit->kind == EDIT_INSERT_CALL &&
           analysis_only_links(self->job->analysis, token_spell(&callee));
}

/* Whether blocks still merge, and all code that ran still does. Of a list
 * function, less may run once its list is sound. */
static bool keeps_mechanisms(const choice_t *self, const merit_t *merit)
{
    return merit->merges != 0 &&
           (merit->lost <= MOST_LOST ||
            adds_list_call(self, &self->plan->edits[merit->edit]));
}

/* Whether the scenarios that passed are much as they were. Far from every
 * suspect, an edit that moves any block only steers around the bug. */
static bool changes_little(const choice_t *self, const merit_t *merit)
{
    const repair_job_t *const job = self->job;
    const edit_t *const edit = &self->plan->edits[merit->edit];
    const name_t *const macro = plan_variant(self->plan, edit)->macro;
    const bool is_near = (plan_leads(self->plan, edit) & LEAD_SUSPECTED) != 0;

    /* A statement that is not blamed, and that places blocks, is policy. */
    if (edit->kind == EDIT_DELETE &&
        (self->plan->sites[plan_patch(self->plan, edit)->unit].leads &
         LEAD_BLAMED) == 0)
        return merit->moved == 0;
    if (job->failure->fault == FAULT_MISALIGNED)
        return true;
    /* A larger alignment makes room for all kinds of bugs. */
    if (macro != NULL && token_is(macro->token, "ALIGNMENT"))
        return false;
    /* If sizes are at fault, blocks have to move. */
    if (job->failure->fault == FAULT_OUT_OF_MEMORY ||
        (job->violation != NULL &&
         job->violation->invariant->blame == BLAME_SIZE))
        return is_near || macro != NULL || merit->moved == 0;
    return is_near ? merit->moved <= MOST_MOVED ||
                         job->failure->rungs_held < ENOUGH_RUNGS
                   : merit->moved == 0;
}

/* Any change may let a wasteful file squeeze into the heap, and then only a
 * proven violation tells which is the fix. */
static bool only_wastes(const repair_job_t *job)
{
    const violation_t *const violation = job->violation;

    return job->failure->fault == FAULT_OUT_OF_MEMORY &&
           (violation == NULL || !violation->is_proven ||
            violation->invariant->blame == BLAME_GUESS);
}

/* Of the edits to the blamed function or to a macro, keeps the best that move
 * the fewest blocks. */
static void keep_least_moving(choice_t *self)
{
    merit_t best = {.moved = WHOLE + 1};
    size_t kept = 0;

    for (const merit_t *it = self->merits;
         it != self->merits + self->merit_count; it++) {
        const edit_t *const edit = &self->plan->edits[it->edit];

        if ((plan_leads(self->plan, edit) & LEAD_BLAMED) == 0 &&
            plan_variant(self->plan, edit)->macro == NULL)
            continue;
        if (it->moved < best.moved) {
            best = *it;
            kept = 0;
        }
        if (it->moved == best.moved && it->utilization >= best.utilization)
            self->merits[kept++] = *it;
    }
    self->merit_count = kept;
}

bool choose_edits(choice_t *self)
{
    const plan_t *const plan = self->plan;
    size_t kept = 0;

    assert(self->job->failure->failed);
    for (const merit_t *it = self->merits;
         it != self->merits + self->merit_count; it++) {
        const edit_t *const edit = &plan->edits[it->edit];
        const token_t *const function =
            outline_function_of(&plan->outline, plan_patch(plan, edit)->unit);

        if (!works(self, it) || !keeps_mechanisms(self, it))
            continue;
        if (plan_variant(plan, edit)->macro == NULL &&
            (plan_leads(plan, edit) & LEAD_SUSPECTED) != 0)
            words_include(&self->fixable, token_spell(function));
        if (changes_little(self, it))
            self->merits[kept++] = *it;
    }
    self->merit_count = kept;
    if (!only_wastes(self->job))
        return true;
    keep_least_moving(self);
    return self->merit_count <= MOST_RIVALS;
}
