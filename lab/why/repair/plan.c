#include "plan.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/rng.h"

enum {
    /* An edit that is stranger to the file than this is mostly ill-typed. */
    MOST_NOVELTY = 4,
    DEEPEST = 6, /* macros within macros */
    MOST_EDITS = 300 * 1000
};

/* The last three tokens, with all pointers alike, and all other variables. */
typedef struct {
    uint64_t symbols[3];
} window_t;

/* ---- What ran ---- */

static uint8_t gather(const uint8_t *leads, uint32_t first, uint32_t last)
{
    uint8_t all = 0;

    for (uint32_t line = first; line <= last && line < MOST_LINES; line++)
        all |= leads[line];
    return all;
}

static site_t survey(const outline_t *outline, const unit_t *unit,
                     const uint8_t *leads)
{
    const braces_t *block = &outline->blocks[unit->block];
    const phrase_t phrase = unit->phrase;
    site_t site = {
        .leads = unit->kind == UNIT_GAP
                     ? gather(leads, phrase.first[-1].line, phrase.first->line)
                     : gather(leads, phrase.first->line, phrase.end[-1].line),
        .block_leads = gather(leads, block->open->line, block->close->line)};

    site.ran = site.block_leads & LEAD_RAN;
    while (block->parent != NO_BLOCK)
        block = &outline->blocks[block->parent];
    site.function_leads =
        gather(leads, block->function->line, block->close->line);
    return site;
}

/* An unused macro may be broken. */
static bool is_usable(const plan_t *self, const name_t *name)
{
    if (name_is_callable(name) &&
        (name->body == NULL || name->body->kind == TOKEN_END ||
         name_only_prints(name)))
        return false;
    if (name->role != ROLE_MACRO)
        return true;
    for (uint32_t i = 0; i < self->outline.unit_count; i++) {
        const unit_t *const unit = &self->outline.units[i];

        if (phrase_mentions(unit->phrase, name->token) &&
            !outline_only_prints(&self->outline, unit))
            return true;
    }
    return false;
}

bool plan_is_interface(const token_t *function)
{
    return token_is(function, "mm_init mm_malloc mm_free mm_realloc mm_calloc "
                              "malloc free realloc calloc");
}

/* Whether the rest of the innermost block around a token has a word. */
static bool comes_later(const token_t *from, const token_t *word)
{
    for (const token_t *at = from; at->kind != TOKEN_END && !token_is(at, "}");
         at = token_after(at))
        if (at->hash == word->hash)
            return true;
    return false;
}

bool plan_may_use(const plan_t *self, const name_t *name, const token_t *from)
{
    const use_t use = self->uses[name - self->outline.names];
    const braces_t *const body =
        use == USE_IN_INTERFACE
            ? outline_function_at(&self->outline, from->line)
            : NULL;

    return (use == USE_ANYWHERE ||
            (body != NULL && plan_is_interface(body->function) &&
             !comes_later(from, name->token))) &&
           name_is_in_sight(name, from);
}

/* ---- Idioms ---- */

static uint64_t slide(window_t *window, const token_t *token,
                      const name_t *name)
{
    uint64_t *const symbols = window->symbols;

    symbols[0] = symbols[1];
    symbols[1] = symbols[2];
    symbols[2] = name_is_variable(name) ? name->role : token->hash;
    return rng_mix(rng_mix(rng_mix(symbols[0]) + symbols[1]) + symbols[2]);
}

static void learn_idioms(plan_t *self, token_list_t list)
{
    window_t window = {0};

    for (const token_t *at = list.all + 1; at < list.all + list.count; at++)
        idmap_number(
            &self->idioms,
            slide(&window, at, outline_look_up(&self->outline, at, at)));
}

/* What a text amounts to at a unit. */
typedef struct {
    int novelty;
    uint32_t block; /* the innermost that declares any of its names */
    bool in_loop;   /* a `for` declares one */
} reading_t;

