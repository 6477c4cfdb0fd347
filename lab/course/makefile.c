#include "makefile.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/text.h"

static const char SOURCE[] = "mm.c";
static const char DRIVER[] = "mdriver";
static const char BUILT_IN[] =
    "$(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c $<";

typedef struct {
    words_t targets;
    words_t inputs;
    words_t recipe;
    char *assignment; /* for its targets alone; or NULL */
} rule_t;

typedef enum {
    BRANCH_TAKEN,
    BRANCH_WAITING, /* A later `else` may be taken. */
    BRANCH_OVER
} branch_t;

typedef struct {
    variables_t variables;
    rule_t *rules;
    size_t rule_count;
    bool in_rule;
    bool in_define;
    branch_t branches[MAKEFILE_DEEPEST + 1]; /* The first is the whole file. */
    size_t depth;
    words_t visited; /* targets, or included files */
    makefile_t result;
} reader_t;

static void read_text(reader_t *self, const char *text);

/* ---- Lines ---- */

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, " \t");
}

/* What follows a line's first word, if that is one of the `choices`; or NULL.
 */
static const char *after(const char *line, const char *choices)
{
    char *const word = must_copy(line, strcspn(line, " \t("));
    const char *const rest =
        is_one_of(word, choices) ? skip_blanks(line + strlen(word)) : NULL;

    free(word);
    return rest;
}

/* The `=` of an assignment; or NULL. */
static const char *find_equals(const char *line)
{
    const char *const sign = variables_scan(line, ":=");
    const char *const equals = sign + strspn(sign, ":");

    return *equals == '=' ? equals : NULL;
}

static void assign(reader_t *self, const char *line)
{
    const char *const equals = find_equals(line);
    const char *end = equals;

    while (end != line && strchr(":+?!", end[-1]) != NULL)
        end--;

    char *const left = must_copy(line, (size_t)(end - line));
    words_t names = variables_expand_words(&self->variables, left);
    /* Any words before the last are such as `export`. */
    if (names.count != 0)
        variables_assign(&self->variables, names.all[names.count - 1],
                         (char)(end != equals ? *end : ' '),
                         skip_blanks(equals + 1));
    words_destroy(&names);
    free(left);
}

static words_t expand_part(reader_t *self, const char *from, const char *to)
{
    char *const part = must_copy(from, (size_t)(to - from));
    const words_t words = variables_expand_words(&self->variables, part);

    free(part);
    return words;
}

static void add_rule(reader_t *self, const char *line, const char *colon)
{
    const char *rest = skip_blanks(colon + strspn(colon, ":"));
    const char *const semicolon = variables_scan(rest, ";");
    rule_t rule = {.targets = expand_part(self, line, colon)};

    const char *const equals = find_equals(rest);

    assert(semicolon != NULL);
    if (equals != NULL && equals < semicolon) {
        rule.assignment = must_format("%s", rest);
    } else if (*variables_scan(rest, ":;") == ':') {
        rule.assignment = must_format(
            "%s", ""); /* a static pattern: only its recipe counts */
    } else {
        rule.inputs = expand_part(self, rest, variables_scan(rest, ";|"));
    }
    if (*semicolon == ';')
        words_add(&rule.recipe, semicolon + 1);
    self->rules = must_make_room(self->rules, self->rule_count, sizeof rule);
    self->rules[self->rule_count++] = rule;
    self->in_rule = true;
}

/* Takes `(A,B)` or `"A" "B"`. */
static bool are_equal(reader_t *self, const char *text)
{
    words_t sides[2] = {{0}};

    if (*text == '(') {
        const char *const comma = variables_scan(text + 1, ",");
        const char *const second = comma + (*comma != '\0');

        sides[0] = expand_part(self, text + 1, comma);
        sides[1] = expand_part(self, second, variables_scan(second, ")"));
    } else {
        words_t both = variables_expand_words(&self->variables, text);

        for (size_t i = 0; i < both.count && i < 2; i++)
            words_add(&sides[i], both.all[i]);
        words_destroy(&both);
    }

    char *const texts[] = {words_join(&sides[0], " "),
                           words_join(&sides[1], " ")};
    const bool equal = strcmp(texts[0], texts[1]) == 0;
    for (size_t i = 0; i < 2; i++) {
        words_destroy(&sides[i]);
        free(texts[i]);
    }
    return equal;
}

