#include "variables.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"

enum {
    MOST_WORK = 8 << 20,
    MOST_ARGUMENTS = 3
};

static bool can_afford(variables_t *self, size_t work)
{
    self->work += work;
    self->overwhelmed |=
        self->work > MOST_WORK || self->depth > MAKEFILE_DEEPEST;
    return !self->overwhelmed;
}

const variable_t *variables_find(variables_t *self, const char *name)
{
    for (size_t i = can_afford(self, self->count) ? self->count : 0; i-- > 0;)
        if (strcmp(self->all[i].name, name) == 0)
            return &self->all[i];
    return NULL;
}

void variables_assign(variables_t *self, const char *name, char how,
                      const char *value)
{
    const variable_t *const old = variables_find(self, name);
    const bool appends = how == '+' && old != NULL;
    variable_t new = {.expanded = how == ':' || (appends && old->expanded)};

    if (how == '?' && old != NULL)
        return;

    char *const text = how == '!'     ? must_format("%c!=", MAKEFILE_SKIPPED)
                       : new.expanded ? variables_expand(self, value)
                                      : must_format("%s", value);
    new.name = must_format("%s", name);
    new.value = must_format("%s%s%s", appends ? old->value : "",
                            appends && *old->value != '\0' ? " " : "", text);
    free(text);
    can_afford(self, strlen(new.value));
    self->all = must_make_room(self->all, self->count, sizeof new);
    self->all[self->count++] = new;
}

void variables_truncate(variables_t *self, size_t count)
{
    for (; self->count > count; self->count--) {
        free(self->all[self->count - 1].name);
        free(self->all[self->count - 1].value);
    }
}

const char *variables_scan(const char *text, const char *stops)
{
    for (int depth = 0; *text != '\0' && (depth > 0 || !strchr(stops, *text));
         text++)
        depth +=
            (*text == '(' || *text == '{') - (*text == ')' || *text == '}');
    return text;
}

char *variables_substitute(const char *word, const char *pattern,
                           const char *replacement)
{
    const size_t before = strcspn(pattern, "%");
    const size_t place = strcspn(replacement, "%");

    if (pattern[before] == '\0')
        return strcmp(word, pattern) == 0 ? must_format("%s", replacement)
                                          : NULL;
    if (strlen(word) + 1 < strlen(pattern) ||
        strncmp(word, pattern, before) != 0 ||
        !ends_with(word, pattern + before + 1))
        return NULL;
    if (replacement[place] == '\0')
        return must_format("%s", replacement);
    return must_format("%.*s%.*s%s", (int)place, replacement,
                       (int)(strlen(word) + 1 - strlen(pattern)), word + before,
                       replacement + place + 1);
}

/* ---- Functions ---- */

static bool fits_any(const char *word, const char *patterns)
{
    words_t list = {0};
    bool fits = false;

    words_split(&list, patterns);
    for (size_t i = 0; i < list.count && !fits; i++) {
        char *const same = variables_substitute(word, list.all[i], "");
        fits = same != NULL;
        free(same);
    }
    words_destroy(&list);
    return fits;
}

static bool exists(const variables_t *self, const char *name)
{
    char *const path = path_in(self->folder, name);
    const bool there = access(path, F_OK) == 0;

    free(path);
    return there;
}

/* What a function that works word by word makes of one; or NULL. */
static char *map_word(const variables_t *self, const char *function,
                      char *const *arguments, const char *word)
{
    if (is_one_of(function, "addprefix"))
        return must_format("%s%s", arguments[0], word);
    if (is_one_of(function, "addsuffix"))
        return must_format("%s%s", word, arguments[0]);
    if (is_one_of(function, "patsubst")) {
        char *const other =
            variables_substitute(word, arguments[0], arguments[1]);
        return other != NULL ? other : must_format("%s", word);
    }

    const bool kept =
        is_one_of(function, "wildcard") ? exists(self, word)
        : is_one_of(function, "strip")
            ? true
            : fits_any(word, arguments[0]) == is_one_of(function, "filter");
    return kept ? must_format("%s", word) : NULL;
}

