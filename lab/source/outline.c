#include "outline.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"

enum {
    DEEPEST_CALL = 4
};

static const char TOO_DEEP[] = "it nests over 200 deep";

static const char TYPE_WORDS[] =
    "void char short int long float double signed unsigned bool _Bool struct "
    "union enum const volatile static extern register typedef";

/* ---- Names ---- */

bool name_is_local(const name_t *name, role_t role)
{
    return name->role == role && name->block != NO_BLOCK;
}

bool name_is_callable(const name_t *name)
{
    return name != NULL &&
           (name->role == ROLE_FUNCTION || name->role == ROLE_MACRO);
}

bool name_is_define(const name_t *name)
{
    return name->body != NULL && name->role != ROLE_FUNCTION;
}

bool name_is_in_sight(const name_t *name, const token_t *from)
{
    return name->from <= from->text &&
           (name->until == NULL || from->text <= name->until);
}

const name_t *outline_look_up(const outline_t *self, const token_t *word,
                              const token_t *from)
{
    for (uint32_t i = self->name_count; word->kind == TOKEN_WORD && i-- > 0;)
        if (self->names[i].hash == word->hash &&
            name_is_in_sight(&self->names[i], from))
            return &self->names[i];
    return NULL;
}

const token_t *outline_function_of(const outline_t *self, uint32_t unit)
{
    return self->blocks[self->units[unit].block].function;
}

const braces_t *outline_function_at(const outline_t *self, uint32_t line)
{
    for (uint32_t i = 0; i < self->block_count; i++)
        if (self->blocks[i].parent == NO_BLOCK &&
            self->blocks[i].function->line <= line &&
            line <= self->blocks[i].close->line)
            return &self->blocks[i];
    return NULL;
}

const unit_t *outline_pair_of(const outline_t *self, uint32_t unit)
{
    if (unit + 2 >= self->unit_count)
        return NULL;

    const phrase_t phrase = self->units[unit].phrase;
    const unit_t *const next = &self->units[unit + 2];
    return next->kind == UNIT_STATEMENT &&
                   next->phrase.first == phrase.end + 1 &&
                   next->phrase.first->hash == phrase.first->hash
               ? next
               : NULL;
}

phrase_t outline_macro_body(const name_t *macro)
{
    phrase_t body = {macro->body, macro->body};

    while (body.end->kind != TOKEN_END)
        body.end++;
    return body;
}

uint32_t outline_count_arguments(const token_t *parenthesis)
{
    phrase_t rest = phrase_inside(parenthesis);
    uint32_t count = 0;

    if (rest.end == rest.first + 1 && token_is(rest.first, "void"))
        return 0;
    for (; rest.first < rest.end; rest.first = phrase_find(rest, ",") + 1)
        count++;
    return count;
}

static name_t *add_name(outline_t *self, name_t name)
{
    self->names = must_make_room(self->names, self->name_count, sizeof name);
    name.hash = name.token->hash;
    self->names[self->name_count] = name;
    return &self->names[self->name_count++];
}

static bool has_role(const outline_t *self, const token_t *word, role_t role)
{
    const name_t *const name = outline_look_up(self, word, word);
    return name != NULL && name->role == role;
}

static bool is_type_word(const outline_t *self, const token_t *token)
{
    return token_is(token, TYPE_WORDS) || has_role(self, token, ROLE_TYPE) ||
           (token->length > 2 &&
            memcmp(token->text + token->length - 2, "_t", 2) == 0 &&
            outline_look_up(self, token, token) == NULL);
}

static bool is_constant(const outline_t *self, phrase_t body)
{
    bool has_value = false;

    for (const token_t *at = body.first; at < body.end; at++) {
        if (at->kind == TOKEN_NUMBER || token_is(at, "sizeof") ||
            has_role(self, at, ROLE_CONSTANT))
            has_value = true;
        else if (at->kind != TOKEN_SIGN && !is_type_word(self, at) &&
                 !has_role(self, at, ROLE_MACRO))
            return false;
    }
    return has_value;
}

static void read_define(outline_t *self, const token_t *word)
{
    name_t name = {
        .token = word, .from = word->text, .block = NO_BLOCK, .body = word + 1};

    if (token_is(word + 1, "(") && !word[1].spaced) {
        name.role = ROLE_MACRO;
        name.arity = outline_count_arguments(word + 1);
        name.body = token_after(word + 1);
    } else if (is_constant(self, outline_macro_body(&name))) {
        name.role = ROLE_CONSTANT;
    }
    add_name(self, name);
}

