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
    /* An edit that costs more passes more often by luck than as the fix. */
    MOST_COST = 55,
    /* So many thousandths of a merit cost 1. */
    UTILIZATION_STEP = 10,
    MOVED_STEP = 25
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

/* Of the places where it works, a call is mostly written at a block's start or
 * else at its end, an assignment at its end, and a tag beside the other. What
 * is added far from every suspect only steers around the bug. */
static int cost_of_gap(const plan_t *plan, const edit_t *edit)
{
    const token_t *const next = plan_unit(plan, edit)->phrase.first;
    const site_t *const site = &plan->sites[plan_patch(plan, edit)->unit];
    const bool is_around = (site->block_leads & LEAD_BLAMED) != 0;

    if (is_around && token_is(next - 1, "{") && edit->kind == EDIT_INSERT_CALL)
        return 0;
    if (is_around && token_is(next, "} return") && !edit_borrows(edit))
        return 1;
    return site->leads & LEAD_BLAMED               ? 2
           : site->function_leads & LEAD_SUSPECTED ? MEDIUM
                                                   : 2 * LARGE;
}

static int distance_from_leads(const plan_t *plan, const edit_t *edit)
{
    const site_t *const site = &plan->sites[plan_patch(plan, edit)->unit];
    const uint8_t function = site->function_leads;

    return (function & LEAD_BLAMED ? 0 : SMALL) +
           (function & LEAD_TRACED ? 0 : SMALL) +
           (function & LEAD_SUSPECTED ? 0 : SMALL) +
           (site->block_leads & LEAD_LATE ? 0 : MEDIUM) +
           (plan_unit(plan, edit)->kind == UNIT_GAP ? cost_of_gap(plan, edit)
            : site->leads & LEAD_BLAMED             ? 0
                                                    : MEDIUM) +
           (function & LEAD_WARNED ? 0 : SMALL) +
           (function & LEAD_ACCESSOR ? SMALL : 0);
}

static int cost_of(const plan_t *plan, const edit_t *edit)
{
    int cost = cost_of_kind(edit->kind);

    /* What is missing from a file may well be missing from all of it. */
    if (edit->kind != EDIT_GUARD && edit->kind != EDIT_PARENTHESES)
        cost += SMALL * edit->novelty;
    /* A reset belongs in mm_init, wherever its lack shows. */
    if (edit->kind == EDIT_INSERT_RESET &&
        token_is(
            outline_function_of(&plan->outline, plan_patch(plan, edit)->unit),
            "mm_init"))
        return 2 * MEDIUM;
    /* A macro seldom stays wrong for long. */
    if (plan_variant(plan, edit)->macro != NULL &&
        (edit->patch_count > 1 || edit->kind != EDIT_PARENTHESES))
        return cost + LARGE + MEDIUM;
    return cost + (edit->patch_count > 1 ? SMALL : 0) +
           distance_from_leads(plan, edit);
}

static int edits_by_cost(const void *left, const void *right)
{
    const edit_t *const a = left;
    const edit_t *const b = right;

    return a->cost != b->cost ? a->cost - b->cost
                              : (int)a->first_patch - (int)b->first_patch;
}

void rank_edits(plan_t *plan)
{
    idmap_t seen = {0};
    uint32_t kept = 0;

    for (uint32_t i = 0; i < plan->edit_count; i++)
        plan->edits[i].cost = cost_of(plan, &plan->edits[i]);
    if (plan->edit_count != 0)
        qsort(plan->edits, plan->edit_count, sizeof(edit_t), edits_by_cost);
    for (uint32_t i = 0; i < plan->edit_count; i++)
        if (plan->edits[i].cost <= MOST_COST &&
            idmap_number(&seen, plan->edits[i].key) == kept)
            plan->edits[kept++] = plan->edits[i];
    plan->edit_count = kept;
    idmap_free(&seen);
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

void rank_merits(const plan_t *plan, merit_t *merits, size_t count)
{
    ranked_t *const all = must_calloc(count, sizeof *all);

    for (size_t i = 0; i < count; i++)
        all[i] = (ranked_t){merits[i],
                            plan->edits[merits[i].edit].cost +
                                (merits[i].overreads != 0 ? 2 * LARGE : 0) +
                                (int)merits[i].moved / MOVED_STEP -
                                (int)merits[i].utilization / UTILIZATION_STEP};
    qsort(all, count, sizeof *all, merits_by_cost);
    for (size_t i = 0; i < count; i++)
        merits[i] = all[i].merit;
    free(all);
}