/* A line with no condition, as behind a plain `else`, holds. */
static branch_t decide(reader_t *self, const char *line)
{
    bool holds = true;

    if (after(line, "ifeq ifneq") != NULL) {
        holds = are_equal(self, after(line, "ifeq ifneq"));
    } else if (after(line, "ifdef ifndef") != NULL) {
        words_t names = variables_expand_words(&self->variables,
                                               after(line, "ifdef ifndef"));
        const variable_t *const it =
            names.count != 0 ? variables_find(&self->variables, names.all[0])
                             : NULL;

        holds = it != NULL && *it->value != '\0';
        words_destroy(&names);
    }
    return holds != starts_with(line, "ifn") ? BRANCH_TAKEN : BRANCH_WAITING;
}

static bool read_conditional(reader_t *self, const char *line)
{
    branch_t *const branch = &self->branches[self->depth];

    if (after(line, "ifeq ifneq ifdef ifndef") != NULL) {
        if (self->depth == MAKEFILE_DEEPEST)
            self->variables.overwhelmed = true;
        else
            self->branches[++self->depth] =
                *branch == BRANCH_TAKEN ? decide(self, line) : BRANCH_OVER;
    } else if (after(line, "else") != NULL && self->depth != 0) {
        *branch = *branch == BRANCH_WAITING ? decide(self, after(line, "else"))
                                            : BRANCH_OVER;
    } else if (after(line, "endif") != NULL && self->depth != 0) {
        self->depth--;
    } else {
        return false;
    }
    return true;
}

static void include(reader_t *self, const char *names)
{
    words_t list = variables_expand_words(&self->variables, names);

    for (size_t i = 0; i < list.count && self->visited.count < MAKEFILE_DEEPEST;
         i++) {
        char *const path = path_in(self->variables.folder, list.all[i]);
        char *const text =
            *list.all[i] != '/' && !words_contain(&self->visited, path)
                ? text_read_lines(path)
                : NULL;
        if (text != NULL) {
            words_add(&self->visited, path);
            read_text(self, text);
        }
        free(text);
        free(path);
    }
    words_destroy(&list);
}

static void strip_comment(char *line)
{
    char *out = line;

    for (const char *at = line; *at != '\0' && *at != '#'; at++) {
        at += at[0] == '\\' && at[1] == '#';
        *out++ = *at;
    }
    *out = '\0';
}

static void read_line(reader_t *self, char *whole)
{
    const char *const line = skip_blanks(whole);
    const bool counts = self->branches[self->depth] == BRANCH_TAKEN;

    if (self->in_define || after(line, "define") != NULL) {
        self->in_define = after(line, "endef") == NULL;
        return;
    }
    if (*whole == '\t' && self->in_rule) {
        if (counts)
            words_add(&self->rules[self->rule_count - 1].recipe, line);
        return;
    }
    strip_comment(whole);
    if (*line == '\0' || read_conditional(self, line) || !counts)
        return;
    self->in_rule = false;
    if (find_equals(line) != NULL)
        assign(self, line);
    else if (after(line, "include -include sinclude") != NULL)
        include(self, after(line, "include -include sinclude"));
    else if (*variables_scan(line, ":") == ':')
        add_rule(self, line, variables_scan(line, ":"));
}

static void read_text(reader_t *self, const char *text)
{
    if (strlen(text) > MAKEFILE_MOST_BYTES) {
        self->result.refusal = "it is over 256 KiB";
        return;
    }

    char *const line = must_calloc(strlen(text) + 1, 1);
    for (const char *at = text; *at != '\0' && !self->variables.overwhelmed;
         at += *at != '\0') {
        size_t length = 0;

        for (; *at != '\0' && *at != '\n'; at++) {
            const size_t joint = starts_with(at, "\\\n")     ? 1
                                 : starts_with(at, "\\\r\n") ? 2
                                                             : 0;

            if (*at != '\r')
                line[length++] = (char)(joint != 0 ? ' ' : *at);
            at += joint;
        }
        line[length] = '\0';
        read_line(self, line);
    }
    free(line);
}

/* ---- The way from the goal to mm.c ---- */

static bool applies_to(const rule_t *rule, const char *target, bool by_pattern)
{
    for (size_t i = 0; i < rule->targets.count; i++) {
        const char *const name = rule->targets.all[i];
        char *const fit = variables_substitute(
            target, is_one_of(name, ".c.o") ? "%.o" : name, "");
        const bool fits =
            fit != NULL && by_pattern == (strchr(name, '%') != NULL ||
                                          is_one_of(name, ".c.o"));

        free(fit);
        if (fits)
            return true;
    }
    return false;
}