/* ---- Declarations ---- */

static void add_unit(outline_t *self, unit_t unit)
{
    for (const token_t *at = unit.phrase.first; at < unit.phrase.end; at++)
        if (at[1].follows_directive)
            return;
    if (unit.phrase.first >= unit.phrase.end && unit.kind != UNIT_GAP)
        return;
    self->units = must_make_room(self->units, self->unit_count, sizeof unit);
    self->units[self->unit_count++] = unit;
}

static bool has(phrase_t phrase, const char *choices)
{
    return phrase_find(phrase, choices) != phrase.end;
}

static role_t role_of(phrase_t whole, phrase_t declarator, uint32_t block)
{
    if (has(whole, "typedef"))
        return ROLE_TYPE;
    if (has(declarator, "[ ("))
        return ROLE_OTHER;
    if (has(declarator, "*"))
        return ROLE_POINTER;
    if (has(whole, "struct union team_t"))
        return ROLE_OTHER;
    return block == NO_BLOCK && has(whole, "const") ? ROLE_CONSTANT
                                                    : ROLE_NUMBER;
}

/* Takes a declaration, or a list of parameters. */
static void declare(outline_t *self, phrase_t whole, uint32_t block)
{
    for (phrase_t rest = whole; rest.first < whole.end;) {
        const token_t *const end = phrase_find(rest, ",");
        const phrase_t declarator = {
            rest.first, phrase_find((phrase_t){rest.first, end}, "=")};
        const token_t *const word = phrase_find(declarator, "[ (") - 1;
        const role_t role = role_of(whole, declarator, block);

        rest.first = end + 1;
        if (word->kind != TOKEN_WORD || token_is(word, TYPE_WORDS))
            continue;
        add_name(self, (name_t){.token = word,
                                .role = role,
                                .from = end->text,
                                .has_initializer = declarator.end != end,
                                .until = block != NO_BLOCK
                                             ? self->blocks[block].close->text
                                             : NULL,
                                .block = block});
        if (block != NO_BLOCK && role != ROLE_OTHER && !has(whole, "static") &&
            declarator.end != end && !token_is(declarator.end + 1, "{"))
            add_unit(self, (unit_t){.kind = UNIT_INITIALIZER,
                                    .phrase = {declarator.end + 1, end},
                                    .variable = word,
                                    .block = block});
    }
}

/* ---- Statements ---- */

static const token_t *read_statement(outline_t *self, const token_t *at,
                                     uint32_t block);

static void add_phrase(outline_t *self, unit_kind_t kind, phrase_t phrase,
                       uint32_t block)
{
    add_unit(self, (unit_t){.kind = kind, .phrase = phrase, .block = block});
}

static uint32_t add_block(outline_t *self, const token_t *open,
                          const token_t *function, uint32_t parent)
{
    self->blocks =
        must_make_room(self->blocks, self->block_count, sizeof(braces_t));
    self->blocks[self->block_count] =
        (braces_t){.open = open,
                   .close = phrase_inside(open).end,
                   .function = function,
                   .parent = parent};
    return self->block_count++;
}

static const token_t *read_block(outline_t *self, uint32_t block)
{
    const token_t *const open = self->blocks[block].open;
    const token_t *const close = self->blocks[block].close;

    for (const token_t *at = open + 1; at < close;
         at = read_statement(self, at, block))
        add_phrase(self, UNIT_GAP, (phrase_t){at, at}, block);
    self->blocks[block].last_gap = self->unit_count;
    add_phrase(self, UNIT_GAP, (phrase_t){close, close}, block);
    return token_after(open);
}

static void read_simple(outline_t *self, unit_kind_t kind, phrase_t phrase,
                        uint32_t block)
{
    const token_t *const at = phrase.first;

    if (at >= phrase.end || token_is(at, "break continue goto"))
        return;
    if (is_type_word(self, at) ||
        (at->kind == TOKEN_WORD && !token_is(at, "return") &&
         (at[1].kind == TOKEN_WORD || token_is(at + 1, "*"))))
        declare(self, phrase, block);
    else
        add_phrase(self, kind, phrase, block);
}

