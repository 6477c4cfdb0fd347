/*
 * The costs were set on real bugs and their fixes. Many edits make a failure go
 * away, mostly by switching off the code that has the bug; the likeliest is a
 * common slip, in the file's own idiom, near a broken rule, that costs no
 * space.
 */
#include "odds.h"

static const int KIND_COSTS[EDIT_KINDS] = {
    [EDIT_OPERATOR] = 15,
    [EDIT_NUMBER] = 15,
    [EDIT_CONSTANT] = 15,
    [EDIT_VARIABLE] = 15,
    [EDIT_CALLEE] = 10,
    [EDIT_MEMBER] = 10,
    [EDIT_WRAP] = 20,
    [EDIT_UNWRAP] = 10,
    [EDIT_ADD_TERM] = 30,
    [EDIT_DROP_TERM] = 10,
    [EDIT_SWAP_ARGUMENTS] = 20,
    [EDIT_PARENTHESES] = 0,
    [EDIT_GUARD] = 15,
    [EDIT_KEEP_RESULT] = 5,
    [EDIT_FORCE] = 35,
    [EDIT_DELETE] = 10,
    [EDIT_MOVE] = 25,
    [EDIT_INSERT_CALL] = 20,
    [EDIT_INSERT_ASSIGNMENT] = 20,
    [EDIT_INSERT_RESET] = 40,
    [EDIT_INSERT_COPY] = 25,
    [EDIT_INSERT_PAIR] = 40,
    [EDIT_INSERT_RETURN] = 20,
    [EDIT_VALUE] = 25,
};

enum {
    FOR_NOVELTY = 5,
    /* Neither stays wrong for long, since all its users would suffer. */
    FOR_MACRO = 25,
    FOR_ACCESSOR = 15,
    FOR_SECOND_PLACE = 5,
    /* For an edit that is not there: */
    IN_LATE_BLOCK = 10,
    IN_BLAMED_FUNCTION = 10,
    IN_RELATED_FUNCTION = 5,
    IN_WARNED_FUNCTION = 5,
    IN_BLAMED_LINE = 10,
    FOR_LOST_LINE = 15,
    FOR_LOST_CODE = 40,
    /* So much of a merit costs 1. */
    PROGRESS_STEP = 8,
    UTILIZATION_STEP = 10,
    REUSE_STEP = 40,
    COVERAGE_STEP = 2
};

static int distance_from_leads(const site_t *site)
{
    const int function = site->function_leads & LEAD_BLAMED ? 0
                         : site->function_leads & (LEAD_CALLER | LEAD_EFFECT)
                             ? IN_RELATED_FUNCTION
                             : IN_BLAMED_FUNCTION;

    return function + (site->block_leads & LEAD_LATE ? 0 : IN_LATE_BLOCK) +
           (site->leads & LEAD_BLAMED ? 0 : IN_BLAMED_LINE) +
           (site->function_leads & LEAD_WARNED ? 0 : IN_WARNED_FUNCTION) +
           (site->function_leads & LEAD_ACCESSOR ? FOR_ACCESSOR : 0);
}

int odds_of_edit(const plan_t *plan, const edit_t *edit)
{
    int cost = KIND_COSTS[edit->kind];

    /* What is missing from a file may well be missing from all of it. */
    if (edit->kind != EDIT_GUARD && edit->kind != EDIT_PARENTHESES)
        cost += FOR_NOVELTY * edit->novelty;
    /* A reset belongs in mm_init, far from any rule; elsewhere it evades. */
    if (edit->kind == EDIT_INSERT_RESET &&
        token_is(
            outline_function_of(&plan->outline, plan_patch(plan, edit)->unit),
            "mm_init"))
        return KIND_COSTS[EDIT_INSERT_ASSIGNMENT];
    /* Each use of a macro takes the room of a variant. */
    if (plan_variant(plan, edit)->macro != NULL)
        return cost + FOR_MACRO + (int)edit->patch_count / 2;
    return cost + (edit->patch_count > 1 ? FOR_SECOND_PLACE : 0) +
           distance_from_leads(&plan->sites[plan_patch(plan, edit)->unit]);
}

static int shortfall(uint32_t value, uint32_t best)
{
    return value < best ? (int)(best - value) : 0;
}

int odds_of_merit(merit_t merit, merit_t best)
{
    return shortfall(merit.progress, best.progress) / PROGRESS_STEP +
           shortfall(merit.utilization, best.utilization) / UTILIZATION_STEP +
           shortfall(merit.reuse, best.reuse) / REUSE_STEP +
           shortfall(merit.coverage, best.coverage) / COVERAGE_STEP +
           (merit.lost >= SWITCHED_OFF ? FOR_LOST_CODE
            : merit.lost != 0          ? FOR_LOST_LINE
                                       : 0);
}
