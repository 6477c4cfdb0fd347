#include "search.h"

#include <stdlib.h>

#include "base/must.h"
#include "branches.h"
#include "describe.h"
#include "draft.h"
#include "odds.h"
#include "propose.h"
#include "script.h"

enum {
    MOST_BUILDS = 4,
    /* In thousandths. Below it, an edit passes by never using a block twice. */
    LEAST_UTILIZATION = 50
};

/* An edit with which the small trace passes. */
typedef struct {
    merit_t merit;
    int cost;
} survivor_t;

typedef struct {
    plan_t plan;
    const char *work;
    survivor_t *survivors;
    uint32_t count;
} search_t;

static bool build(search_t *self)
{
    for (int i = 0; i < MOST_BUILDS; i++) {
        FILE *const out = must_open_in(self->work, "draft.c", "w");

        draft_write(out, &self->plan);

        FILE *const errors = script_start(out, "build");
        const bool heeded = draft_heed_errors(&self->plan, errors);
        if (pclose(errors) == 0)
            return true;
        if (!heeded)
            return false;
    }
    return false;
}

static void write_edit(FILE *out, const plan_t *plan, uint32_t number)
{
    const edit_t *const edit = &plan->edits[number];
    const uint32_t head[] = {number, edit->patch_count};

    fwrite(head, sizeof head, 1, out);
    fwrite(plan_patch(plan, edit), sizeof(patch_t), edit->patch_count, out);
}

static bool read_merit(FILE *in, const plan_t *plan, merit_t *merit)
{
    return fread(merit, sizeof *merit, 1, in) == 1 &&
           merit->edit < plan->edit_count;
}

static void sift(search_t *self)
{
    FILE *const out = must_open_in(self->work, "edits", "w");

    for (uint32_t i = 0; i < self->plan.edit_count; i++)
        write_edit(out, &self->plan, i);

    FILE *const in = script_start(out, "sift");
    for (survivor_t it = {0}; read_merit(in, &self->plan, &it.merit);) {
        if (it.merit.progress == WHOLE &&
            it.merit.utilization < LEAST_UTILIZATION)
            continue;
        self->survivors =
            must_make_room(self->survivors, self->count, sizeof it);
        self->survivors[self->count++] = it;
    }
    pclose(in);
}

/* The first survivor with which the whole trace passes; or NULL. */
static const survivor_t *confirm(const search_t *self)
{
    FILE *const out = must_open_in(self->work, "edits", "w");
    merit_t passed = {0};

    for (uint32_t i = 0; i < self->count; i++)
        write_edit(out, &self->plan, self->survivors[i].merit.edit);

    FILE *const in = script_start(out, "confirm");
    const bool any = read_merit(in, &self->plan, &passed);
    pclose(in);
    for (uint32_t i = 0; any && i < self->count; i++)
        if (self->survivors[i].merit.edit == passed.edit)
            return &self->survivors[i];
    return NULL;
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static int by_cost(const void *left, const void *right)
{
    const survivor_t *const a = left;
    const survivor_t *const b = right;

    return a->cost != b->cost ? a->cost - b->cost
                              : (int)a->merit.edit - (int)b->merit.edit;
}

static void rank(search_t *self)
{
    survivor_t *const end = self->survivors + self->count;
    merit_t best = {0};

    for (const survivor_t *it = self->survivors; it != end; it++)
        best.progress = larger(best.progress, it->merit.progress);
    for (const survivor_t *it = self->survivors; it != end; it++) {
        if (it->merit.progress != best.progress)
            continue;
        best.utilization = larger(best.utilization, it->merit.utilization);
        best.reuse = larger(best.reuse, it->merit.reuse);
        best.coverage = larger(best.coverage, it->merit.coverage);
    }
    for (survivor_t *it = self->survivors; it != end; it++)
        it->cost = self->plan.edits[it->merit.edit].cost +
                   odds_of_merit(it->merit, best);
    qsort(self->survivors, self->count, sizeof *self->survivors, by_cost);
}

mend_t search_for_mend(const char *source, const leads_t *leads,
                       const char *work)
{
    char *const text = branches_resolve(source, work);
    search_t self = {.plan = plan_open(text, leads), .work = work};
    mend_t mend = {0};

    propose_rewrites(&self.plan);
    propose_insertions(&self.plan);
    propose_copies(&self.plan);
    draft_choose(&self.plan);
    if (build(&self))
        sift(&self);
    if (self.count != 0) {
        rank(&self);

        const survivor_t *const best = confirm(&self);
        if (best != NULL)
            mend = describe_mend(&self.plan, best->merit);
    }
    free(self.survivors);
    plan_close(&self.plan);
    free(text);
    return mend;
}

void mend_destroy(mend_t *self)
{
    free(self->spot.function);
    free(self->skipped.function);
    free(self->change);
}
