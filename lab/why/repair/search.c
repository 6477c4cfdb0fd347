#include "search.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/text.h"
#include "mutants.h"
#include "propose.h"
#include "rank.h"
#include "toolchain/cache.h"
#include "toolchain/jobs.h"

/* These are fixed, so that the result is the same with any number of cores. */
enum {
    PROGRAMS = 2,       /* of mutants, in each round */
    MOST_VALIDATED = 6, /* in each round */
    MOST_BUILDS = 4,    /* of a program, as the compiler refuses some edits */
    /* A true fix seldom moves the blocks of more scenarios than so many
     * thousandths, once enough of them pass to tell. */
    MOST_MOVED = 400,
    ENOUGH_RUNGS = 5
};

/* Variants in each program. Most fixes are among the first. */
static const uint32_t ROUNDS[] = {900, 3000};

typedef struct {
    const repair_job_t *job;
    plan_t plan;
    uint32_t first; /* The round has the edits from here to `end`. */
    uint32_t end;
    char *folders[PROGRAMS];
    merit_t *merits;
    size_t merit_count;
    bool *built; /* by program, in shared memory */
} search_t;

/* ---- Filtering ---- */

static void write_inputs(const search_t *self, const char *folder)
{
    const plan_t *const plan = &self->plan;
    FILE *const edits = must_open_in(folder, "edits", "wb");
    FILE *const failure = must_open_in(folder, "failure", "wb");

    for (uint32_t i = 0; i < plan->edit_count; i++) {
        const edit_t *const edit = &plan->edits[i];

        if (!edit->built)
            continue;
        fwrite((uint32_t[]){i, edit->patch_count}, sizeof(uint32_t), 2, edits);
        fwrite(plan_patch(plan, edit), sizeof(patch_t), edit->patch_count,
               edits);
    }
    fwrite(self->job->failure, sizeof(failure_t), 1, failure);
    must_close(edits);
    must_close(failure);
}

/* Edits at one place share variants, so a place belongs to one program. */
static bool filter(size_t number, void *context)
{
    search_t *const self = context;
    const version_t *const version = self->job->version;
    plan_t *const plan = &self->plan;
    program_t program = {0};

    for (uint32_t i = self->first; i < self->end; i++)
        plan->edits[i].built =
            plan_patch(plan, &plan->edits[i])->variant % PROGRAMS == number;
    for (int i = 0; i < MOST_BUILDS && program.path == NULL &&
                    (i == 0 || mutants_heed_errors(plan, program.log));
         i++)
        program = version_build_mutants(version, mutants_write(plan));
    if (program.path == NULL)
        return false;
    self->built[number] = true;
    write_inputs(self, self->folders[number]);

    words_t command =
        version_command(version, program.path, "filter", self->folders[number]);
    program_add_limits(&command, version->limits);
    return process_run(&command, NULL, false) == EXIT_SUCCESS;
}

/* Returns why it could not; or NULL. */
static const char *run_round(search_t *self, uint32_t variants)
{
    const char *trouble = NULL;

    self->first = self->end;
    self->end = mutants_extent(&self->plan, self->first, PROGRAMS * variants);
    self->merit_count = 0;
    for (size_t i = 0; i < PROGRAMS; i++) {
        self->built[i] = false;
        self->folders[i] = cache_scratch();
    }
    jobs_run(PROGRAMS, filter, self);
    for (size_t i = 0; i < PROGRAMS; i++) {
        size_t bytes = 0;
        const char *const merits =
            text_read(path_in(self->folders[i], "merits"), &bytes);

        if (merits == NULL) {
            trouble = self->built[i]
                          ? "the failure does not repeat in the build that "
                            "tries edits"
                          : "the file does not compile with our edits woven in";
            continue;
        }
        self->merits = must_resize(
            self->merits, self->merit_count + bytes / sizeof(merit_t) + 1,
            sizeof(merit_t));
        memcpy(self->merits + self->merit_count, merits, bytes);
        self->merit_count += bytes / sizeof(merit_t);
    }
    self->merit_count =
        rank_merits(&self->plan, self->merits, self->merit_count);
    return trouble;
}

/* ---- Validating ---- */

/* What is known of the lines that an edit changes: of their function, or of
 * those that use a macro. */
static uint8_t leads_of(const plan_t *plan, const edit_t *edit)
{
    const patch_t *const patches = plan_patch(plan, edit);
    uint8_t leads = 0;

    for (uint32_t i = 0; i < edit->patch_count; i++)
        leads |= plan_variant(plan, edit)->macro != NULL
                     ? plan->sites[patches[i].unit].leads
                     : plan->sites[patches[i].unit].function_leads;
    return leads;
}

