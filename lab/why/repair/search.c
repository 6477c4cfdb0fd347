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
    MOST_BUILDS = 4     /* of a program, as the compiler refuses some edits */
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
    rank_merits(&self->plan, self->merits, self->merit_count);
    return trouble;
}

/* ---- The search ---- */

static void validate_best(const choice_t *choice, repair_t *best)
{
    const repair_job_t *const job = choice->job;

    for (size_t i = 0;
         i < choice->merit_count && i < MOST_VALIDATED && !best->found; i++) {
        const edit_t *const edit = &choice->plan->edits[choice->merits[i].edit];

        best->edit = patch_apply(choice->plan, edit, job->version->text);
        best->is_near = (plan_leads(choice->plan, edit) & LEAD_TRACED) != 0;
        best->is_alone = choice->fixable.count <= 1;
        best->found =
            repair_validate(job, &best->edit, &best->score, &best->points);
    }
}

/* Only the blamed function is edited, the calls that led to it, and their
 * macros. A condition that is not blamed could only steer around the fault. */
static void confine(plan_t *plan)
{
    for (uint32_t i = 0; i < plan->outline.unit_count; i++) {
        site_t *const it = &plan->sites[i];

        if ((it->leads & LEAD_SUSPECTED) == 0 &&
            ((it->function_leads & LEAD_BLAMED) == 0 ||
             plan->outline.units[i].kind == UNIT_CONDITION))
            *it = (site_t){0};
    }
}

/* Whether a function is called, and only by mm_malloc and its like; or is one
 * of those, and no helper calls it. */
static bool serves_only_interface(const outline_t *outline, const token_t *name)
{
    bool serves = plan_is_interface(name);

    for (uint32_t unit = 0; unit < outline->unit_count; unit++) {
        if (!phrase_mentions(outline->units[unit].phrase, name))
            continue;
        if (!plan_is_interface(outline_function_of(outline, unit)))
            return false;
        serves = true;
    }
    return serves;
}

/* If such a function writes tags, it is a whole step of a request. Within a
 * helper, it would work by accident. */
static void reserve_for_interface(plan_t *plan, const analysis_t *analysis)
{
    const outline_t *const outline = &plan->outline;

    for (uint32_t i = 0; i < outline->name_count; i++) {
        const token_t *const name = outline->names[i].token;

        if (outline->names[i].role == ROLE_FUNCTION &&
            (plan_is_interface(name) ||
             words_contain(&analysis->tag_writers, token_spell(name))) &&
            serves_only_interface(outline, name))
            plan->uses[i] = USE_IN_INTERFACE;
    }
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
    reserve_for_interface(&self.plan, job->analysis);
    propose_rewrites(&self.plan);
    propose_insertions(&self.plan);
    propose_copies(&self.plan);
    rank_edits(&self.plan);
    for (size_t i = 0;
         i < COUNT_OF(ROUNDS) && self.end < self.plan.edit_count &&
         best.trouble == NULL && !best.found;
         i++) {
        best.trouble = run_round(&self, ROUNDS[i]);
        best.tried = self.end;

        choice_t choice = {job, &self.plan, self.merits, self.merit_count, {0}};
        if (!choose_edits(&choice))
            break;
        validate_best(&choice, &best);
    }
    return best;
}
