/* rewrite.c - edits within one expression. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "propose.h"

enum {
    LONGEST_PHRASE = 120, /* tokens */
    LARGEST_NUDGED = 64
};

/* A unit's phrase, or a macro's body. */
typedef struct {
    plan_t *plan;
    phrase_t phrase;
    const token_t *from; /* where its names are looked up */
    uint32_t unit;
    const redefinition_t *redefinition; /* or NULL */
} rewriter_t;

static const struct {
    const char *sign;
    const char *others[3];
} CONFUSED[] = {{"+", {"-"}},
                {"-", {"+"}},
                {"*", {"/", "+"}},
                {"/", {"*"}},
                {"<", {"<=", ">", ">="}},
                {"<=", {"<", ">", ">="}},
                {">", {">=", "<", "<="}},
                {">=", {">", "<", "<="}},
                {"==", {"!=", "="}},
                {"!=", {"=="}},
                {"&&", {"||", "&"}},
                {"||", {"&&", "|"}},
                {"&", {"|", "& ~"}},
                {"|", {"&"}},
                {"!", {"", "~"}},
                {"~", {""}},
                {"=", {"+="}},
                {"+=", {"=", "-="}},
                {"-=", {"=", "+="}},
                {"|=", {"=", "&="}},
                {"&=", {"|="}},
                {"<<", {">>"}},
                {">>", {"<<"}},
                {"++", {"--"}},
                {"--", {"++"}},
                {"true", {"false"}},
                {"false", {"true"}}};

static phrase_t one(const token_t *token)
{
    return (phrase_t){token, token + 1};
}

static const name_t *look_up(const rewriter_t *self, const token_t *word)
{
    return outline_look_up(&self->plan->outline, word, self->from);
}

/* Takes over the text. */
static void offer_whole(const rewriter_t *self, edit_kind_t kind, char *text)
{
    if (self->redefinition != NULL)
        plan_redefine(self->plan, kind, self->redefinition, text);
    else
        plan_add(self->plan, kind, &(change_t){self->unit, text}, 1);
}

/* A slip is often copied: within its line, or from a header to its footer. */
static void offer_everywhere(const rewriter_t *self, edit_kind_t kind,
                             const token_t *word, const char *text)
{
    const unit_t *const next =
        self->redefinition == NULL
            ? outline_pair_of(&self->plan->outline, self->unit)
            : NULL;

    if (phrase_mentions((phrase_t){self->phrase.first, word}, word))
        return;
    if (phrase_mentions((phrase_t){word + 1, self->phrase.end}, word))
        offer_whole(self, kind, phrase_rename(self->phrase, word, text));
    if (next != NULL && phrase_mentions(next->phrase, word))
        plan_add(self->plan, kind,
                 (change_t[]){
                     {self->unit, phrase_rename(self->phrase, word, text)},
                     {self->unit + 2, phrase_rename(next->phrase, word, text)}},
                 2);
}

PRINTF_LIKE(4)
static void offer(const rewriter_t *self, edit_kind_t kind, phrase_t part,
                  const char *format, ...)
{
    char text[1024];
    va_list args;

    va_start(args, format);
    const int length = vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (length >= (int)sizeof text)
        return;
    offer_whole(self, kind, phrase_splice(self->phrase, part, text));
    if (part.end == part.first + 1 && part.first->kind != TOKEN_SIGN &&
        kind != EDIT_CALLEE && kind != EDIT_MEMBER)
        offer_everywhere(self, kind, part.first, text);
}

/* ---- Operands ---- */

/* A word or a group, with the calls, subscripts and members that follow. */
static phrase_t operand_at(const rewriter_t *self, const token_t *first)
{
    const token_t *end = token_after(first);

    while (end < self->phrase.end && token_is(end, "( [ . ->"))
        end = token_is(end, ". ->") ? end + 2 : token_after(end);
    return (phrase_t){first, end < self->phrase.end ? end : self->phrase.end};
}

static bool is_assigned(const rewriter_t *self, phrase_t operand)
{
    return operand.end < self->phrase.end &&
           token_is(operand.end, "= += -= ++ --");
}

/* Whether an operand is all that is returned or assigned. */
static bool is_result(const rewriter_t *self, phrase_t operand)
{
    return operand.end == self->phrase.end &&
           token_is(operand.first - 1, "return =");
}

