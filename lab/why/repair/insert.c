/* insert.c - edits that supply a missing call, assignment or return. */
#include <stdlib.h>

#include "base/must.h"
#include "propose.h"
#include "scope.h"

/* Whether the file passes the result of a call on as an argument, or assigns
 * it to a pointer, as it does with a block's neighbour. */
static bool leads_to_block(const outline_t *outline, const name_t *callee)
{
    const token_list_t code = outline->tokens.code;

    if (callee->arity != 1 || !name_is_callable(callee) || callee->writes ||
        (callee->role == ROLE_FUNCTION && !callee->gives_pointer))
        return false;
    for (const token_t *at = code.all + 2; at < code.all + code.count; at++) {
        if (at->hash != callee->token->hash)
            continue;

        const name_t *const before = outline_look_up(outline, at - 2, at + 1);
        if (before != NULL && token_is(at - 1, "=") &&
            before->role == ROLE_POINTER)
            return true;
        if (before != NULL && token_is(at - 1, "(") &&
            before->role == ROLE_FUNCTION && before->arity == 1)
            return true;
    }
    return false;
}

static void offer_calls(const scope_t *self, const char *value)
{
    const outline_t *const outline = &self->plan->outline;

    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++) {
        const token_t *const callee = it->token;

        if (it->role != ROLE_FUNCTION || !it->writes ||
            token_is(callee, "mm_malloc mm_realloc malloc realloc") ||
            callee->hash == outline_function_of(outline, self->unit)->hash ||
            !plan_may_use(self->plan, it, self->from))
            continue;
        if (it->arity == 1)
            scope_offer(
                self, EDIT_INSERT_CALL,
                must_format("%.*s(%s)", callee->length, callee->text, value));
        for (size_t i = 0; i < self->variable_count && it->arity == 2; i++) {
            const token_t *const size = self->variables[i]->token;

            if (name_is_local(self->variables[i], ROLE_NUMBER))
                scope_offer(self, EDIT_INSERT_CALL,
                            must_format("%.*s(%s, %.*s)", callee->length,
                                        callee->text, value, size->length,
                                        size->text));
        }
    }
}

/* Assigns a value to each global pointer, and to one local. */
static void offer_assignments(const scope_t *self, edit_kind_t kind,
                              const char *value, const name_t *local)
{
    for (size_t i = 0; i < self->variable_count; i++) {
        const name_t *const it = self->variables[i];

        if (it->role == ROLE_POINTER && (it->block == NO_BLOCK || it == local))
            scope_offer(self, kind,
                        must_format("%.*s = %s", it->token->length,
                                    it->token->text, value));
    }
}

static void offer_uses(const scope_t *self, const name_t *pointer,
                       const bool *steps)
{
    const outline_t *const outline = &self->plan->outline;
    char *const name = token_spell(pointer->token);

    offer_calls(self, name);
    offer_assignments(self,
                      pointer->block == NO_BLOCK ? EDIT_INSERT_RESET
                                                 : EDIT_INSERT_ASSIGNMENT,
                      name, NULL);
    for (uint32_t i = 0; i < outline->name_count; i++) {
        const token_t *const step = outline->names[i].token;

        if (!steps[i] || pointer->block == NO_BLOCK ||
            !plan_may_use(self->plan, &outline->names[i], self->from))
            continue;

        char *const value =
            must_format("%.*s(%s)", step->length, step->text, name);
        offer_calls(self, value);
        offer_assignments(self, EDIT_INSERT_ASSIGNMENT, value, pointer);
        free(value);
    }
    free(name);
}

/* Gives a value to each local that has just been declared without one. */
static void offer_first_values(const scope_t *self)
{
    const outline_t *const outline = &self->plan->outline;

    for (size_t i = 0; i < self->variable_count; i++) {
        const name_t *const local = self->variables[i];
        const token_t *const word = local->token;

        if (local->block == NO_BLOCK || local->has_initializer ||
            local->from != self->from[-1].text ||
            !token_is(self->from - 1, ";"))
            continue;
        scope_offer(self, EDIT_INSERT_ASSIGNMENT,
                    must_format("%.*s = %s", word->length, word->text,
                                local->role == ROLE_POINTER ? "NULL" : "0"));
        for (const name_t *it = outline->names;
             it != outline->names + outline->name_count; it++)
            if (local->role == ROLE_NUMBER && it->role == ROLE_CONSTANT &&
                plan_may_use(self->plan, it, self->from))
                scope_offer(self, EDIT_INSERT_ASSIGNMENT,
                            must_format("%.*s = %.*s", word->length, word->text,
                                        it->token->length, it->token->text));
    }
}

static void offer_returns(const scope_t *self)
{
    const token_t *const function =
        outline_function_of(&self->plan->outline, self->unit);

    if (token_is(function - 1, "void"))
        scope_offer(self, EDIT_INSERT_RETURN, must_format("return"));
    for (size_t i = 0; i < self->variable_count && token_is(function - 1, "*");
         i++)
        if (name_is_local(self->variables[i], ROLE_POINTER))
            scope_offer(self, EDIT_INSERT_RETURN,
                        must_format("return %.*s",
                                    self->variables[i]->token->length,
                                    self->variables[i]->token->text));
}

static void fill_gap(plan_t *plan, uint32_t number, const bool *steps)
{
    const scope_t self = scope_at(plan, number);

    offer_assignments(&self, EDIT_INSERT_RESET, "NULL", NULL);
    offer_first_values(&self);
    for (size_t i = 0; i < self.variable_count; i++)
        if (self.variables[i]->role == ROLE_POINTER)
            offer_uses(&self, self.variables[i], steps);
    if (token_is(self.from, "}"))
        offer_returns(&self);
}

void propose_insertions(plan_t *plan)
{
    const outline_t *const outline = &plan->outline;
    bool *const steps = must_calloc(outline->name_count, sizeof *steps);

    for (uint32_t i = 0; i < outline->name_count; i++)
        steps[i] = leads_to_block(outline, &outline->names[i]);
    for (uint32_t i = 0; i < outline->unit_count; i++)
        if (scope_is_open_gap(plan, i) ||
            (outline->units[i].kind == UNIT_STATEMENT && plan->sites[i].ran &&
             token_is(outline->units[i].phrase.first - 1, ") else")))
            fill_gap(plan, i, steps);
    free(steps);
}