static const token_t *read_for(outline_t *self, const token_t *parenthesis,
                               uint32_t block)
{
    const phrase_t all = phrase_inside(parenthesis);
    const token_t *const first = phrase_find(all, ";");
    const token_t *const second =
        phrase_find((phrase_t){first + 1, all.end}, ";");
    const uint32_t known = self->name_count;

    read_simple(self, UNIT_CLAUSE, (phrase_t){all.first, first}, block);
    add_phrase(self, UNIT_CONDITION, (phrase_t){first + 1, second}, block);
    add_phrase(self, UNIT_CLAUSE, (phrase_t){second + 1, all.end}, block);

    const uint32_t declared = self->name_count;
    const token_t *const end =
        read_statement(self, token_after(parenthesis), block);
    for (uint32_t i = known; i < declared; i++)
        self->names[i].until = end[-1].text;
    return end;
}

/* Returns the token behind the statement. The `while` of a `do` passes for a
 * loop with an empty body. */
static const token_t *read_nested(outline_t *self, const token_t *at,
                                  uint32_t block)
{
    const phrase_t rest = {at, self->blocks[block].close};

    if (at >= rest.end)
        return rest.end;
    if (token_is(at, "{"))
        return read_block(
            self, add_block(self, at, self->blocks[block].function, block));
    if (token_is(at, "do"))
        return read_statement(self, read_statement(self, at + 1, block), block);
    if (token_is(at, "case") || token_is(at + 1, ":"))
        return phrase_find(rest, ":") + 1;
    if (token_is(at, "if while for switch") && !token_is(at + 1, "("))
        return rest.end;
    if (token_is(at, "for"))
        return read_for(self, at + 1, block);
    if (token_is(at, "if while switch")) {
        if (!token_is(at, "switch"))
            add_phrase(self, UNIT_CONDITION, phrase_inside(at + 1), block);

        const token_t *const end =
            read_statement(self, token_after(at + 1), block);
        return token_is(at, "if") && token_is(end, "else")
                   ? read_statement(self, end + 1, block)
                   : end;
    }
    /* A macro may head a block, or bring its own semicolon. */
    if (token_is(at + 1, "(") && (token_is(token_after(at + 1), "{") ||
                                  (has_role(self, at, ROLE_MACRO) &&
                                   token_after(at + 1)->kind == TOKEN_WORD)))
        return read_statement(self, token_after(at + 1), block);

    const token_t *const end = phrase_find(rest, ";");
    if (end != rest.end)
        read_simple(self, UNIT_STATEMENT, (phrase_t){at, end}, block);
    return end + 1;
}

static const token_t *read_statement(outline_t *self, const token_t *at,
                                     uint32_t block)
{
    if (++self->depth > OUTLINE_DEEPEST)
        self->refusal = TOO_DEEP;

    const token_t *const end = self->refusal == NULL
                                   ? read_nested(self, at, block)
                                   : self->blocks[block].close;
    self->depth--;
    return end;
}

/* ---- Effects ---- */

static bool is_own_variable(const outline_t *self, const token_t *word)
{
    const name_t *const name = outline_look_up(self, word, token_after(word));

    /* A name that is not yet in sight is being declared. */
    return word->kind == TOKEN_WORD && !token_is(word - 1, ". ->") &&
           (name == NULL ||
            (name->block != NO_BLOCK &&
             !(token_is(word - 1, "*") && word[-2].kind == TOKEN_SIGN)));
}

/* Adds to a name what a phrase of its does. */
static void note_effects(const outline_t *self, phrase_t phrase, name_t *name)
{
    const token_t *const last =
        self->tokens.code.all + self->tokens.code.count - 2;

    for (const token_t *at = phrase.first; at < phrase.end; at++) {
        const name_t *const callee =
            token_is(at + 1, "(") ? outline_look_up(self, at, last) : NULL;

        name->prints |= *at->text == '"' ||
                        token_is(at, "assert fflush putchar") ||
                        (callee != NULL && callee->prints);
        name->writes |=
            token_is(at, "mem_sbrk mm_sbrk memcpy memmove memset") ||
            (callee != NULL && callee->writes);
        if (token_is(at, "= += -= |= &= ^= ++ --"))
            name->writes |=
                name->role == ROLE_MACRO ||
                !is_own_variable(self, token_is(at, "++ --") &&
                                               at[1].kind == TOKEN_WORD
                                           ? at + 1
                                           : at - 1);
    }
}

/* Each round follows calls one level deeper. */
static void find_effects(outline_t *self)
{
    for (int round = 0; round < DEEPEST_CALL; round++)
        for (uint32_t i = 0; i < self->name_count; i++) {
            name_t *const it = &self->names[i];

            if (!name_is_callable(it) || it->body == NULL)
                continue;
            it->prints |=
                it->body->kind == TOKEN_END; /* one that is switched off */
            note_effects(self,
                         it->role == ROLE_MACRO ? outline_macro_body(it)
                                                : phrase_inside(it->body),
                         it);
        }
}