static bool is_borrowed(const edit_t *edit)
{
    return edit->kind == EDIT_INSERT_COPY || edit->kind == EDIT_INSERT_PAIR ||
           edit->kind == EDIT_INSERT_RESET || edit->kind == EDIT_VALUE;
}

static bool is_promising(const search_t *self, const merit_t *merit)
{
    const repair_job_t *const job = self->job;
    const edit_t *const edit = &self->plan.edits[merit->edit];
    const bool wastes = job->failure->fault == FAULT_OUT_OF_MEMORY;
    const bool misaligns = job->failure->fault == FAULT_MISALIGNED;
    const name_t *const macro = plan_variant(&self->plan, edit)->macro;
    const uint8_t leads = leads_of(&self->plan, edit);
    const bool is_proven = job->violation != NULL && job->violation->is_proven;
    const bool must_move = wastes || misaligns ||
                           (job->violation != NULL &&
                            job->violation->invariant->blame == BLAME_SIZE);

    /* A larger alignment makes room for all kinds of bugs. */
    if (!misaligns && macro != NULL && token_is(macro->token, "ALIGNMENT"))
        return false;
    /* Any change may let a wasteful file squeeze into the heap. */
    if (wastes && macro == NULL && (leads & LEAD_INVOLVED) == 0)
        return false;
    if (merit->moved > MOST_MOVED && job->failure->rungs_held >= ENOUGH_RUNGS &&
        !must_move)
        return false;
    /* Far from a broken heap, an edit that moves blocks only avoids the bug. */
    if (merit->moved != 0 && !must_move && is_proven &&
        job->violation->event == 0 &&
        (leads & (LEAD_BLAMED | LEAD_CANDIDATE)) == 0)
        return false;
    /* Far from every blamed line, a statement from elsewhere is only a way
     * around the bug. */
    if (is_proven && is_borrowed(edit) &&
        !(plan_resets_at_init(&self->plan, edit) && job->failure->replay > 1) &&
        (leads & (LEAD_BLAMED | LEAD_CANDIDATE | LEAD_CALLER)) == 0)
        return false;
    /* A term that is added elsewhere mostly makes room for the bug. */
    if (edit->kind == EDIT_ADD_TERM && is_proven &&
        (leads & LEAD_BLAMED) == 0 && !must_move)
        return false;
    /* An exercise may fail by another bug, which the course's traces never
     * meet. More must then speak for the edit. */
    return (merit->failures == 0
                ? merit->whole_trace != WHOLE_TRACE_FAILS
                : merit->whole_trace == WHOLE_TRACE_PASSES &&
                      (edit->novelty == 0 ||
                       (job->is_sure && edit->kind == EDIT_INSERT_CALL))) &&
           merit->rungs_held >=
               job->failure->rungs_held + job->failure->on_ladder;
}

static void validate_best(const search_t *self, repair_t *best)
{
    const version_t *const version = self->job->version;
    size_t tried = 0;

    for (const merit_t *it = self->merits;
         it != self->merits + self->merit_count && tried < MOST_VALIDATED &&
         !best->found;
         it++) {
        const edit_t *const edit = &self->plan.edits[it->edit];

        if (!is_promising(self, it))
            continue;
        tried++;
        best->edit = patch_apply(&self->plan, edit, version->text);
        best->is_near =
            (leads_of(&self->plan, edit) & (LEAD_BLAMED | LEAD_CANDIDATE)) != 0;
        best->found = repair_validate(self->job, &best->edit, &best->score,
                                      &best->points);
    }
}

/* Only the blamed function is edited, and the macros that it uses. */
static void confine(plan_t *plan)
{
    for (site_t *it = plan->sites; it != plan->sites + plan->outline.unit_count;
         it++)
        if ((it->function_leads & LEAD_BLAMED) == 0)
            *it = (site_t){0};
}

repair_t repair_search(const repair_job_t *job)
{
    search_t self = {.job = job,
                     .plan = plan_open(job->version->resolved, job->leads),
                     .built = must_share(PROGRAMS * sizeof(bool))};
    repair_t best = {.trouble = self.plan.outline.refusal};

    assert(job->failure->failed);
    if (best.trouble != NULL)
        return best;
    if (job->is_sure)
        confine(&self.plan);
    propose_rewrites(&self.plan);
    propose_insertions(&self.plan);
    propose_copies(&self.plan);
    rank_edits(&self.plan,
               job->is_sure || job->failure->fault == FAULT_OUT_OF_MEMORY);
    for (size_t i = 0;
         i < COUNT_OF(ROUNDS) && self.end < self.plan.edit_count &&
         best.trouble == NULL && !best.found;
         i++) {
        best.trouble = run_round(&self, ROUNDS[i]);
        best.tried = self.end;
        validate_best(&self, &best);
    }
    return best;
}
