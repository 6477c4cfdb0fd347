/* copy.c - edits that repeat or move what the file has elsewhere. */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "propose.h"
#include "scope.h"

enum {
    FARTHEST_MOVE = 10, /* units, so about five statements */
    LONGEST_COPY = 40   /* tokens */
};

/* ---- Renaming ---- */

/* The local variables in a phrase. */
typedef struct {
    const token_t *pointer; /* the one that may be renamed, or NULL */
    const token_t *number;
    bool lacks_pointer; /* It is out of sight at the gap, so it must be. */
    bool lacks_number;
    bool fits;
} needs_t;

static needs_t find_needs(const scope_t *self, phrase_t phrase)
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
            needs.fits &=
                !lacks && (name->role != ROLE_FUNCTION || name->body == NULL ||
                           plan_may_use(self->plan, name, self->from));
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
static void offer_with_each_number(const scope_t *self, edit_kind_t kind,
                                   char *text, const needs_t *needs)
{
    const unit_t *const before =
        &self->plan->outline.units[self->unit - (self->unit != 0)];

    for (size_t i = 0; i < self->variable_count && needs->number != NULL; i++) {
        const name_t *const other = self->variables[i];

        if (name_is_local(other, ROLE_NUMBER) &&
            (needs->lacks_number ||
             (before->kind == UNIT_STATEMENT &&
              phrase_mentions(before->phrase, other->token))))
            scope_offer(self, kind, rename_in(text, needs->number, other));
    }
    if (needs->lacks_number)
        free(text);
    else
        scope_offer(self, kind, text);
}

static void offer_copies(const scope_t *self, edit_kind_t kind, phrase_t phrase,
                         needs_t needs)
{
    if (!needs.fits)
        return;

    char *const text = phrase_spell(phrase);
    for (size_t i = 0; i < self->variable_count && needs.pointer != NULL; i++)
        if (name_is_local(self->variables[i], ROLE_POINTER))
            offer_with_each_number(
                self, kind, rename_in(text, needs.pointer, self->variables[i]),
                &needs);
    if (needs.pointer != NULL)
        free(text);
    else
        offer_with_each_number(self, kind, text, &needs);
}

/* ---- Statements ---- */

static bool is_movable(const plan_t *plan, uint32_t number)
{
    const unit_t *const unit = &plan->outline.units[number];

    return unit->kind == UNIT_STATEMENT &&
           !outline_only_prints(&plan->outline, unit) &&
           !token_is(unit->phrase.first, "return exit abort") &&
           unit->phrase.end - unit->phrase.first <= LONGEST_COPY;
}

static bool is_reset(phrase_t phrase, needs_t needs)
{
    return needs.pointer == NULL && needs.number == NULL &&
           phrase_find(phrase, "=") != phrase.end;
}

static void offer_move(const scope_t *self, uint32_t number, needs_t needs)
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

static void offer_statements(const scope_t *self)
{
    const outline_t *const outline = &self->plan->outline;
    const unit_t *const units = outline->units;
    const token_t *const here = outline_function_of(outline, self->unit);

    for (uint32_t i = 0; i < outline->unit_count; i++) {
        const phrase_t phrase = units[i].phrase;
        const token_t *const there = outline_function_of(outline, i);

        /* To recurse, or to redo the heap's setup, would only hide a bug. */
        if (!is_movable(self->plan, i) || phrase_mentions(phrase, here) ||
            (there != here && token_is(there, "mm_init")))
            continue;

        const needs_t needs = find_needs(self, phrase);
        const unit_t *const second = outline_pair_of(outline, i);
        offer_move(self, i, needs);
        offer_copies(self,
                     is_reset(phrase, needs) ? EDIT_INSERT_RESET
                                             : EDIT_INSERT_COPY,
                     phrase, needs);
        if (second != NULL && is_movable(self->plan, i + 2)) {
            const phrase_t pair = {phrase.first, second->phrase.end};
            offer_copies(self, EDIT_INSERT_PAIR, pair, find_needs(self, pair));
        }
    }
}

/* ---- Values ---- */

/* What a unit assigns to a variable, if that is all it does. */
typedef struct {
    phrase_t value;
    role_t role; /* of the variable; or ROLE_OTHER */
} assignment_t;

static assignment_t read_assignment(const outline_t *outline,
                                    const unit_t *unit)
{
    const phrase_t phrase = unit->phrase;
    const bool initializes = unit->kind == UNIT_INITIALIZER;
    const name_t *const name =
        initializes ? outline_look_up(outline, unit->variable, phrase.end)
        : unit->kind == UNIT_STATEMENT && token_is(phrase.first + 1, "=")
            ? outline_look_up(outline, phrase.first, phrase.first)
            : NULL;

    if (!name_is_variable(name))
        return (assignment_t){.role = ROLE_OTHER};
    return (assignment_t){{phrase.first + (initializes ? 0 : 2), phrase.end},
                          name->role};
}

static void offer_values(plan_t *plan, uint32_t number)
{
    const outline_t *const outline = &plan->outline;
    const assignment_t own = read_assignment(outline, &outline->units[number]);
    scope_t self = scope_at(plan, number);

    self.replaced = own.value;
    for (uint32_t i = 0; i < outline->unit_count && own.role != ROLE_OTHER;
         i++) {
        const assignment_t other = read_assignment(outline, &outline->units[i]);

        if (other.role == own.role && other.value.first + 1 < other.value.end &&
            other.value.end - other.value.first <= LONGEST_COPY)
            offer_copies(&self, EDIT_VALUE, other.value,
                         find_needs(&self, other.value));
    }
}

void propose_copies(plan_t *plan)
{
    for (uint32_t i = 0; i < plan->outline.unit_count; i++) {
        if (scope_is_open_gap(plan, i)) {
            const scope_t gap = scope_at(plan, i);
            offer_statements(&gap);
        } else if (plan->sites[i].ran) {
            offer_values(plan, i);
        }
    }
}
