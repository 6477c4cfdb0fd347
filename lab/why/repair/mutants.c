/*
 * Each unit becomes a switch on mutant_step(unit), which is 0 for the text as
 * it is, or else the number of a variant. A gap instead jumps to a switch at
 * the end of its block, and from there to those of the blocks around it, so
 * that a statement which is tried in many gaps is compiled only once.
 *
 * #line gives each piece a file name and a number, by which an error is traced
 * back to it.
 */
#include "mutants.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/text.h"
#include "source/file.h"

enum {
    EDITS_A_VARIANT = 6 /* at most: one statement is tried in many gaps */
};

static const char VARIANT_FILE[] = "mutant-variant";
static const char UNIT_FILE[] = "mutant-unit";

typedef struct {
    FILE *out;
    const plan_t *plan;
    const unit_t *unit;
    uint32_t number;
    uint32_t *built; /* the variants that go into the program */
    uint32_t built_count;
} writer_t;

/* ---- Choosing ---- */

static bool is_refused(const plan_t *plan, const edit_t *edit)
{
    const patch_t *const patches = plan_patch(plan, edit);

    for (const patch_t *it = patches; it != patches + edit->patch_count; it++)
        if (plan->variants[it->variant].refused ||
            plan->sites[it->unit].refused)
            return true;
    return false;
}

uint32_t mutants_extent(const plan_t *plan, uint32_t first, uint32_t variants)
{
    idmap_t used = {0};
    uint32_t end = first;

    for (; end < plan->edit_count && used.count < variants &&
           end - first < EDITS_A_VARIANT * variants;
         end++)
        for (uint32_t i = 0; i < plan->edits[end].patch_count; i++)
            idmap_number(&used, plan_patch(plan, &plan->edits[end])[i].variant);
    idmap_free(&used);
    return end;
}

static void choose_variants(writer_t *self, plan_t *plan)
{
    idmap_t seen = {0};

    self->built = must_calloc(plan->variant_keys.count, sizeof *self->built);
    for (edit_t *it = plan->edits; it != plan->edits + plan->edit_count; it++) {
        it->built = it->built && !is_refused(plan, it);
        for (uint32_t i = 0; i < it->patch_count && it->built; i++) {
            const uint32_t variant = plan_patch(plan, it)[i].variant;

            self->built[idmap_number(&seen, variant)] = variant;
        }
    }
    self->built_count = seen.count;
    idmap_free(&seen);
}

/* The number in a line that starts `FILE:NUMBER:`; or UINT32_MAX. */
static uint32_t number_in(const char *line, const char *file)
{
    const size_t length = strlen(file);

    return strncmp(line, file, length) == 0 && line[length] == ':'
               ? (uint32_t)strtoul(line + length + 1, NULL, 10) - 1
               : UINT32_MAX;
}

/* GCC tells of an undeclared name only once in a function. So all variants go
 * that have the name, themselves or by a macro, in the function of that one. */
static void refuse_undeclared(plan_t *plan, const variant_t *first,
                              const char *message)
{
    const outline_t *const outline = &plan->outline;
    const char *const end = memmem(message, strcspn(message, "\n"),
                                   "' undeclared", strlen("' undeclared"));

    if (end == NULL || first->home >= outline->unit_count)
        return;

    const token_t wanted = token_at(strchr(message, '\'') + 1);
    for (uint32_t i = 1; i < plan->variant_keys.count; i++) {
        variant_t *const it = &plan->variants[i];

        if (it->home >= outline->unit_count ||
            outline_function_of(outline, it->home) !=
                outline_function_of(outline, first->home) ||
            outline_look_up(outline, &wanted,
                            outline->units[it->home].phrase.first) != NULL)
            continue;
        for (token_t word = token_at(it->text); word.kind != TOKEN_END;
             word = token_at(word.text + word.length))
            it->refused |=
                plan_expands(plan, (phrase_t){&word, &word + 1}, &wanted);
    }
}

bool mutants_heed_errors(plan_t *plan, const char *errors)
{
    bool any = false;

    for (const char *at = errors; *at != '\0'; at = text_next_line(at)) {
        const uint32_t variant = number_in(at, VARIANT_FILE);
        const uint32_t unit = number_in(at, UNIT_FILE);

        if (memmem(at, strcspn(at, "\n"), "error", strlen("error")) == NULL)
            continue;
        if (variant < plan->variant_keys.count) {
            any = plan->variants[variant].refused = true;
            refuse_undeclared(plan, &plan->variants[variant], at);
        }
        if (unit < plan->outline.unit_count)
            any = plan->sites[unit].refused = true;
    }
    return any;
}

/* ---- Writing ---- */

static void label(const writer_t *self, const char *file, uint32_t number)
{
    fprintf(self->out, "\n#line %" PRIu32 " \"%s\"\n", number + 1, file);
}