/* Whether a sum in an operand's place needs parentheses. */
static bool binds_tightly(const rewriter_t *self, phrase_t operand)
{
    return (operand.first > self->phrase.first &&
            token_is(operand.first - 1, "* / % ! ~ & - )")) ||
           (operand.end < self->phrase.end &&
            token_is(operand.end, "* / % -> . ["));
}

static bool is_binary(const rewriter_t *self, const token_t *sign)
{
    return sign > self->phrase.first && sign + 1 < self->phrase.end &&
           !token_is(sign - 1, "return") &&
           (sign[-1].kind != TOKEN_SIGN || token_is(sign - 1, "]") ||
            (token_is(sign - 1, ")") &&
             !(token_is(sign - 2, "*") && token_is(sign + 1, "1")))) &&
           !token_is(sign + 1, ") * ,");
}

static void offer_terms(const rewriter_t *self, phrase_t operand,
                        const char *text, const token_t *term, bool scales)
{
    const bool tight = binds_tightly(self, operand);

    for (const char *sign = scales ? "+-*/" : "+-"; *sign != '\0'; sign++)
        offer(self, EDIT_ADD_TERM, operand,
              tight ? "(%s %c %.*s)" : "%s %c %.*s", text, *sign, term->length,
              term->text);
}

/* Takes each number that the file adds or subtracts, once. */
static void offer_numeric_terms(const rewriter_t *self, phrase_t operand,
                                const char *text)
{
    const token_list_t code = self->plan->outline.tokens.code;
    idmap_t seen = {0};

    for (const token_t *at = code.all + 1; at < code.all + code.count; at++) {
        if (at->kind != TOKEN_NUMBER || !token_is(at - 1, "+ - += -=") ||
            idmap_has(&seen, at->hash))
            continue;
        idmap_number(&seen, at->hash);
        offer_terms(self, operand, text, at, false);
    }
    idmap_free(&seen);
}

static void extend_operand(const rewriter_t *self, phrase_t operand,
                           role_t role)
{
    const outline_t *const outline = &self->plan->outline;
    char *const text = phrase_spell(operand);

    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++) {
        if (!plan_may_use(self->plan, it, self->from))
            continue;
        if (name_is_callable(it) && it->arity == 1 && role != ROLE_CONSTANT &&
            self->redefinition == NULL &&
            (!it->writes || (it->gives_pointer && is_result(self, operand))))
            offer(self, EDIT_WRAP, operand, "%.*s(%s)", it->token->length,
                  it->token->text, text);
        if (it->role == ROLE_CONSTANT ||
            (it->role == ROLE_NUMBER && it->block != NO_BLOCK))
            offer_terms(self, operand, text, it->token,
                        role == ROLE_NUMBER && it->role == ROLE_CONSTANT);
    }
    if (role == ROLE_POINTER || role == ROLE_NUMBER)
        offer_numeric_terms(self, operand, text);
    free(text);
}

/* ---- Tokens ---- */

static void rewrite_sign(const rewriter_t *self, const token_t *sign)
{
    if (token_is(sign, "* & -") && !is_binary(self, sign))
        return;
    /* A second ~ would only undo the first. */
    if (token_is(sign, "&") && token_is(sign + 1, "~"))
        return;
    for (size_t i = 0; i < COUNT_OF(CONFUSED); i++)
        for (size_t j = 0; j < COUNT_OF(CONFUSED[i].others); j++)
            if (CONFUSED[i].others[j] != NULL &&
                token_is(sign, CONFUSED[i].sign))
                offer(self, EDIT_OPERATOR, one(sign), "%s",
                      CONFUSED[i].others[j]);
    if (!token_is(sign, "+ - * / |") || !is_binary(self, sign))
        return;

    const token_t *end = operand_at(self, sign + 1).end;
    while (token_is(sign, "+ -") && end + 1 < self->phrase.end &&
           token_is(end, "* /"))
        end = operand_at(self, end + 1).end;
    offer(self, EDIT_DROP_TERM, (phrase_t){sign, end}, "%s", "");
    if (token_is(sign, "*") && sign[-1].kind == TOKEN_NUMBER)
        offer(self, EDIT_DROP_TERM, (phrase_t){sign - 1, sign + 1}, "%s", "");
}