/* Its own recipe, or else the first pattern's, or else make's. */
static void expand_recipe(reader_t *self, const char *target,
                          const words_t *inputs)
{
    const words_t *recipe = NULL;
    char *const all = words_join(inputs, " ");

    for (size_t i = 0; i < 2 * self->rule_count && recipe == NULL; i++) {
        const rule_t *const rule = &self->rules[i % self->rule_count];

        if (rule->recipe.count != 0 &&
            applies_to(rule, target, i >= self->rule_count))
            recipe = &rule->recipe;
    }
    variables_assign(&self->variables, "@", ':', "mm.o");
    variables_assign(&self->variables, "<", ':', SOURCE);
    variables_assign(&self->variables, "^", ':', all);
    for (size_t i = 0; i < (recipe != NULL ? recipe->count : 1); i++) {
        char *const line = variables_expand(
            &self->variables, recipe != NULL ? recipe->all[i] : BUILT_IN);

        words_add(&self->result.commands, line + strspn(line, "@-+ \t"));
        free(line);
    }
    free(all);
}

/* Puts a target's own variables into force, and returns its inputs. */
static words_t enter(reader_t *self, const char *target)
{
    words_t inputs = {0};

    for (size_t i = 0; i < 2 * self->rule_count; i++) {
        const bool by_pattern = i < self->rule_count;
        const rule_t *const rule =
            &self->rules[by_pattern ? i : i - self->rule_count];

        self->variables.work += MAKEFILE_DEEPEST * rule->targets.count;
        if (!applies_to(rule, target, by_pattern))
            continue;
        if (rule->assignment != NULL && *rule->assignment != '\0')
            assign(self, rule->assignment);
        else if (rule->assignment == NULL && !by_pattern)
            words_extend(&inputs, &rule->inputs);
    }
    return inputs;
}

static bool has_recipe_with_source(const reader_t *self, const char *target)
{
    for (const rule_t *it = self->rules;
         it != NULL && it != self->rules + self->rule_count; it++)
        for (size_t i = 0;
             i < it->recipe.count && applies_to(it, target, false); i++)
            if (strstr(it->recipe.all[i], SOURCE) != NULL)
                return true;
    return false;
}

/* Looks for the target that compiles the source. Unless `any` is set, that
 * counts only below the driver. */
static bool descend(reader_t *self, const char *target, bool any, int depth)
{
    const size_t known = self->variables.count;
    const bool is_driver = strcmp(path_leaf(target), DRIVER) == 0;
    char *const visit = must_format("%d%s", any, target);
    const bool again = words_contain(&self->visited, visit);

    words_add(&self->visited, visit);
    free(visit);
    self->variables.work += self->visited.count;
    if (again || depth > MAKEFILE_DEEPEST ||
        variables_find(&self->variables, "CC") == NULL)
        return false;

    words_t inputs = enter(self, target);
    bool found = false;
    any |= is_driver;
    for (size_t i = 0; i < inputs.count && !found; i++)
        found = descend(self, inputs.all[i], any, depth + 1);
    if (!found && any &&
        (words_contain(&inputs, SOURCE) ||
         (is_driver && has_recipe_with_source(self, target)) ||
         strcmp(path_leaf(target), "mm.o") == 0)) {
        expand_recipe(self, target, &inputs);
        found = true;
    }
    if (found && is_driver)
        words_extend(&self->result.inputs, &inputs);
    words_destroy(&inputs);
    variables_truncate(&self->variables, known);
    return found;
}

static const char *default_goal(const reader_t *self)
{
    for (size_t i = 0; i < self->rule_count; i++) {
        const rule_t *const rule = &self->rules[i];

        if (rule->assignment == NULL && rule->targets.count != 0 &&
            *rule->targets.all[0] != '.' &&
            strchr(rule->targets.all[0], '%') == NULL)
            return rule->targets.all[0];
    }
    return DRIVER;
}

makefile_t makefile_read(const char *text, const char *folder)
{
    reader_t self = {.variables.folder = folder};

    variables_assign(&self.variables, "CC", ' ', "cc");
    read_text(&self, text);

    const char *const goals[] = {default_goal(&self), DRIVER,
                                 default_goal(&self), "mm.o"};
    for (size_t i = 0; i < COUNT_OF(goals) && self.result.commands.count == 0;
         i++) {
        words_destroy(&self.visited);
        descend(&self, goals[i], i >= 2, 0);
    }
    if (self.variables.overwhelmed)
        self.result.refusal = "it nests too deeply, or expands to too much";

    for (size_t i = 0; i < self.rule_count; i++) {
        words_destroy(&self.rules[i].targets);
        words_destroy(&self.rules[i].inputs);
        words_destroy(&self.rules[i].recipe);
        free(self.rules[i].assignment);
    }
    variables_truncate(&self.variables, 0);
    words_destroy(&self.visited);
    free(self.variables.all);
    free(self.rules);
    return self.result;
}

void makefile_destroy(makefile_t *self)
{
    words_destroy(&self->commands);
    words_destroy(&self->inputs);
}
