/*
 * Many edits make a failure go away, mostly by switching off the code that has
 * the bug. The likeliest undoes a common slip, is in the file's own idiom, lies
 * near a broken rule, and costs no space. Ten more of cost means about half as
 * likely.
 */
#include "rank.h"

#include <stdlib.h>

#include "base/must.h"

enum {
    SMALL = 5,
    MEDIUM = 10,
    LARGE = 15,
    /* So much of a merit costs 1. */
    PROGRESS_STEP = 8,
    UTILIZATION_STEP = 10,
    REUSE_STEP = 40,
    COVERAGE_STEP = 2,
    MOVED_STEP = 25,
    /* So many lost units are two statements, and the gaps around them. */
    SWITCHED_OFF = 5
};

typedef struct {
    merit_t merit;
    int cost;
} ranked_t;

/* The more edits of a kind there are, the less likely each is. */
static int cost_of_kind(edit_kind_t kind)
{
    switch (kind) {
    case EDIT_PARENTHESES:
    case EDIT_KEEP_RESULT:
        return SMALL;
    case EDIT_CALLEE:
    case EDIT_MEMBER:
    case EDIT_UNWRAP:
    case EDIT_DROP_TERM:
    case EDIT_DELETE:
        return MEDIUM;
    case EDIT_OPERATOR:
    case EDIT_NUMBER:
    case EDIT_CONSTANT:
    case EDIT_VARIABLE:
    case EDIT_GUARD:
    case EDIT_INSERT_CALL:
        return LARGE;
    case EDIT_ADD_TERM:
    case EDIT_INSERT_RESET:
    case EDIT_INSERT_PAIR:
        return 2 * LARGE + SMALL;
    case EDIT_MOVE:
    case EDIT_INSERT_COPY:
    case EDIT_VALUE:
        return LARGE + MEDIUM;
    default:
        return 2 * MEDIUM;
    }
}

static int distance_from_leads(const site_t *site)
{
    const uint8_t function = site->function_leads;

    return (function & LEAD_BLAMED ? 0 : SMALL) +
           (function & LEAD_INVOLVED ? 0 : SMALL) +
           (site->block_leads & LEAD_LATE ? 0 : MEDIUM) +
           (site->leads & LEAD_BLAMED ? 0 : MEDIUM) +
           (function & LEAD_WARNED ? 0 : SMALL) +
           (function & LEAD_ACCESSOR ? LARGE : 0);
}

static int cost_of(const plan_t *plan, const edit_t *edit)
{
    const uint32_t unit = plan_patch(plan, edit)->unit;
    int cost = cost_of_kind(edit->kind);

    /* What is missing from a file may well be missing from all of it. */
    if (edit->kind != EDIT_GUARD && edit->kind != EDIT_PARENTHESES)
        cost += SMALL * edit->novelty;
    if (plan_resets_at_init(plan, edit))
        return 2 * MEDIUM;
    /* A macro seldom stays wrong for long, least of all one that is much used.
     */
    if (plan_variant(plan, edit)->macro != NULL &&
        (edit->patch_count > 1 || edit->kind != EDIT_PARENTHESES))
        return cost + LARGE + MEDIUM + (int)edit->patch_count / 2;
    return cost + (edit->patch_count > 1 ? SMALL : 0) +
           distance_from_leads(&plan->sites[unit]);
}

static int edits_by_cost(const void *left, const void *right)
{
    const edit_t *const a = left;
    const edit_t *const b = right;

    return a->cost != b->cost ? a->cost - b->cost
                              : (int)a->first_patch - (int)b->first_patch;
}

/* Another line's condition may only steer around the line that is at fault. */
static int cost_of_detour(const plan_t *plan, const edit_t *edit)
{
    const site_t *const site = &plan->sites[plan_patch(plan, edit)->unit];

    return plan_unit(plan, edit)->kind == UNIT_CONDITION &&
                   (site->leads & LEAD_BLAMED) == 0
               ? 2 * LARGE
               : 0;
}