static void rewrite_number(const rewriter_t *self, const token_t *number)
{
    const long value = strtol(number->text, NULL, 0);
    /* A number of bytes stays a multiple of a word. */
    const long step = value >= 8 && value % 4 == 0 ? 4 : 1;
    const long others[] = {value - 2 * step,
                           value + 2 * step,
                           value / 2,
                           value * 2,
                           value - step,
                           value + step,
                           value * 2 + value % 2,
                           value + 8};
    /* A flag only changes into the other. */
    const long largest =
        value <= 1 && !token_is(number + 1, "*") ? 1 : 2 * LARGEST_NUDGED;

    /* To change a returned -1 would only hide the failure. */
    if (token_is(number - 1, "-") && !is_binary(self, number - 1))
        return;
    for (size_t i = 0; i < COUNT_OF(others) && value <= LARGEST_NUDGED; i++)
        if (others[i] >= 0 && others[i] <= largest && others[i] != value)
            offer(self, EDIT_NUMBER, one(number), "%ld", others[i]);
    if (token_is(number + 1, "*"))
        extend_operand(self, one(number), ROLE_CONSTANT);
}

/* A callee is only confused with one that likewise writes, or only reads. */
static bool is_like(const rewriter_t *self, const name_t *name, role_t role,
                    const token_t *word)
{
    if (role != ROLE_FUNCTION)
        return name->role == role;

    const name_t *const own = look_up(self, word);
    return name_is_callable(name) &&
           name->arity == outline_count_arguments(word + 1) &&
           (own != NULL ? name->writes == own->writes
                        : token_is(word, "malloc free") && name->writes);
}

static void offer_names(const rewriter_t *self, edit_kind_t kind,
                        const token_t *word, role_t role)
{
    const outline_t *const outline = &self->plan->outline;

    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++)
        if (is_like(self, it, role, word) && it->token->hash != word->hash &&
            it->token->hash != outline_function_of(outline, self->unit)->hash &&
            plan_may_use(self->plan, it, self->from))
            offer(self, kind, one(word), "%.*s", it->token->length,
                  it->token->text);
}

static void rewrite_member(const rewriter_t *self, const token_t *member)
{
    const token_list_t code = self->plan->outline.tokens.code;

    for (const token_t *at = code.all + 1; at < code.all + code.count; at++)
        if (token_is(at - 1, ". ->") && at->hash != member->hash)
            offer(self, EDIT_MEMBER, one(member), "%.*s", at->length, at->text);
}

/* One step may stand for two, as a footer does for the next header's. */
static void offer_shortcuts(const rewriter_t *self, phrase_t call,
                            phrase_t argument)
{
    const outline_t *const outline = &self->plan->outline;

    if (argument.first + 1 >= argument.end ||
        !token_is(argument.first + 1, "(") ||
        token_after(argument.first + 1) != argument.end)
        return;

    char *const inner = phrase_spell(phrase_inside(argument.first + 1));
    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++)
        if (is_like(self, it, ROLE_FUNCTION, call.first) &&
            plan_may_use(self->plan, it, self->from))
            offer(self, EDIT_CALLEE, call, "%.*s(%s)", it->token->length,
                  it->token->text, inner);
    free(inner);
}

static void rewrite_call(const rewriter_t *self, const token_t *callee)
{
    const phrase_t call = {callee, token_after(callee + 1)};
    const phrase_t all = phrase_inside(callee + 1);
    const token_t *const comma = phrase_find(all, ",");
    char *const first = phrase_spell((phrase_t){all.first, comma});
    const name_t *const name = look_up(self, callee);
    const bool stands_alone =
        self->redefinition == NULL && token_is(callee - 1, "; { }");

    offer_names(self, EDIT_CALLEE, callee, ROLE_FUNCTION);
    if (token_is(callee, "memcpy"))
        offer(self, EDIT_CALLEE, one(callee), "memmove");
    if (comma != all.end) {
        const phrase_t rest = {comma + 1, all.end};
        const token_t *const end = phrase_find(rest, ",");
        char *const second = phrase_spell((phrase_t){rest.first, end});

        offer(self, EDIT_SWAP_ARGUMENTS, (phrase_t){all.first, end}, "%s, %s",
              second, first);
        free(second);
    } else if (all.first != all.end && !stands_alone &&
               (name == NULL || !name->writes)) {
        offer(self, EDIT_UNWRAP, call, "%s", first);
        offer_shortcuts(self, call, all);
    }
    if (comma == all.end && !is_assigned(self, call) && !stands_alone)
        extend_operand(self, call, ROLE_FUNCTION);
    free(first);
}