static void write_text(const writer_t *self, const char *text)
{
    const unit_kind_t kind = self->unit->kind;

    fprintf(self->out,
            kind == UNIT_CONDITION     ? "mutant_value = !!(%s); break;"
            : kind == UNIT_INITIALIZER ? "mutant_value = %s; break;"
                                       : "%s; break;",
            text);
}

static void write_redefined(const writer_t *self, uint32_t number,
                            const char *original)
{
    const variant_t *const variant = &self->plan->variants[number];
    const token_t *const name = variant->macro->token;
    char *const head = phrase_spell((phrase_t){name, variant->macro->body});

    fprintf(self->out,
            "\n#pragma push_macro(\"%.*s\")\n#undef %.*s\n#define %s %s",
            name->length, name->text, name->length, name->text, head,
            variant->text);
    label(self, VARIANT_FILE, number);
    write_text(self, original);
    fprintf(self->out, "\n#pragma pop_macro(\"%.*s\")\n", name->length,
            name->text);
    free(head);
}

static void write_cases(const writer_t *self, const char *original)
{
    for (uint32_t n = 0; n < self->built_count; n++) {
        const uint32_t i = self->built[n];
        const variant_t *const variant = &self->plan->variants[i];

        if (variant->home != self->number)
            continue;
        fprintf(self->out, " case %" PRIu32 ":;", i);
        if (variant->macro != NULL) {
            write_redefined(self, i, original);
        } else {
            label(self, VARIANT_FILE, i);
            write_text(self, variant->text);
        }
    }
}

static void write_gap(const writer_t *self)
{
    const uint32_t number = self->unit->block;
    const braces_t *const block = &self->plan->outline.blocks[number];

    if (self->unit->phrase.first == block->open + 1 &&
        block->parent == NO_BLOCK)
        fputs("unsigned mutant_variant; void *mutant_back; ", self->out);
    if (self->plan->sites[self->number].ran &&
        !self->plan->sites[self->number].refused)
        fprintf(self->out,
                "if ((mutant_variant = mutant_step(%" PRIu32 ")) != 0) {"
                " mutant_back = &&mutant_gap%" PRIu32
                "; goto mutant_block%" PRIu32 "; } mutant_gap%" PRIu32 ":; ",
                self->number, self->number, number, self->number);
    if (self->number != block->last_gap ||
        (self->plan->sites[self->number].function_leads & LEAD_RAN) == 0)
        return;
    fprintf(self->out,
            "if (0) { mutant_block%" PRIu32 ": switch (mutant_variant) {",
            number);
    write_cases(self, "");
    if (block->parent != NO_BLOCK)
        fprintf(self->out, " default: goto mutant_block%" PRIu32 ";",
                block->parent);
    fputs(" } goto *mutant_back; }", self->out);
}

static void write_switch(const writer_t *self)
{
    const unit_t *const unit = self->unit;
    char *const original = phrase_spell(unit->phrase);

    fputs(unit->kind == UNIT_STATEMENT ? "do { " : "({ ", self->out);
    if (unit->kind == UNIT_CONDITION)
        fputs("int mutant_value; ", self->out);
    if (unit->kind == UNIT_INITIALIZER) /* The comma drops a `const`. */
        fprintf(self->out, "__typeof__((void)0, %.*s) mutant_value; ",
                unit->variable->length, unit->variable->text);
    fprintf(self->out, "switch (mutant_step(%" PRIu32 ")) { default:; ",
            self->number);
    write_text(self, original);
    write_cases(self, original);
    label(self, UNIT_FILE, self->number);
    fputs(unit->kind == UNIT_STATEMENT ? "} } while (0)"
          : unit->kind == UNIT_CLAUSE  ? "} })"
                                       : "} mutant_value; })",
          self->out);
    free(original);
}

char *mutants_write(plan_t *plan)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);
    writer_t self = {.out = out, .plan = plan};
    const outline_t *const outline = &plan->outline;
    const char *done = file_skip_mark(outline->text);

    choose_variants(&self, plan);
    fputs("unsigned mutant_step(unsigned);\n", out);
    for (; self.number < outline->unit_count; self.number++) {
        self.unit = &outline->units[self.number];

        const phrase_t phrase = self.unit->phrase;
        if (plan->sites[self.number].refused && self.unit->kind != UNIT_GAP)
            continue;
        fwrite(done, 1, (size_t)(phrase.first->text - done), out);
        label(&self, UNIT_FILE, self.number);
        if (self.unit->kind == UNIT_GAP)
            write_gap(&self);
        else
            write_switch(&self);
        fputs("\n#line 1 \"mutant-source\"\n", out);
        done = phrase.end->text;
    }
    fputs(done, out);
    fclose(out);
    free(self.built);
    return text;
}