bool name_only_prints(const name_t *name)
{
    return name->prints && !name->writes;
}

bool outline_only_prints(const outline_t *self, const unit_t *unit)
{
    name_t effects = {0};

    note_effects(self, unit->phrase, &effects);
    return unit->kind == UNIT_STATEMENT &&
           !token_is(unit->phrase.first, "return") &&
           token_is(unit->phrase.first + 1, "(") && name_only_prints(&effects);
}

/* ---- The top level ---- */

/* The name, if a declaration is a function's; or NULL. */
static const token_t *find_function(phrase_t phrase)
{
    const token_t *at = phrase_find(phrase, "( =");

    while (at != phrase.end && token_is(at - 1, "__attribute__"))
        at = phrase_find((phrase_t){token_after(at), phrase.end}, "( =");
    return at != phrase.end && token_is(at, "(") && at[-1].kind == TOKEN_WORD &&
                   !token_is(at - 1, TYPE_WORDS) && !has(phrase, "typedef")
               ? at - 1
               : NULL;
}

/* A prototype and its definition share one name. */
static name_t *declare_function(outline_t *self, const token_t *word)
{
    for (uint32_t i = 0; i < self->name_count; i++)
        if (self->names[i].token->hash == word->hash &&
            self->names[i].role == ROLE_FUNCTION)
            return &self->names[i];
    return add_name(self, (name_t){.token = word,
                                   .role = ROLE_FUNCTION,
                                   .from = word->text,
                                   .block = NO_BLOCK,
                                   .gives_pointer = token_is(word - 1, "*")});
}

static const token_t *read_external(outline_t *self, phrase_t rest)
{
    const token_t *end = phrase_find(rest, "; {");
    const token_t *const word = find_function((phrase_t){rest.first, end});

    if (word == NULL) {
        end = phrase_find(rest, ";");
        declare(self, (phrase_t){rest.first, end}, NO_BLOCK);
        return end + 1;
    }

    name_t *const function = declare_function(self, word);
    if (end == rest.end || !token_is(end, "{"))
        return end + 1;
    function->arity = outline_count_arguments(word + 1);
    function->body = end;

    const uint32_t block = add_block(self, end, word, NO_BLOCK);
    declare(self, phrase_inside(word + 1), block);
    return read_block(self, block);
}

/* Passes over tokens whose brackets match, up to one that closes no other. */
static const token_t *skip_balanced(const token_t *at)
{
    while (at->kind != TOKEN_END && !token_is(at, ") ] }")) {
        if (token_is(at, "( [ {")) {
            const token_t *const close = skip_balanced(at + 1);

            if (!token_is(close, token_is(at, "(")   ? ")"
                                 : token_is(at, "[") ? "]"
                                                     : "}"))
                return at;
            at = close;
        }
        at++;
    }
    return at;
}

static const char *find_refusal(const tokens_t *tokens)
{
    const phrase_t code = tokens_code(tokens);
    int depth = 0;

    if (tokens->code.count + tokens->directives.count > OUTLINE_MOST_TOKENS)
        return "it has over 60,000 tokens";
    for (const token_t *at = code.first; at < code.end && depth >= 0; at++)
        if ((depth += token_nesting(at)) > OUTLINE_DEEPEST)
            return TOO_DEEP;
    return NULL;
}

outline_t outline_read(const char *text)
{
    outline_t self = {.text = text, .tokens = tokens_read(text)};
    const token_list_t directives = self.tokens.directives;
    phrase_t rest = tokens_code(&self.tokens);

    self.refusal = find_refusal(&self.tokens);
    if (self.refusal != NULL)
        return self;
    for (const token_t *at = directives.all + 1;
         at + 2 < directives.all + directives.count; at++)
        if (at[-1].kind == TOKEN_END && token_is(at + 1, "define") &&
            at[2].kind == TOKEN_WORD)
            read_define(&self, at + 2);
    /* A macro may hide a bracket. */
    rest.end = skip_balanced(rest.first);
    while (rest.first < rest.end)
        rest.first = read_external(&self, rest);
    if (self.refusal != NULL)
        self.unit_count = 0;
    else
        find_effects(&self);
    return self;
}

void outline_destroy(outline_t *self)
{
    tokens_destroy(&self->tokens);
    free(self->names);
    free(self->blocks);
    free(self->units);
}