static void rewrite_word(const rewriter_t *self, const token_t *word)
{
    const name_t *const name = look_up(self, word);

    if (token_is(word - 1, ". ->")) {
        rewrite_member(self, word);
    } else if (token_is(word + 1, "(") && !token_is(word, "return sizeof")) {
        rewrite_call(self, word);
    } else if (token_is(word, "NULL")) {
        offer_names(self, EDIT_VARIABLE, word, ROLE_POINTER);
    } else if (name_is_variable(name) && !is_assigned(self, one(word))) {
        offer_names(self, EDIT_VARIABLE, word, name->role);
        extend_operand(self, one(word), name->role);
    } else if (name != NULL && name->role == ROLE_CONSTANT) {
        offer_names(self, EDIT_CONSTANT, word, ROLE_CONSTANT);
        offer_names(self, EDIT_VARIABLE, word, ROLE_NUMBER);
        offer(self, EDIT_NUMBER, one(word),
              token_is(word - 1, "/ %") ? "(2 * %.*s)" : "2 * %.*s",
              word->length, word->text);
    }
}

static void rewrite_tokens(const rewriter_t *self)
{
    for (const token_t *at = self->phrase.first; at < self->phrase.end; at++) {
        if (at->kind == TOKEN_SIGN || token_is(at, "true false"))
            rewrite_sign(self, at);
        else if (at->kind == TOKEN_NUMBER)
            rewrite_number(self, at);
        else if (at->kind == TOKEN_WORD)
            rewrite_word(self, at);
    }
}

/* ---- Units ---- */

/* Offers a test for NULL of each operand that may be a pointer. */
static void offer_guards(const rewriter_t *self, const char *format,
                         const char *text)
{
    for (const token_t *at = self->phrase.first; at < self->phrase.end; at++) {
        const name_t *const name = look_up(self, at);
        const phrase_t operand = operand_at(self, at);

        if (name == NULL ||
            (name->role != ROLE_POINTER &&
             !(name_is_callable(name) && name->arity == 1 && !name->writes)))
            continue;
        /* Of `a->b->c`, it is `a` and `a->b` that must not be NULL. */
        for (phrase_t part = {at, at + 1}; part.end <= operand.end;
             part.end = token_after(part.end)) {
            if (part.end == self->phrase.end || is_assigned(self, part) ||
                (part.end != operand.end && !token_is(part.end, "->")))
                continue;

            char *const tested = phrase_spell(part);
            offer_whole(self, EDIT_GUARD, must_format(format, tested, text));
            free(tested);
        }
    }
}

static void rewrite_condition(const rewriter_t *self, const char *text)
{
    const phrase_t whole = self->phrase;
    const bool loose = phrase_find(whole, "|| = ?") != whole.end;
    const token_t *const comparison = phrase_find(whole, "== != < > <= >=");

    for (const token_t *at = whole.first; at < whole.end; at++)
        if (token_is(at, "="))
            offer(self, EDIT_OPERATOR, one(at), "==");
    if (phrase_find(whole, "=") < comparison && comparison != whole.end) {
        char *const assignment =
            phrase_spell((phrase_t){whole.first, comparison});

        offer(self, EDIT_PARENTHESES, (phrase_t){whole.first, comparison},
              "(%s)", assignment);
        free(assignment);
    }
    if (comparison == whole.end || phrase_find(whole, "&& ||") != whole.end)
        offer(self, EDIT_OPERATOR, whole, "!(%s)", text);
    offer_guards(self, loose ? "%s != NULL && (%s)" : "%s != NULL && %s", text);
    offer_guards(self, loose ? "%s == NULL || (%s)" : "%s == NULL || %s", text);
    for (phrase_t rest = whole;
         (rest.first = phrase_find(rest, "&& ||")) != rest.end; rest.first++) {
        const phrase_t behind = {rest.first + 1, rest.end};

        offer(self, EDIT_DROP_TERM,
              (phrase_t){rest.first, phrase_find(behind, "&& ||")}, "%s", "");
        offer(self, EDIT_DROP_TERM, (phrase_t){whole.first, behind.first}, "%s",
              "");
    }
}

static void rewrite_statement(const rewriter_t *self, const char *text)
{
    const outline_t *const outline = &self->plan->outline;
    const name_t *const callee = look_up(self, self->phrase.first);

    offer_guards(self, "if (%s != NULL) %s", text);
    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++)
        if (callee != NULL && callee->gives_pointer &&
            it->role == ROLE_POINTER &&
            plan_may_use(self->plan, it, self->from))
            offer(self, EDIT_KEEP_RESULT, self->phrase, "%.*s = %s",
                  it->token->length, it->token->text, text);
}

