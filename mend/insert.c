/* insert.c - edits that supply a missing statement, or move one. */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "propose.h"

enum {
    FARTHEST_MOVE = 10, /* units, so about five statements */
    MOST_CHOICES = 24,
    LONGEST_COPY = 40 /* tokens */
};

typedef struct {
    plan_t *plan;
    uint32_t unit;
    const token_t *from;
    /* The variables in sight, with the locals first. */
    const name_t *variables[MOST_CHOICES];
    size_t variable_count;
} gap_t;

/* Takes over the text. */
static void offer(const gap_t *self, edit_kind_t kind, char *text)
{
    plan_add(self->plan, kind, &(change_t){self->unit, text}, 1);
}

static bool is_local(const name_t *name, role_t role)
{
    return name->role == role && name->block != NO_BLOCK;
}

/* ---- Calls and assignments ---- */

/* Whether the file passes the result of a call on as an argument, or assigns
 * it to a pointer, as it does with a block's neighbour. */
static bool leads_to_block(const outline_t *outline, const name_t *callee)
{
    const token_list_t code = outline->tokens.code;

    if (callee->arity != 1 || !name_is_callable(callee) ||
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

static void offer_calls(const gap_t *self, const char *value)
{
    const outline_t *const outline = &self->plan->outline;

    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++) {
        const token_t *const callee = it->token;

        if (it->role != ROLE_FUNCTION ||
            !plan_may_use(self->plan, it, self->from))
            continue;
        if (it->arity == 1)
            offer(self, EDIT_INSERT_CALL,
                  must_format("%.*s(%s)", callee->length, callee->text, value));
        for (size_t i = 0; i < self->variable_count && it->arity == 2; i++) {
            const token_t *const size = self->variables[i]->token;

            if (is_local(self->variables[i], ROLE_NUMBER))
                offer(self, EDIT_INSERT_CALL,
                      must_format("%.*s(%s, %.*s)", callee->length,
                                  callee->text, value, size->length,
                                  size->text));
        }
    }
}

/* Assigns a value to each global pointer, and to one local. */
static void offer_assignments(const gap_t *self, edit_kind_t kind,
                              const char *value, const name_t *local)
{
    for (size_t i = 0; i < self->variable_count; i++) {
        const name_t *const it = self->variables[i];

        if (it->role == ROLE_POINTER && (it->block == NO_BLOCK || it == local))
            offer(self, kind,
                  must_format("%.*s = %s", it->token->length, it->token->text,
                              value));
    }
}

static void offer_uses(const gap_t *self, const name_t *pointer,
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
static void offer_first_values(const gap_t *self)
{
    const outline_t *const outline = &self->plan->outline;

    for (size_t i = 0; i < self->variable_count; i++) {
        const name_t *const local = self->variables[i];
        const token_t *const word = local->token;

        if (local->block == NO_BLOCK || local->has_initializer ||
            local->from != self->from[-1].text ||
            !token_is(self->from - 1, ";"))
            continue;
        offer(self, EDIT_INSERT_ASSIGNMENT,
              must_format("%.*s = %s", word->length, word->text,
                          local->role == ROLE_POINTER ? "NULL" : "0"));
        for (const name_t *it = outline->names;
             it != outline->names + outline->name_count; it++)
            if (local->role == ROLE_NUMBER && it->role == ROLE_CONSTANT &&
                plan_may_use(self->plan, it, self->from))
                offer(self, EDIT_INSERT_ASSIGNMENT,
                      must_format("%.*s = %.*s", word->length, word->text,
                                  it->token->length, it->token->text));
    }
}

/* ---- Copies ---- */

/* The local variables in a phrase. */
typedef struct {
    const token_t *pointer; /* the one that may be renamed, or NULL */
    const token_t *number;
    bool lacks_pointer; /* It is out of sight at the gap, so it must be. */
    bool lacks_number;
    bool fits;
} needs_t;

static needs_t find_needs(const gap_t *self, phrase_t phrase)
{
    const outline_t *const outline = &self->plan->outline;
    needs_t needs = {.fits = true};

    for (const token_t *at = phrase.first; at < phrase.end; at++) {
        const name_t *const name = outline_look_up(outline, at, at);

        /* It may be a parameter that points to a function. */
        needs.fits &=
            name != NULL || at->kind != TOKEN_WORD || !token_is(at + 1, "(") ||
            strncmp(at->text, "mem", 3) == 0 || token_is(at, "sizeof");
        if (name == NULL || token_is(at - 1, ". ->"))
            continue;

        const bool lacks = outline_look_up(outline, at, self->from) == NULL;
        if (!name_is_variable(name) || name->block == NO_BLOCK) {
            needs.fits &= !lacks;
            continue;
        }

        const bool points = name->role == ROLE_POINTER;
        const token_t **const chosen = points ? &needs.pointer : &needs.number;
        bool *const lacked =
            points ? &needs.lacks_pointer : &needs.lacks_number;
        needs.fits &= !(lacks && *lacked && (*chosen)->hash != at->hash);
        if (*chosen == NULL || lacks)
            *chosen = at;
        *lacked |= lacks;
        needs.fits &= points || !lacks || at != phrase.first;
    }
    return needs;
}

/* Returns a text with a word renamed, to be freed. */
static char *rename_in(const char *text, const token_t *word,
                       const name_t *other)
{
    tokens_t tokens = tokens_read(text);
    char *const name = token_spell(other->token);
    char *const result = phrase_rename(tokens_code(&tokens), word, name);

    free(name);
    tokens_destroy(&tokens);
    return result;
}

/* Takes over the text. Another number is worth trying if the statement before
 * the gap has it, as a header has its footer's size. */
static void offer_with_each_number(const gap_t *self, edit_kind_t kind,
                                   char *text, const needs_t *needs)
{
    const unit_t *const before =
        &self->plan->outline.units[self->unit - (self->unit != 0)];

    for (size_t i = 0; i < self->variable_count && needs->number != NULL; i++) {
        const name_t *const other = self->variables[i];

        if (is_local(other, ROLE_NUMBER) &&
            (needs->lacks_number ||
             (before->kind == UNIT_STATEMENT &&
              phrase_mentions(before->phrase, other->token))))
            offer(self, kind, rename_in(text, needs->number, other));
    }
    if (needs->lacks_number)
        free(text);
    else
        offer(self, kind, text);
}

static void offer_copies(const gap_t *self, edit_kind_t kind, phrase_t phrase,
                         needs_t needs)
{
    if (!needs.fits)
        return;

    char *const text = phrase_spell(phrase);
    for (size_t i = 0; i < self->variable_count && needs.pointer != NULL; i++)
        if (is_local(self->variables[i], ROLE_POINTER))
            offer_with_each_number(
                self, kind, rename_in(text, needs.pointer, self->variables[i]),
                &needs);
    if (needs.pointer != NULL)
        free(text);
    else
        offer_with_each_number(self, kind, text, &needs);
}

static bool is_movable(const plan_t *plan, uint32_t number)
{
    const unit_t *const unit = &plan->outline.units[number];

    return unit->kind == UNIT_STATEMENT && !unit_only_talks(unit) &&
           !token_is(unit->phrase.first, "return exit abort") &&
           unit->phrase.end - unit->phrase.first <= LONGEST_COPY &&
           (plan->sites[number].ran || unit->phrase.first->region == 0);
}

static bool is_reset(phrase_t phrase, needs_t needs)
{
    return needs.pointer == NULL && needs.number == NULL &&
           phrase_find(phrase, "=") != phrase.end;
}

static void offer_move(const gap_t *self, uint32_t number, needs_t needs)
{
    const unit_t *const units = self->plan->outline.units;
    const phrase_t phrase = units[number].phrase;
    const int distance = abs((int)number - (int)self->unit);

    if (units[number].block != units[self->unit].block ||
        !token_is(phrase.first - 1, "; { }") || distance <= 1 ||
        distance > FARTHEST_MOVE)
        return;
    if (needs.fits && !needs.lacks_pointer && !needs.lacks_number)
        plan_add(self->plan, EDIT_MOVE,
                 (change_t[]){{number, must_calloc(1, 1)},
                              {self->unit, phrase_spell(phrase)}},
                 2);
}

static void offer_statements(const gap_t *self)
{
    const outline_t *const outline = &self->plan->outline;
    const unit_t *const units = outline->units;
    const token_t *const here = outline_function_of(outline, self->unit);

    for (uint32_t i = 0; i < outline->unit_count; i++) {
        const phrase_t phrase = units[i].phrase;
        const token_t *const there = outline_function_of(outline, i);

        /* To redo the heap's setup elsewhere would only hide a bug. */
        if (!is_movable(self->plan, i) ||
            (there != here && token_is(there, "mm_init")))
            continue;

        const needs_t needs = find_needs(self, phrase);
        const unit_t *const twin = outline_twin_of(outline, i);
        offer_move(self, i, needs);
        offer_copies(self,
                     is_reset(phrase, needs) ? EDIT_INSERT_RESET
                                             : EDIT_INSERT_COPY,
                     phrase, needs);
        if (twin != NULL && is_movable(self->plan, i + 2)) {
            const phrase_t pair = {phrase.first, twin->phrase.end};
            offer_copies(self, EDIT_INSERT_PAIR, pair, find_needs(self, pair));
        }
    }
}

/* ---- Gaps ---- */

static bool follows_return(const plan_t *plan, uint32_t gap)
{
    const unit_t *const before = &plan->outline.units[gap - (gap != 0)];

    return before->kind == UNIT_STATEMENT &&
           token_is(before->phrase.first, "return") &&
           token_is(before->phrase.first - 1, "; { }");
}

static void fill_gap(plan_t *plan, uint32_t number, const bool *steps)
{
    const outline_t *const outline = &plan->outline;
    gap_t self = {.plan = plan,
                  .unit = number,
                  .from = outline->units[number].phrase.first};

    for (uint32_t i = outline->name_count;
         i-- > 0 && self.variable_count < MOST_CHOICES;)
        if (name_is_variable(&outline->names[i]) &&
            plan_may_use(plan, &outline->names[i], self.from))
            self.variables[self.variable_count++] = &outline->names[i];
    offer_assignments(&self, EDIT_INSERT_RESET, "NULL", NULL);
    offer_first_values(&self);
    for (size_t i = 0; i < self.variable_count; i++)
        if (self.variables[i]->role == ROLE_POINTER)
            offer_uses(&self, self.variables[i], steps);
    offer_statements(&self);
}

void propose_insertions(plan_t *plan)
{
    const outline_t *const outline = &plan->outline;
    bool *const steps = must_calloc(outline->name_count, sizeof *steps);

    for (uint32_t i = 0; i < outline->name_count; i++)
        steps[i] = leads_to_block(outline, &outline->names[i]);
    for (uint32_t i = 0; i < outline->unit_count; i++)
        if (outline->units[i].kind == UNIT_GAP && plan->sites[i].ran &&
            !follows_return(plan, i))
            fill_gap(plan, i, steps);
    free(steps);
}
