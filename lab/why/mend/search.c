#include "search.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/text.h"
#include "draft.h"
#include "propose.h"
#include "rank.h"
#include "toolchain/cache.h"
#include "toolchain/jobs.h"

enum {
    /* These are fixed, so that the result is the same with any number of cores.
     */
    DRAFTS = 2,        /* in each round */
    VETTED = 2,        /* at a time */
    MOST_VETTED = 12,  /* in each round, */
    MOST_GRADINGS = 4, /* of which so many get as far as the course's traces */
    MOST_BUILDS = 4    /* of a draft, as the compiler refuses some edits */
};

/* Variants in each draft. Most mends are among the first. */
static const uint32_t ROUNDS[] = {900, 3000};

/* Utilization has collapsed below so much, or below such a share of what it
 * was. */
static const double LEAST_UTILIZATION = 0.25;
static const double LEAST_SHARE = 0.8;

/* It lies in shared memory. */
typedef struct {
    bool built[DRAFTS];
    bool graded[VETTED];
    vetted_t vetted[VETTED];
    uint32_t rungs_held[VETTED];
} results_t;

typedef struct {
    const patient_t *patient;
    const findings_t *findings;
    plan_t plan;
    uint32_t first; /* The round has the edits from here to `end`. */
    uint32_t end;
    char *folders[DRAFTS];
    merit_t *merits;
    size_t merit_count;
    const merit_t *vetting;
    results_t *results;
} search_t;

/* ---- Sifting ---- */

static void write_edits(const plan_t *plan, const char *folder)
{
    FILE *const out = must_open_in(folder, "edits", "wb");

    for (uint32_t i = 0; i < plan->edit_count; i++) {
        const edit_t *const edit = &plan->edits[i];

        if (!edit->drafted)
            continue;
        fwrite((uint32_t[]){i, edit->patch_count}, sizeof(uint32_t), 2, out);
        fwrite(plan_patch(plan, edit), sizeof(patch_t), edit->patch_count, out);
    }
    must_close(out);
}

/* Edits at one place share variants, so a place belongs to one draft. */
static bool sift(size_t number, void *context)
{
    search_t *const self = context;
    plan_t *const plan = &self->plan;
    const char *trouble = NULL;
    program_t draft = {0};

    for (uint32_t i = self->first; i < self->end; i++)
        plan->edits[i].drafted =
            plan_patch(plan, &plan->edits[i])->variant % DRAFTS == number;
    for (int i = 0; i < MOST_BUILDS && draft.path == NULL &&
                    (i == 0 || draft_heed_errors(plan, draft.log));
         i++)
        draft = workers_build_draft(self->patient, draft_write(plan));
    if (draft.path == NULL)
        return false;
    self->results->built[number] = true;
    write_edits(plan, self->folders[number]);
    findings_save(self->findings, self->folders[number]);
    return workers_run(self->patient, draft.path, "sift", self->folders[number],
                       NULL, &trouble) != NULL;
}