/* Offers each side of a `?:` that is all that is returned or assigned. */
static void offer_sides(const rewriter_t *self)
{
    const token_t *const question = phrase_find(self->phrase, "?");
    const token_t *const before =
        phrase_find((phrase_t){self->phrase.first, question}, "return =");

    if (question == self->phrase.end)
        return;

    const phrase_t all = {before != question ? before + 1 : self->phrase.first,
                          self->phrase.end};
    const token_t *const colon =
        phrase_find((phrase_t){question, all.end}, ":");
    const phrase_t sides[] = {{question + 1, colon}, {colon + 1, all.end}};
    for (size_t i = 0; i < COUNT_OF(sides) && colon != all.end; i++) {
        char *const text = phrase_spell(sides[i]);

        offer(self, EDIT_DROP_TERM, all, "%s", text);
        free(text);
    }
}

static void rewrite_unit(plan_t *plan, uint32_t number)
{
    const unit_t *const unit = &plan->outline.units[number];
    const rewriter_t self = {.plan = plan,
                             .phrase = unit->phrase,
                             .from = unit->phrase.first,
                             .unit = number};

    /* To delete an assertion would only hide what it has found, and to delete a
     * return would abandon the path that leads to it. */
    if (unit->kind == UNIT_STATEMENT &&
        !token_is(self.phrase.first, "return") &&
        !outline_only_prints(&plan->outline, unit))
        offer(&self, EDIT_DELETE, self.phrase, "%s", "");
    if (outline_only_prints(&plan->outline, unit) ||
        self.phrase.end - self.phrase.first > LONGEST_PHRASE)
        return;

    char *const text = phrase_spell(self.phrase);
    offer_sides(&self);
    rewrite_tokens(&self);
    /* The search for a minimum must start above all that it meets. */
    if (unit->kind == UNIT_INITIALIZER &&
        self.phrase.end == self.phrase.first + 1 &&
        !token_is(self.phrase.first, "0 NULL"))
        offer(&self, EDIT_NUMBER, self.phrase, "0x7fffffff");
    if (unit->kind == UNIT_CONDITION)
        rewrite_condition(&self, text);
    if (unit->kind == UNIT_STATEMENT && !token_is(self.phrase.first, "return"))
        rewrite_statement(&self, text);
    free(text);
}

/* ---- Macros ---- */

static void offer_parentheses(const rewriter_t *self, const name_t *macro)
{
    const phrase_t parameters = {macro->token + 1, macro->body};
    char *const text = phrase_spell(self->phrase);

    /* A maximum or minimum may have been left as its comparison. */
    if (macro->arity == 2 && phrase_has(self->phrase, "< > <= >=") &&
        !phrase_has(self->phrase, "?"))
        offer(self, EDIT_PARENTHESES, self->phrase, "(%s ? (%.*s) : (%.*s))",
              text, macro->token[2].length, macro->token[2].text,
              macro->token[4].length, macro->token[4].text);
    if (token_after(self->phrase.first) < self->phrase.end)
        offer(self, EDIT_PARENTHESES, self->phrase, "(%s)", text);
    for (const token_t *at = self->phrase.first; at < self->phrase.end; at++)
        if (at->kind == TOKEN_WORD && phrase_mentions(parameters, at) &&
            !(token_is(at - 1, "( ,") && token_is(at + 1, ") ,")))
            offer(self, EDIT_PARENTHESES, one(at), "(%.*s)", at->length,
                  at->text);
    free(text);
}

static void rewrite_macro(plan_t *plan, const name_t *macro)
{
    const redefinition_t redefinition = plan_find_users(plan, macro);
    const rewriter_t self = {.plan = plan,
                             .phrase = outline_macro_body(macro),
                             .from = macro->token,
                             .redefinition = &redefinition};

    if (redefinition.user_count != 0 && self.phrase.first < self.phrase.end &&
        self.phrase.end - self.phrase.first <= LONGEST_PHRASE) {
        offer_parentheses(&self, macro);
        rewrite_tokens(&self);
    }
    free(redefinition.users);
}

void propose_rewrites(plan_t *plan)
{
    const outline_t *const outline = &plan->outline;

    for (uint32_t i = 0; i < outline->unit_count; i++)
        if (plan->sites[i].ran && outline->units[i].kind != UNIT_GAP)
            rewrite_unit(plan, i);
    for (uint32_t i = 0; i < outline->name_count; i++)
        if (name_is_define(&outline->names[i]) &&
            outline->names[i].role != ROLE_OTHER)
            rewrite_macro(plan, &outline->names[i]);
}
