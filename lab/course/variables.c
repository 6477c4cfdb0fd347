#include "variables.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"

enum {
    MOST_WORK = 16 << 20
};

static bool can_afford(variables_t *self, size_t work)
{
    self->work += work;
    self->overwhelmed |=
        self->work > MOST_WORK || self->depth > MAKEFILE_DEEPEST;
    return !self->overwhelmed;
}

void variables_destroy(variables_t *self)
{
    for (size_t i = 0; i < self->text_count; i++)
        free(self->texts[i]);
    free(self->texts);
    free(self->all);
    words_destroy(&self->guessed);
}

char *variables_keep(variables_t *self, char *text)
{
    can_afford(self, strlen(text) + sizeof text);
    self->texts = must_make_room(self->texts, self->text_count, sizeof text);
    return self->texts[self->text_count++] = text;
}

const variable_t *variables_find(variables_t *self, const char *name)
{
    for (size_t i = can_afford(self, self->count) ? self->count : 0; i-- > 0;)
        if (strcmp(self->all[i].name, name) == 0)
            return &self->all[i];
    return NULL;
}

static void push(variables_t *self, variable_t variable)
{
    self->all = must_make_room(self->all, self->count, sizeof variable);
    self->all[self->count++] = variable;
}

void variables_assign(variables_t *self, const char *name, char how,
                      const char *value, origin_t origin)
{
    const variable_t *const found = variables_find(self, name);
    const variable_t old = found != NULL ? *found : (variable_t){.value = ""};
    const bool expanded = how == ':' || (how == '+' && old.expanded);

    if ((how == '?' && found != NULL) ||
        (old.origin == ORIGIN_OVERRIDE && origin != ORIGIN_OVERRIDE))
        return;
    if (how == '!')
        value = variables_keep(self, must_format("$(shell %s)", value));
    if (expanded || how == '!')
        value = variables_expand(self, value);

    const char *const before = how == '+' ? old.value : "";
    char *const whole =
        must_format("%s%s%s", before, *before && *value ? " " : "", value);
    push(self,
         (variable_t){name, variables_keep(self, whole), expanded, origin});
}

void variables_bind(variables_t *self, const char *name, const char *value)
{
    push(self, (variable_t){name, value, true, ORIGIN_AUTOMATIC});
}

bool variables_decide(variables_t *self, const char *basis, bool holds)
{
    const char *const call = strchr(basis, MAKEFILE_SKIPPED);

    if (call == NULL)
        return holds;
    words_format(&self->guessed, "%.*s", (int)strcspn(call + 1, " "), call + 1);
    return self->guesses >> (self->guessed.count - 1) % 64 & 1;
}

char *variables_next_word(variables_t *self, const char **text)
{
    const char *const start = *text + strspn(*text, " \t\n");

    *text = start + strcspn(start, " \t\n");
    return *text != start && !self->overwhelmed
               ? variables_keep(self, must_copy(start, (size_t)(*text - start)))
               : NULL;
}

const char *variables_scan(const char *text, const char *stops)
{
    for (int depth = 0; *text != '\0' && (depth > 0 || !strchr(stops, *text));
         text++)
        depth +=
            (*text == '(' || *text == '{') - (*text == ')' || *text == '}');
    return text;
}

char *variables_stem(variables_t *self, const char *word, const char *pattern)
{
    const size_t before = strcspn(pattern, "%");
    const bool fits = pattern[before] == '\0'
                          ? strcmp(word, pattern) == 0
                          : strlen(word) + 1 >= strlen(pattern) &&
                                strncmp(word, pattern, before) == 0 &&
                                ends_with(word, pattern + before + 1);

    if (!can_afford(self, strlen(pattern)) || !fits)
        return NULL;
    return variables_keep(
        self, must_copy(word + before, pattern[before] != '\0'
                                           ? strlen(word) + 1 - strlen(pattern)
                                           : 0));
}

char *variables_fill(variables_t *self, const char *pattern, const char *stem)
{
    const size_t place = strcspn(pattern, "%");

    return variables_keep(self,
                          pattern[place] == '\0'
                              ? must_format("%s", pattern)
                              : must_format("%.*s%s%s", (int)place, pattern,
                                            stem, pattern + place + 1));
}

/* Takes NAME, or NAME:FROM=TO. */
static void refer(variables_t *self, FILE *out, char *name)
{
    char *const from = strchr(name, ':');
    char *const to = from != NULL ? strchr(from, '=') : NULL;

    if (strchr(name, MAKEFILE_SKIPPED) != NULL) {
        fputs(strchr(name, MAKEFILE_SKIPPED), out);
        return;
    }
    if (to != NULL)
        *from = *to = '\0';

    const variable_t *const variable = variables_find(self, name);
    if (variable == NULL)
        return;

    const char *const value = variable->expanded
                                  ? variable->value
                                  : variables_expand(self, variable->value);
    if (can_afford(self, strlen(value)) && to == NULL) {
        fputs(value, out);
    } else if (to != NULL) {
        const char *const stem = strchr(from + 1, '%') != NULL ? "" : "%";

        variables_replace(
            self, out,
            variables_keep(self, must_format("%s%s", stem, from + 1)),
            variables_keep(self, must_format("%s%s", stem, to + 1)), value);
    }
}

/* Takes what follows a $, and returns its end. */
static const char *expand_reference(variables_t *self, FILE *out,
                                    const char *at)
{
    const bool bracketed = *at == '(' || *at == '{';
    const char *const end = bracketed ? variables_scan(at + 1, ")}") : at + 1;
    char *const inside = variables_keep(
        self, must_copy(at + bracketed, (size_t)(end - at) - bracketed));
    const size_t length = strspn(inside, "abcdefghijklmnopqrstuvwxyz-");

    if (length != 0 && (inside[length] == ' ' || inside[length] == '\t')) {
        const char *const rest = inside + length + 1;

        inside[length] = '\0';
        variables_call(self, out, inside, rest + strspn(rest, " \t"));
    } else {
        refer(self, out, bracketed ? variables_expand(self, inside) : inside);
    }
    return end + (bracketed && *end != '\0');
}

char *variables_expand(variables_t *self, const char *text)
{
    char *result = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&result, &length);

    self->depth++;
    can_afford(self, strlen(text) + MAKEFILE_DEEPEST);
    for (const char *at = text; *at != '\0' && !self->overwhelmed;) {
        if (*at != '$' || at[1] == '\0') {
            fputc(*at++, out);
        } else if (at[1] == '$') {
            fputc('$', out);
            at += 2;
        } else {
            at = expand_reference(self, out, at + 1);
        }
    }
    self->depth--;
    fclose(out);
    return variables_keep(self, result);
}

char *variables_expand_part(variables_t *self, const char *text,
                            const char *end)
{
    return variables_expand(
        self, variables_keep(self, must_copy(text, (size_t)(end - text))));
}