/* Returns why it could not; or NULL. */
static const char *run_round(search_t *self, uint32_t variants)
{
    const char *trouble = NULL;

    self->first = self->end;
    self->end = draft_extent(&self->plan, self->first, DRAFTS * variants);
    self->merit_count = 0;
    *self->results = (results_t){0};
    for (size_t i = 0; i < DRAFTS; i++)
        self->folders[i] = cache_scratch();
    jobs_run(DRAFTS, sift, self);
    for (size_t i = 0; i < DRAFTS; i++) {
        size_t bytes = 0;
        const char *const merits =
            text_read(path_in(self->folders[i], "merits"), &bytes);

        if (merits == NULL) {
            trouble = self->results->built[i]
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

/* ---- Vetting ---- */

static bool keeps_utilization(const findings_t *before, const findings_t *after)
{
    double sum = 0;

    for (uint32_t i = 0; i < after->traces_passed && i < MOST_GRADED; i++) {
        if (after->utilizations[i] < LEAST_SHARE * before->utilizations[i])
            return false;
        sum += after->utilizations[i];
    }
    /* A single trace may well be one that any allocator does badly on. */
    return after->traces_passed <= 1 ||
           sum >= LEAST_UTILIZATION * after->traces_passed;
}

/* Any change may let a wasteful file squeeze into the heap, so such an edit
 * counts only near the waste that was seen. */
static bool may_be_luck(const search_t *self, const merit_t *merit)
{
    const edit_t *const edit = &self->plan.edits[merit->edit];
    const site_t *const site =
        &self->plan.sites[plan_patch(&self->plan, edit)->unit];

    return self->findings->fault == FAULT_OUT_OF_MEMORY &&
           self->findings->remarks[0].used &&
           plan_variant(&self->plan, edit)->macro == NULL &&
           (site->function_leads & (LEAD_BLAMED | LEAD_CALLER)) == 0;
}

/* An exercise may fail by another bug, which the course's traces never meet.
 * More must then speak for the edit. */
static bool may_pass_all(const search_t *self, const merit_t *merit)
{
    return !may_be_luck(self, merit) &&
           (merit->failures == 0
                ? merit->whole_trace != WHOLE_TRACE_FAILS
                : merit->whole_trace == WHOLE_TRACE_PASSES &&
                      self->plan.edits[merit->edit].novelty == 0) &&
           merit->rungs_held >= self->findings->rungs_held;
}

/* Less speaks for a partial mend. So it must lie where a sure rule points, and
 * only supply or swap what the file does elsewhere. */
static bool may_pass_more(const search_t *self, const merit_t *merit)
{
    const edit_t *const edit = &self->plan.edits[merit->edit];
    const site_t *const site =
        &self->plan.sites[plan_patch(&self->plan, edit)->unit];
    const edit_kind_t kind = edit->kind;
    const bool usual = kind == EDIT_GUARD || kind == EDIT_PARENTHESES ||
                       ((kind == EDIT_INSERT_PAIR || kind == EDIT_MEMBER) &&
                        edit->novelty == 0);
    /* Many a call gets one rung further. The one that is missing gets several.
     */
    const uint32_t needed =
        self->findings->rungs_held + (kind == EDIT_INSERT_CALL ? 2 : 1);

    return self->findings->remarks[0].sure &&
           (site->function_leads & LEAD_BLAMED) != 0 &&
           plan_variant(&self->plan, edit)->macro == NULL &&
           (usual || kind == EDIT_INSERT_CALL) &&
           (merit->rungs_held >= needed ||
            merit->whole_trace == WHOLE_TRACE_PASSES);
}

static vetted_t judge(const search_t *self, const merit_t *merit,
                      const findings_t *after)
{
    const findings_t *const before = self->findings;

    if (after->rungs_held < before->rungs_held ||
        !keeps_utilization(before, after))
        return VETTED_NOT;
    if (!after->failed &&
        (after->rungs_held > before->rungs_held || !before->on_ladder))
        return VETTED_WHOLLY;
    return after->failed && may_pass_more(self, merit) &&
                   (before->on_ladder
                        ? after->rungs_held > before->rungs_held
                        : after->traces_passed > before->traces_passed)
               ? VETTED_IN_PART
               : VETTED_NOT;
}

/* An edit that only moves the damage out of sight leaves the old rule broken,
 * or breaks another where it stands. */
static bool breaks_rule(const findings_t *after, const findings_t *before,
                        const spot_t *edit)
{
    const remark_t *const first = &before->remarks[0];

    for (const remark_t *it = after->remarks;
         it != after->remarks + after->remark_count; it++)
        if ((strcmp(it->rule, first->rule) == 0 &&
             strcmp(it->spot.function, first->spot.function) == 0) ||
            it->sure ||
            (it->used && strcmp(it->spot.function, edit->function) == 0))
            return true;
    return false;
}

/* A trace that is too long to be watched whole has nothing to tell. */
static bool keeps_rules(const search_t *self, const patient_t *edited,
                        const spot_t *edit)
{
    const char *trouble = NULL;

    if (self->findings->cut_short)
        return true;

    const findings_t *const watched =
        workers_examine(edited, self->findings, &trouble);
    return watched != NULL && watched->passes_watched &&
           !breaks_rule(watched, self->findings, edit);
}

static bool vet(size_t number, void *context)
{
    const search_t *const self = context;
    const merit_t *const merit = &self->vetting[number];
    const patient_t *const old = self->patient;
    const patched_t edit =
        patch_apply(&self->plan, &self->plan.edits[merit->edit], old->text);
    const patient_t new = workers_admit(old->subject, old->limits, edit.text);
    const char *trouble = NULL;

    if (workers_warnings(&new).count > workers_warnings(old).count ||
        !keeps_rules(self, &new, &edit.spot))
        return false;

    const program_t graded = workers_build_graded(&new);
    self->results->graded[number] = true;
    if (graded.path == NULL || workers_run(&new, graded.path, "vet", new.folder,
                                           NULL, &trouble) == NULL)
        return false;

    const findings_t *const after = findings_load(new.folder);
    self->results->vetted[number] = judge(self, merit, after);
    self->results->rungs_held[number] = after->rungs_held;
    return true;
}

static bool is_astray(const search_t *self, const edit_t *edit)
{
    const patch_t *const patches = plan_patch(&self->plan, edit);
    uint8_t leads = 0;

    for (uint32_t i = 0; i < edit->patch_count; i++)
        leads |= self->plan.sites[patches[i].unit].function_leads;
    return self->findings->remark_count != 0 &&
           !plan_resets_at_init(&self->plan, edit) &&
           (leads & LEAD_INVOLVED) == 0;
}

static void vet_best(search_t *self, mend_t *best)
{
    size_t count = 0;
    size_t gradings = 0;

    for (size_t i = 0; i < self->merit_count && count < MOST_VETTED; i++)
        if (may_pass_all(self, &self->merits[i]) ||
            (best->vetted == VETTED_NOT && count < VETTED &&
             may_pass_more(self, &self->merits[i])))
            self->merits[count++] = self->merits[i];
    for (size_t done = 0; done < count && gradings < MOST_GRADINGS &&
                          best->vetted != VETTED_WHOLLY;
         done += VETTED) {
        *self->results = (results_t){0};
        self->vetting = self->merits + done;
        jobs_run(count - done < VETTED ? count - done : VETTED, vet, self);
        for (size_t i = 0; i < VETTED; i++) {
            gradings += self->results->graded[i];
            if (self->results->vetted[i] <= best->vetted)
                continue;
            const edit_t *const edit = &self->plan.edits[self->vetting[i].edit];
            best->vetted = self->results->vetted[i];
            best->astray = is_astray(self, edit);
            best->rungs_held = self->results->rungs_held[i];
            best->edit = patch_apply(&self->plan, edit, self->patient->text);
        }
    }
}

/* Keeps the edits in the blamed function, and in the macros of its line. */
static void confine(plan_t *plan)
{
    uint32_t kept = 0;

    for (const edit_t *it = plan->edits; it != plan->edits + plan->edit_count;
         it++) {
        const bool of_macro = plan_variant(plan, it)->macro != NULL;
        bool near = false;

        for (const patch_t *at = plan_patch(plan, it);
             at != plan_patch(plan, it) + it->patch_count; at++) {
            const site_t *const site = &plan->sites[at->unit];
            near |= ((of_macro ? site->leads : site->function_leads) &
                     LEAD_BLAMED) != 0;
        }
        /* A larger alignment makes room for all kinds of bugs. */
        if (near && !(of_macro && token_is(plan_variant(plan, it)->macro->token,
                                           "ALIGNMENT")))
            plan->edits[kept++] = *it;
    }
    plan->edit_count = kept;
}

mend_t search_for_mend(const patient_t *patient, const findings_t *findings)
{
    search_t self = {.patient = patient,
                     .findings = findings,
                     .plan = plan_open(patient->resolved, findings->leads),
                     .results = must_share(sizeof(results_t))};
    mend_t best = {.trouble = self.plan.outline.refusal};

    if (best.trouble != NULL)
        return best;
    propose_rewrites(&self.plan);
    propose_insertions(&self.plan);
    propose_copies(&self.plan);
    if (findings->remarks[0].sure)
        confine(&self.plan);
    rank_edits(&self.plan, findings->remarks[0].sure);

    for (size_t i = 0;
         i < COUNT_OF(ROUNDS) && self.end < self.plan.edit_count &&
         best.trouble == NULL && best.vetted == VETTED_NOT;
         i++) {
        best.trouble = run_round(&self, ROUNDS[i]);
        best.tried = self.end;
        vet_best(&self, &best);
    }
    return best;
}