static reading_t read_text(const plan_t *self, const char *text,
                           const token_t *from)
{
    reading_t reading = {.block = NO_BLOCK};
    window_t window = {0};
    token_t before[2] = {token_at(""), token_at("")};
    int count = 0;

    /* Between braces, only the first statement is new. */
    for (token_t token = token_at(text + (*text == '{'));
         token.kind != TOKEN_END && (*text != '{' || !token_is(&token, ";"));
         token = token_at(token.text + token.length)) {
        const name_t *const name =
            outline_look_up(&self->outline, &token, from);
        const uint64_t idiom = slide(&window, &token, name);

        /* No slip is fixed by `x & x` or `x = x`. */
        if (name_is_variable(name) && token.hash == before[0].hash &&
            (token_is(&before[1], "& | - / == != < > <= >=") ||
             (token_is(&before[1], "=") &&
              token_at(token.text + token.length).kind == TOKEN_END)))
            reading.novelty += MOST_NOVELTY + 1;
        before[0] = before[1];
        before[1] = token;
        reading.novelty += ++count >= 3 && !idmap_has(&self->idioms, idiom);
        if (name == NULL)
            continue;
        reading.in_loop |=
            name->block != NO_BLOCK &&
            name->until != self->outline.blocks[name->block].close->text;
        if (name->block != NO_BLOCK &&
            (reading.block == NO_BLOCK || name->block > reading.block))
            reading.block = name->block;
    }
    return reading;
}

/* ---- Edits ---- */

/* Takes over the text. */
static uint32_t number_variant(plan_t *self, variant_t variant)
{
    const uint32_t known = self->variant_keys.count;
    const uint64_t key =
        tokens_hash(variant.text, strlen(variant.text)) +
        rng_mix(variant.home) +
        (variant.macro != NULL ? variant.macro->token->hash : 0);
    const uint32_t number = idmap_number(&self->variant_keys, key);

    if (number != known) {
        free(variant.text);
        return number;
    }
    self->variants = must_make_room(self->variants, known, sizeof variant);
    self->variants[known] = variant;
    return number;
}

static void add_patch(plan_t *self, uint32_t unit, variant_t variant)
{
    self->patches =
        must_make_room(self->patches, self->patch_count, sizeof(patch_t));
    self->patches[self->patch_count++] =
        (patch_t){unit, number_variant(self, variant)};
}

/* Makes an edit of the patches from `first` on. */
static void add_edit(plan_t *self, edit_kind_t kind, int novelty,
                     uint32_t first)
{
    edit_t edit = {.kind = kind,
                   .novelty = novelty,
                   .first_patch = first,
                   .patch_count = self->patch_count - first};

    if (edit.patch_count == 0 || self->edit_count == MOST_EDITS)
        return;
    for (const patch_t *it = self->patches + first;
         it != self->patches + self->patch_count; it++)
        edit.key += rng_mix((uint64_t)it->unit << 32 | it->variant);
    self->edits = must_make_room(self->edits, self->edit_count, sizeof edit);
    self->edits[self->edit_count++] = edit;
}

/* A gap's variant lives in the outermost block in which it has all its names,
 * where other gaps can share it. */
static uint32_t home_of(const plan_t *self, uint32_t unit, reading_t reading)
{
    const braces_t *const blocks = self->outline.blocks;
    uint32_t block = self->outline.units[unit].block;

    if (self->outline.units[unit].kind != UNIT_GAP)
        return unit;
    while (block != reading.block && !reading.in_loop &&
           blocks[block].parent != NO_BLOCK)
        block = blocks[block].parent;
    return blocks[block].last_gap;
}

void plan_add(plan_t *self, edit_kind_t kind, const change_t *changes,
              uint32_t count)
{
    const uint32_t first = self->patch_count;
    bool fit = true;
    int novelty = 0;

    for (const change_t *it = changes; it != changes + count; it++) {
        const reading_t reading = read_text(
            self, it->text, self->outline.units[it->unit].phrase.first);

        novelty = reading.novelty > novelty ? reading.novelty : novelty;
        /* A call or a term that was left out is one that the file has
         * elsewhere. */
        fit &= novelty <= (kind == EDIT_WRAP || kind == EDIT_ADD_TERM
                               ? 0
                               : MOST_NOVELTY) ||
               kind == EDIT_GUARD;
        if (fit)
            add_patch(self, it->unit,
                      (variant_t){.home = home_of(self, it->unit, reading),
                                  .text = it->text});
        else
            free(it->text);
    }
    if (fit)
        add_edit(self, kind, novelty, first);
}