void rank_edits(plan_t *plan, bool sure)
{
    idmap_t seen = {0};
    uint32_t kept = 0;

    for (uint32_t i = 0; i < plan->edit_count; i++)
        plan->edits[i].cost =
            cost_of(plan, &plan->edits[i]) +
            (sure ? cost_of_detour(plan, &plan->edits[i]) : 0);
    if (plan->edit_count != 0)
        qsort(plan->edits, plan->edit_count, sizeof(edit_t), edits_by_cost);
    for (uint32_t i = 0; i < plan->edit_count; i++)
        if (idmap_number(&seen, plan->edits[i].key) == kept)
            plan->edits[kept++] = plan->edits[i];
    plan->edit_count = kept;
    idmap_free(&seen);
}

/* Code also stops running if only the failure had led there. So the edit must
 * stand before it, or remove a call. */
static bool switches_off(const plan_t *plan, const merit_t *merit)
{
    const outline_t *const outline = &plan->outline;
    const edit_t *const edit = &plan->edits[merit->edit];

    if (merit->lost < SWITCHED_OFF || merit->first_lost >= outline->unit_count)
        return false;
    return edit->kind == EDIT_DELETE || edit->kind == EDIT_UNWRAP ||
           edit->kind == EDIT_CALLEE ||
           plan_unit(plan, edit)->kind == UNIT_CONDITION ||
           outline_function_of(outline, plan_patch(plan, edit)->unit) ==
               outline_function_of(outline, merit->first_lost);
}

/* It switches code off, or passes by never using a block twice. */
static bool evades(const plan_t *plan, const merit_t *merit)
{
    return switches_off(plan, merit) ||
           (merit->progress == WHOLE && merit->reusing == 0);
}

static int shortfall(uint32_t value, uint32_t best, int step)
{
    return value < best ? (int)(best - value) / step : 0;
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* The best of each merit, among the edits that got farthest. */
static merit_t best_of(const ranked_t *all, size_t count)
{
    merit_t best = {0};

    for (size_t i = 0; i < count; i++)
        best.progress = larger(best.progress, all[i].merit.progress);
    for (size_t i = 0; i < count; i++)
        if (all[i].merit.progress == best.progress) {
            best.utilization =
                larger(best.utilization, all[i].merit.utilization);
            best.reuse = larger(best.reuse, all[i].merit.reuse);
            best.coverage = larger(best.coverage, all[i].merit.coverage);
        }
    return best;
}

/* Those that may pass everything come first. */
static int merits_by_cost(const void *left, const void *right)
{
    const ranked_t *const a = left;
    const ranked_t *const b = right;
    const int fails[] = {
        a->merit.failures != 0 || a->merit.whole_trace == WHOLE_TRACE_FAILS,
        b->merit.failures != 0 || b->merit.whole_trace == WHOLE_TRACE_FAILS};

    return fails[0] != fails[1] ? fails[0] - fails[1]
           : a->cost != b->cost ? a->cost - b->cost
                                : (int)a->merit.edit - (int)b->merit.edit;
}

size_t rank_merits(const plan_t *plan, merit_t *merits, size_t count)
{
    ranked_t *const all = must_calloc(count, sizeof *all);
    size_t kept = 0;

    for (size_t i = 0; i < count; i++)
        if (!evades(plan, &merits[i]))
            all[kept++].merit = merits[i];

    const merit_t best = best_of(all, kept);
    for (ranked_t *it = all; it != all + kept; it++)
        it->cost = plan->edits[it->merit.edit].cost +
                   shortfall(it->merit.progress, best.progress, PROGRESS_STEP) +
                   shortfall(it->merit.utilization, best.utilization,
                             UTILIZATION_STEP) +
                   shortfall(it->merit.reuse, best.reuse, REUSE_STEP) +
                   shortfall(it->merit.coverage, best.coverage, COVERAGE_STEP) +
                   (int)it->merit.moved / MOVED_STEP +
                   (it->merit.lost != 0 &&
                            plan->edits[it->merit.edit].kind != EDIT_INSERT_CALL
                        ? LARGE
                        : 0) +
                   (it->merit.overlaps != 0 ? 2 * LARGE : 0);
    qsort(all, kept, sizeof *all, merits_by_cost);
    for (size_t i = 0; i < kept; i++)
        merits[i] = all[i].merit;
    free(all);
    return kept;
}
