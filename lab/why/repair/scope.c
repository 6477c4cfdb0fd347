#include "scope.h"
#include "base/must.h"

#include <stdlib.h>

bool scope_is_open_gap(const plan_t *plan, uint32_t unit)
{
    const unit_t *const units = plan->outline.units;
    const unit_t *const before = &units[unit - (unit != 0)];
    const bool follows_return = before->kind == UNIT_STATEMENT &&
                                token_is(before->phrase.first, "return") &&
                                token_is(before->phrase.first - 1, "; { }");

    return units[unit].kind == UNIT_GAP && plan->sites[unit].ran &&
           !follows_return;
}

scope_t scope_at(plan_t *plan, uint32_t unit)
{
    const outline_t *const outline = &plan->outline;
    scope_t self = {
        .plan = plan, .unit = unit, .from = outline->units[unit].phrase.first};

    for (uint32_t i = outline->name_count;
         i-- > 0 && self.variable_count < MOST_CHOICES;)
        if (name_is_variable(&outline->names[i]) &&
            plan_may_use(plan, &outline->names[i], self.from))
            self.variables[self.variable_count++] = &outline->names[i];
    return self;
}

void scope_offer(const scope_t *self, edit_kind_t kind, char *text)
{
    const phrase_t whole = self->plan->outline.units[self->unit].phrase;
    change_t change = {self->unit, text};

    if (self->replaced.first != NULL) {
        change.text = phrase_splice(whole, self->replaced, text);
        free(text);
    } else if (whole.first != whole.end) {
        char *const statement = phrase_spell(whole);

        change.text = must_format("{ %s; %s; }", text, statement);
        free(statement);
        free(text);
    }
    plan_add(self->plan, kind, &change, 1);
}