static bool expands(const outline_t *outline, phrase_t phrase,
                    const token_t *word, int depth)
{
    for (const token_t *at = phrase.first; at < phrase.end; at++) {
        const name_t *const name = outline_look_up(
            outline, at, outline->blocks[outline->block_count - 1].close);

        if (at->hash == word->hash ||
            (name != NULL && name_is_define(name) && depth > 0 &&
             expands(outline, outline_macro_body(name), word, depth - 1)))
            return true;
    }
    return false;
}

bool plan_expands(const plan_t *self, phrase_t phrase, const token_t *word)
{
    return expands(&self->outline, phrase, word, DEEPEST);
}

redefinition_t plan_find_users(const plan_t *self, const name_t *macro)
{
    const outline_t *const outline = &self->outline;
    const token_list_t code = outline->tokens.code;
    const token_t *since = code.all;
    uint32_t *const users = must_calloc(outline->unit_count, sizeof *users);
    uint32_t count = 0;
    bool ran = false;

    for (uint32_t i = 0; i < outline->unit_count; i++) {
        const phrase_t phrase = outline->units[i].phrase;

        if (plan_expands(self, (phrase_t){since, phrase.first}, macro->token))
            return (redefinition_t){macro, users, 0};
        since = phrase.end;
        if (plan_expands(self, phrase, macro->token)) {
            users[count++] = i;
            ran |= self->sites[i].ran;
        }
    }
    return (redefinition_t){macro, users, ran ? count : 0};
}

void plan_redefine(plan_t *self, edit_kind_t kind, const redefinition_t *what,
                   char *body)
{
    const uint32_t first = self->patch_count;
    const reading_t reading = read_text(self, body, what->macro->token);
    tokens_t tokens = tokens_read(body);
    const bool circular =
        plan_expands(self, tokens_code(&tokens), what->macro->token);

    tokens_destroy(&tokens);
    for (uint32_t i = 0; i < what->user_count && !circular; i++)
        add_patch(self, what->users[i],
                  (variant_t){.home = what->users[i],
                              .text = must_format("%s", body),
                              .macro = what->macro});
    add_edit(self, kind, reading.novelty, first);
    free(body);
}

const patch_t *plan_patch(const plan_t *self, const edit_t *edit)
{
    return &self->patches[edit->first_patch];
}

const unit_t *plan_unit(const plan_t *self, const edit_t *edit)
{
    return &self->outline.units[plan_patch(self, edit)->unit];
}

const variant_t *plan_variant(const plan_t *self, const edit_t *edit)
{
    return &self->variants[plan_patch(self, edit)->variant];
}

plan_t plan_open(const char *source, const uint8_t *leads)
{
    plan_t self = {.outline = outline_read(source)};
    const outline_t *const outline = &self.outline;

    self.sites = must_calloc(outline->unit_count, sizeof(site_t));
    for (uint32_t i = 0; i < outline->unit_count; i++)
        self.sites[i] = survey(outline, &outline->units[i], leads);
    self.uses = must_calloc(outline->name_count, sizeof *self.uses);
    for (uint32_t i = 0; i < outline->name_count; i++)
        self.uses[i] =
            is_usable(&self, &outline->names[i]) ? USE_ANYWHERE : USE_NOWHERE;
    learn_idioms(&self, outline->tokens.code);
    learn_idioms(&self, outline->tokens.directives);
    number_variant(&self,
                   (variant_t){.home = UINT32_MAX, .text = must_calloc(1, 1)});
    return self;
}

uint8_t plan_leads(const plan_t *self, const edit_t *edit)
{
    const patch_t *const patches = plan_patch(self, edit);
    uint8_t leads = 0;

    for (uint32_t i = 0; i < edit->patch_count; i++)
        leads |= plan_variant(self, edit)->macro != NULL
                     ? self->sites[patches[i].unit].leads
                     : self->sites[patches[i].unit].function_leads;
    return leads;
}