static void map_words(variables_t *self, FILE *out, const char *function,
                      char *const *arguments, const char *text)
{
    const char *separator = "";

    for (const char *at = text;
         *(at += strspn(at, " \t")) != '\0' &&
         can_afford(self, strlen(arguments[0]) + strlen(arguments[1]));) {
        char *const word = must_copy(at, strcspn(at, " \t"));
        char *const mapped = map_word(self, function, arguments, word);

        if (mapped != NULL) {
            fprintf(out, "%s%s", separator, mapped);
            separator = " ";
        }
        at += strlen(word);
        free(mapped);
        free(word);
    }
}

static void call(variables_t *self, FILE *out, const char *function,
                 const char *rest)
{
    const size_t count =
        is_one_of(function, "if patsubst")                             ? 3
        : is_one_of(function, "addprefix addsuffix filter filter-out") ? 2
        : is_one_of(function, "strip wildcard")                        ? 1
                                                                       : 0;
    char *arguments[MOST_ARGUMENTS] = {0};

    if (count == 0) {
        if (!is_one_of(function, "info warning error"))
            fprintf(out, " %c$(%s...) ", MAKEFILE_SKIPPED, function);
        return;
    }
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        const char *const end = variables_scan(rest, i + 1 < count ? "," : "");
        char *const argument = must_copy(rest, (size_t)(end - rest));

        arguments[i] = variables_expand(self, argument);
        rest = end + (*end != '\0');
        free(argument);
    }
    if (is_one_of(function, "if"))
        fputs(arguments[arguments[0][strspn(arguments[0], " \t")] != '\0' ? 1
                                                                          : 2],
              out);
    else
        map_words(self, out, function, arguments, arguments[count - 1]);
    for (size_t i = 0; i < MOST_ARGUMENTS; i++)
        free(arguments[i]);
}

/* ---- References ---- */

/* Takes NAME, or NAME:FROM=TO. */
static void refer(variables_t *self, FILE *out, char *name)
{
    char *const from = strchr(name, ':');
    char *const to = from != NULL ? strchr(from, '=') : NULL;

    if (to != NULL)
        *from = *to = '\0';

    const variable_t *const variable = variables_find(self, name);
    if (variable == NULL)
        return;

    char *const value = variable->expanded
                            ? must_format("%s", variable->value)
                            : variables_expand(self, variable->value);
    if (can_afford(self, strlen(value)) && to == NULL) {
        fputs(value, out);
    } else if (to != NULL) {
        const char *const stem = strchr(from + 1, '%') != NULL ? "" : "%";
        char *const patterns[] = {must_format("%s%s", stem, from + 1),
                                  must_format("%s%s", stem, to + 1)};

        map_words(self, out, "patsubst", patterns, value);
        free(patterns[0]);
        free(patterns[1]);
    }
    free(value);
}

/* Takes what follows a $, and returns its end. */
static const char *expand_reference(variables_t *self, FILE *out,
                                    const char *at)
{
    const bool bracketed = *at == '(' || *at == '{';
    const char *const end = bracketed ? variables_scan(at + 1, ")}") : at + 1;
    char *const inside =
        must_copy(at + bracketed, (size_t)(end - at) - bracketed);
    const size_t length = strspn(inside, "abcdefghijklmnopqrstuvwxyz-");

    if (length != 0 && (inside[length] == ' ' || inside[length] == '\t')) {
        inside[length] = '\0';
        call(self, out, inside,
             inside + length + 1 + strspn(inside + length + 1, " \t"));
    } else {
        char *const name = bracketed ? variables_expand(self, inside)
                                     : must_format("%s", inside);

        refer(self, out, name);
        free(name);
    }
    free(inside);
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
    return result;
}

words_t variables_expand_words(variables_t *self, const char *text)
{
    char *const expanded = variables_expand(self, text);
    words_t words = {0};

    words_split(&words, expanded);
    free(expanded);
    return words;
}
