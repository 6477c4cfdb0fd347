#include "search.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/must.h"
#include "describe.h"
#include "draft.h"
#include "odds.h"
#include "propose.h"

enum {
    MOST_BUILDS = 4,
    /* In thousandths. Below it, an edit passes by never using a block twice. */
    LEAST_UTILIZATION = 50
};

/* An edit with which the small trace passes. */
typedef struct {
    uint32_t edit;
    merit_t merit;
    int cost;
} survivor_t;

typedef struct {
    plan_t plan;
    const char *work;
    survivor_t *survivors;
    uint32_t count;
} search_t;

static FILE *create(const search_t *self, const char *name)
{
    char *const path = must_format("%s/%s", self->work, name);
    FILE *const file = fopen(path, "w");

    free(path);
    return file;
}

static FILE *start(const char *step)
{
    char *const command = must_format("sh \"$WHY_MEND\" %s", step);
    FILE *const output = popen(command, "r");

    free(command);
    return output;
}

static bool build(search_t *self)
{
    for (int i = 0; i < MOST_BUILDS && self->plan.edit_count != 0; i++) {
        FILE *const out = create(self, "draft.c");

        if (out == NULL)
            return false;
        draft_write(out, &self->plan);

        FILE *const errors = fclose(out) == 0 ? start("build") : NULL;
        if (errors == NULL)
            return false;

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
    const patch_t *const patches = plan_patch(plan, edit);

    fprintf(out, "%" PRIu32 " %" PRIu32, number, edit->patch_count);
    for (const patch_t *it = patches; it != patches + edit->patch_count; it++)
        fprintf(out, " %" PRIu32 " %" PRIu32, it->unit, it->variant);
    fputc('\n', out);
}

static uint32_t next_number(char **at)
{
    return (uint32_t)strtoul(*at, at, 10);
}

/* Has the runner try the survivors in order. Returns its output, or NULL. */
static FILE *try_survivors(const search_t *self, const char *step)
{
    FILE *const out = create(self, "edits");

    for (uint32_t i = 0; out != NULL && i < self->count; i++)
        write_edit(out, &self->plan, self->survivors[i].edit);
    return out != NULL && fclose(out) == 0 ? start(step) : NULL;
}

/* Keeps the survivors that pass a step. Only sifting tells their merits. */
static void run(search_t *self, bool sifts)
{
    FILE *const in = try_survivors(self, sifts ? "sift" : "confirm");
    uint32_t kept = 0;
    uint32_t next = 0;
    char line[128];

    while (in != NULL && fgets(line, sizeof line, in) != NULL) {
        char *at = line;
        const uint32_t edit = next_number(&at);

        while (next < self->count && self->survivors[next].edit != edit)
            next++;
        if (next == self->count)
            break;

        survivor_t *const survivor = &self->survivors[kept++];
        *survivor = self->survivors[next++];
        if (!sifts)
            continue;
        survivor->merit.progress = next_number(&at);
        survivor->merit.utilization = next_number(&at);
        survivor->merit.coverage = next_number(&at);
        survivor->merit.lost = next_number(&at);
        survivor->merit.first_lost = next_number(&at);
        kept -= survivor->merit.progress == WHOLE &&
                survivor->merit.utilization < LEAST_UTILIZATION;
    }
    self->count = kept;
    if (in != NULL)
        pclose(in);
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static int by_cost(const void *left, const void *right)
{
    const survivor_t *const a = left;
    const survivor_t *const b = right;

    return a->cost != b->cost ? a->cost - b->cost : (int)a->edit - (int)b->edit;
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
        best.coverage = larger(best.coverage, it->merit.coverage);
    }
    for (survivor_t *it = self->survivors; it != end; it++)
        it->cost =
            self->plan.edits[it->edit].cost + odds_of_merit(it->merit, best);
    qsort(self->survivors, self->count, sizeof *self->survivors, by_cost);
}

mend_t search_for_mend(const char *source, const leads_t *leads,
                       const char *work)
{
    search_t self = {.plan = plan_open(source, leads), .work = work};
    mend_t mend = {0};

    propose_rewrites(&self.plan);
    propose_insertions(&self.plan);
    draft_choose(&self.plan);
    if (build(&self)) {
        self.survivors = must_calloc(self.plan.edit_count, sizeof(survivor_t));
        for (; self.count < self.plan.edit_count; self.count++)
            self.survivors[self.count].edit = self.count;
        run(&self, true);
        rank(&self);
    }
    if (self.count != 0)
        run(&self, false);
    if (self.count != 0)
        mend = describe_mend(&self.plan, &self.plan.edits[self.survivors->edit],
                             self.survivors->merit);
    free(self.survivors);
    plan_close(&self.plan);
    return mend;
}

void mend_destroy(mend_t *self)
{
    free(self->spot.function);
    free(self->skipped.function);
    free(self->change);
}
