#include "describe.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/must.h"

/* A line beside a gap. */
typedef struct {
    uint32_t line;
    const char *side; /* where the gap is from there */
} landmark_t;

static landmark_t find_landmark(const unit_t *gap)
{
    const token_t *const next = gap->phrase.first;

    return token_is(next, "}") ? (landmark_t){next[-1].line, "after"}
                               : (landmark_t){next->line, "before"};
}

static mend_t describe_redefinition(const variant_t *variant)
{
    const name_t *const macro = variant->macro;

    return (mend_t){.spot = {macro->token->line, token_spell(macro->token)},
                    .change = must_format("with `%s` as the body of %.*s",
                                          variant->text, macro->token->length,
                                          macro->token->text)};
}

static char *describe_rewrite(const plan_t *plan, const edit_t *edit,
                              const char *old)
{
    const patch_t *const patches = plan_patch(plan, edit);
    const char *const text = plan->variants[patches->variant].text;
    const uint32_t line = plan_unit(plan, edit)->phrase.first->line;

    if (edit->kind == EDIT_DELETE)
        return must_format("without `%s;` in line %" PRIu32, old, line);
    if (edit->patch_count == 1)
        return must_format("with `%s` in place of `%s` in line %" PRIu32, text,
                           old, line);

    const unit_t *const second = &plan->outline.units[patches[1].unit];
    if (edit->kind != EDIT_MOVE)
        return must_format(
            "with `%s; %s;` in place of the two statements from line %" PRIu32,
            text, plan->variants[patches[1].variant].text, line);

    const landmark_t landmark = find_landmark(second);
    return must_format("with `%s;` moved from line %" PRIu32
                       " to just %s line %" PRIu32,
                       old, line, landmark.side, landmark.line);
}

static spot_t describe_unit(const plan_t *plan, uint32_t number)
{
    const unit_t *const unit = &plan->outline.units[number];

    return (spot_t){unit->kind == UNIT_GAP ? find_landmark(unit).line
                                           : unit->phrase.first->line,
                    token_spell(outline_function_of(&plan->outline, number))};
}

static mend_t describe_edit(const plan_t *plan, const edit_t *edit)
{
    const unit_t *const unit = plan_unit(plan, edit);
    const variant_t *const variant = plan_variant(plan, edit);

    if (variant->macro != NULL)
        return describe_redefinition(variant);

    mend_t mend = {.spot = describe_unit(plan, plan_patch(plan, edit)->unit),
                   .inserts = unit->kind == UNIT_GAP};
    if (mend.inserts) {
        mend.change =
            must_format("with `%s;` added just %s line %" PRIu32, variant->text,
                        find_landmark(unit).side, mend.spot.line);
    } else {
        char *const old = phrase_spell(unit->phrase);

        mend.change = describe_rewrite(plan, edit, old);
        free(old);
    }
    return mend;
}

/* Code also stops running if only the failure had led there. So the edit must
 * stand before it, or remove a call. */
static bool switches_off(const plan_t *plan, const edit_t *edit, merit_t merit)
{
    const outline_t *const outline = &plan->outline;

    if (merit.lost < SWITCHED_OFF || merit.first_lost >= outline->unit_count)
        return false;
    return edit->kind == EDIT_DELETE || edit->kind == EDIT_UNWRAP ||
           edit->kind == EDIT_CALLEE ||
           plan_unit(plan, edit)->kind == UNIT_CONDITION ||
           outline_function_of(outline, plan_patch(plan, edit)->unit) ==
               outline_function_of(outline, merit.first_lost);
}

mend_t describe_mend(const plan_t *plan, merit_t merit)
{
    const edit_t *const edit = &plan->edits[merit.edit];
    mend_t mend = describe_edit(plan, edit);

    if (switches_off(plan, edit, merit))
        mend.skipped = describe_unit(plan, merit.first_lost);
    mend.partial = merit.failures != 0;
    return mend;
}
