#include "rules.h"

#include <string.h>

#include "base/must.h"
#include "base/path.h"

static const char DRIVER[] = "mdriver";

typedef struct {
    rules_t *rules;
    variables_t *variables;
    const char *source;
    const char *object; /* that make's own rule would make of it */
    words_t visited;
    words_t commands;
    words_t *inputs;
} walk_t;

/* How one target is made. */
typedef struct {
    const char *inputs;
    const char *recipe;
    const char *stem;
} way_t;

/* The stem with which a rule names a target, plainly or else by a pattern; or
 * NULL. */
static const char *match(walk_t *self, const make_rule_t *rule,
                         const char *target, bool by_pattern)
{
    const char *names = rule->targets;

    for (const char *it = NULL;
         (it = variables_next_word(self->variables, &names)) != NULL;) {
        const char *const stem = variables_stem(self->variables, target, it);

        if (stem != NULL && by_pattern == (strchr(it, '%') != NULL))
            return rule->pattern != NULL
                       ? variables_stem(self->variables, target, rule->pattern)
                       : stem;
    }
    return NULL;
}

/* The inputs of the rule with the recipe come first. */
static void add_rule(walk_t *self, way_t *way, const make_rule_t *rule,
                     const char *stem)
{
    const char *names = rule->inputs;
    const char *own = "";

    for (const char *it = NULL;
         (it = variables_next_word(self->variables, &names)) != NULL;)
        own = variables_keep(
            self->variables,
            must_format("%s %s", own,
                        variables_fill(self->variables,
                                       it + (starts_with(it, "./") ? 2 : 0),
                                       stem)));
    way->inputs = variables_keep(self->variables,
                                 rule->recipe != NULL
                                     ? must_format("%s%s", own, way->inputs)
                                     : must_format("%s%s", way->inputs, own));
    if (rule->recipe != NULL)
        *way = (way_t){way->inputs, rule->recipe, stem};
}

/* Of the pattern rules that compile a C file, make takes the one with the
 * shortest stem. */
static void add_pattern_rule(walk_t *self, way_t *way, const char *target)
{
    const make_rule_t *best = NULL;
    const char *shortest = NULL;

    for (size_t i = 0; i < self->rules->count; i++) {
        const make_rule_t *const rule = &self->rules->all[i];
        const char *const stem =
            rule->recipe != NULL && strstr(rule->inputs, ".c") != NULL
                ? match(self, rule, target, true)
                : NULL;

        if (stem != NULL && (best == NULL || strlen(stem) < strlen(shortest))) {
            best = rule;
            shortest = stem;
        }
    }
    if (best != NULL)
        add_rule(self, way, best, shortest);
}

/* A target's own += is expanded when it is used, whatever it is added to. */
static void assign(walk_t *self, assignment_t it)
{
    const variable_t *const old = variables_find(self->variables, it.name);

    if (it.how == '+' && old != NULL && old->expanded) {
        const variable_t inherited = *old;
        const char *const alias = variables_keep(
            self->variables, must_format("#%zu", self->variables->count));

        variables_bind(self->variables, alias, inherited.value);
        variables_assign(
            self->variables, it.name, ' ',
            variables_keep(self->variables, must_format("$(%s)", alias)),
            inherited.origin);
    }
    /* It hides even an `override` of the whole file's. */
    variables_assign(self->variables, it.name, it.how, it.value,
                     ORIGIN_OVERRIDE);
}

/* Puts a target's own variables into force, those of patterns first. */
static way_t enter(walk_t *self, const char *target)
{
    const size_t count = self->rules->count;
    way_t way = {.inputs = "", .stem = ""};

    for (size_t i = 0; i < 2 * count; i++) {
        const make_rule_t rule = self->rules->all[i < count ? i : i - count];
        const char *const stem = match(self, &rule, target, i < count);

        if (stem != NULL && rule.assignment.name != NULL)
            assign(self, rule.assignment);
        else if (stem != NULL && i >= count)
            add_rule(self, &way, &rule, stem);
    }
    if (way.recipe == NULL && ends_with(target, ".o"))
        add_pattern_rule(self, &way, target);
    return way;
}

static void expand_recipe(walk_t *self, const char *target, way_t way)
{
    variables_bind(self->variables, "@", target);
    variables_bind(self->variables, "<", self->source);
    variables_bind(self->variables, "^", way.inputs);
    variables_bind(self->variables, "*", way.stem);
    for (const char *at = variables_expand(self->variables, way.recipe);
         *(at += strspn(at, "@-+ \t\n")) != '\0'; at += strcspn(at, "\n"))
        words_format(&self->commands, "%.*s", (int)strcspn(at, "\n"), at);
}

/* Looks for the target that compiles the source. Unless `any` is set, that
 * counts only below the driver. */
static bool descend(walk_t *self, const char *target, bool any, int depth)
{
    const size_t scope = self->variables->count;
    const bool is_driver = strcmp(path_leaf(target), DRIVER) == 0;
    const char *const visit =
        variables_keep(self->variables, must_format("%d%s", any, target));

    self->variables->work += self->visited.count;
    if (words_contain(&self->visited, visit) || depth > MAKEFILE_DEEPEST ||
        ends_with(target, ".c") || ends_with(target, ".h"))
        return false;
    words_add(&self->visited, visit);

    const way_t way = enter(self, target);
    const char *names = way.inputs;
    bool found = false;
    bool compiles = strcmp(path_leaf(target), self->object) == 0 ||
                    (is_driver && way.recipe != NULL &&
                     strstr(way.recipe, self->source) != NULL);
    any |= is_driver;
    for (const char *it = NULL;
         (it = variables_next_word(self->variables, &names)) != NULL;) {
        if (is_driver)
            words_add(self->inputs, it);
        if (is_driver && *it == MAKEFILE_SKIPPED)
            words_add(&self->rules->unread, it + 1);
        compiles |= strcmp(it, self->source) == 0;
        found = found || descend(self, it, any, depth + 1);
    }
    if (!found && any && compiles && way.recipe != NULL) {
        expand_recipe(self, target, way);
        found = true;
    }
    self->variables->count = scope;
    return found;
}

words_t rules_commands(rules_t *self, const char *source, words_t *inputs)
{
    variables_t *const variables = &self->variables;
    const char *goal = variables_expand(variables, "$(.DEFAULT_GOAL) mdriver");
    walk_t walk = {
        .rules = self,
        .variables = variables,
        .source = source,
        .object = variables_keep(
            variables, must_format("%.*so", (int)strlen(source) - 1, source)),
        .inputs = inputs};

    goal = variables_next_word(variables, &goal);

    const char *const goals[] = {goal, DRIVER, goal, walk.object};
    for (size_t i = 0;
         i < COUNT_OF(goals) && goal != NULL && walk.commands.count == 0; i++) {
        descend(&walk, goals[i], i >= 2, 0);
        words_destroy(&walk.visited);
    }
    return walk.commands;
}
