/* scope.h - a unit that is to get new code, and what is in sight there. */
#ifndef SCOPE_H
#define SCOPE_H

#include "plan.h"

enum {
    MOST_CHOICES = 24
};

typedef struct {
    plan_t *plan;
    uint32_t unit;
    const token_t *from;
    phrase_t replaced; /* the part that goes, if the unit is no gap */
    const name_t *variables[MOST_CHOICES]; /* with the locals first */
    size_t variable_count;
} scope_t;

/* Whether a unit is a gap in which a statement could run. */
bool scope_is_open_gap(const plan_t *plan, uint32_t unit);

scope_t scope_at(plan_t *plan, uint32_t unit);

/* Adds an edit to the plan. It takes over the text. With nothing to replace in
 * a statement, the text goes before that, and braces around both. */
void scope_offer(const scope_t *self, edit_kind_t kind, char *text);

#endif
