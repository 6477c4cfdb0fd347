#include "makefile.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/text.h"
#include "rules.h"

enum {
    MOST_GUESSES = 16 /* that are tried the other way, one at a time */
};

static const char *const DEFAULTS[][2] = {
    {"CC", "cc"},
    {"CPP", "$(CC) -E"},
    {"CURDIR", "."},
    {"OUTPUT_OPTION", "-o $@"},
    {"COMPILE.c", "$(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c"},
    {"LINK.c", "$(CC) $(CFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_ARCH)"},
    {"LINK.o", "$(CC) $(LDFLAGS) $(TARGET_ARCH)"}};

static const make_rule_t BUILT_IN = {.targets = "%.o",
                                     .inputs = "%.c",
                                     .recipe =
                                         "$(COMPILE.c) $(OUTPUT_OPTION) $<"};

typedef enum {
    BRANCH_TAKEN,
    BRANCH_WAITING, /* A later `else` may be taken. */
    BRANCH_OVER
} branch_t;

typedef struct {
    rules_t rules; /* It comes first, for $(eval). */
    bool in_rule;
    assignment_t definition;                 /* while within `define` */
    branch_t branches[MAKEFILE_DEEPEST + 1]; /* The first is the whole file. */
    size_t depth;
    words_t included;
    bool too_long;
} reader_t;

static void read_text(variables_t *reader, const char *text);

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

/* ---- Assignments and rules ---- */

/* The `=` of an assignment; or NULL. */
static const char *find_equals(const char *line)
{
    const char *const sign = variables_scan(line, ":=;");
    const char *const equals = sign + strspn(sign, ":");

    return *equals == '=' ? equals : NULL;
}

/* It also takes a `define`, with or without its `=`. */
static assignment_t read_assignment(variables_t *variables, const char *line)
{
    const char *const equals = find_equals(line);
    const char *end = equals != NULL ? equals : line + strlen(line);
    assignment_t it = {.value = equals != NULL ? skip_blanks(equals + 1) : "",
                       .how = ' ',
                       .origin = ORIGIN_FILE};

    while (end != line && strchr(":+?!", end[-1]) != NULL)
        it.how = *--end;

    /* Any words before the last are such as `export`. */
    const char *left = variables_expand_part(variables, line, end);
    it.name = "";
    for (const char *word = NULL;
         (word = variables_next_word(variables, &left)) != NULL; it.name = word)
        if (is_one_of(it.name, "override"))
            it.origin = ORIGIN_OVERRIDE;
    return it;
}

static void assign(variables_t *variables, assignment_t it)
{
    variables_assign(variables, it.name, it.how, it.value, it.origin);
}

static const char *add_line(variables_t *variables, const char *lines,
                            const char *line)
{
    return variables_keep(variables, lines != NULL && *lines != '\0'
                                         ? must_format("%s\n%s", lines, line)
                                         : must_format("%s", line));
}

static void append_rule(rules_t *rules, make_rule_t rule)
{
    rules->all = must_make_room(rules->all, rules->count, sizeof rule);
    rules->all[rules->count++] = rule;
}

static void offer_goal(variables_t *variables, const char *targets)
{
    const char *const first = variables_next_word(variables, &targets);

    if (first != NULL && (*first != '.' || strchr(first, '/') != NULL) &&
        strchr(first, '%') == NULL &&
        *variables_expand(variables, "$(.DEFAULT_GOAL)") == '\0')
        variables_assign(variables, ".DEFAULT_GOAL", ':', first, ORIGIN_FILE);
}

static void read_rule(reader_t *self, const char *line, const char *colon)
{
    variables_t *const variables = &self->rules.variables;
    const char *rest = skip_blanks(colon + strspn(colon, ":"));
    const char *const second = variables_scan(rest, ":;");
    make_rule_t rule = {
        .targets = variables_expand_part(variables, line, colon), .inputs = ""};

    if (strchr(rule.targets, MAKEFILE_SKIPPED) != NULL)
        words_add(&self->rules.unread, "a rule's targets");
    if (find_equals(rest) != NULL) {
        rule.assignment = read_assignment(variables, rest);
        if (rule.assignment.how == ':')
            rule.assignment.value =
                variables_expand(variables, rule.assignment.value);
        append_rule(&self->rules, rule);
        return;
    }
    if (*second == ':') {
        const char *pattern = variables_expand_part(variables, rest, second);

        rule.pattern = variables_next_word(variables, &pattern);
        rest = second + 1;
    }
    rule.inputs =
        variables_expand_part(variables, rest, variables_scan(rest, ";|"));
    if (*variables_scan(rest, ";") == ';')
        rule.recipe = variables_scan(rest, ";") + 1;
    if (starts_with(rule.targets, ".c.o")) {
        rule.targets = BUILT_IN.targets;
        rule.inputs = BUILT_IN.inputs;
    }
    offer_goal(variables, rule.targets);
    append_rule(&self->rules, rule);
    self->in_rule = true;
}

/* ---- Conditionals and includes ---- */

/* Takes `(A,B)` or `"A" "B"`. */
static bool are_equal(variables_t *variables, const char *text)
{
    const char *sides[2] = {"", ""};

    for (size_t i = 0; i < 2 && *text != '\0'; i++) {
        const bool quoted = *text == '"' || *text == '\'';
        const char *const start = quoted ? text + 1 : skip_blanks(text + 1);
        const char *const stop =
            variables_scan(start, quoted   ? (char[]){*text, '\0'}
                                  : i == 0 ? ","
                                           : ")");
        const char *end = stop;

        while (!quoted && i == 0 && end != start && strchr(" \t", end[-1]))
            end--;
        sides[i] = variables_expand_part(variables, start, end);
        text = quoted && *stop != '\0' ? skip_blanks(stop + 1) : stop;
    }
    return variables_decide(variables, add_line(variables, sides[0], sides[1]),
                            strcmp(sides[0], sides[1]) == 0);
}

static bool is_defined(variables_t *variables, const char *text)
{
    const char *names = variables_expand(variables, text);
    const char *const name = variables_next_word(variables, &names);
    const variable_t *const it =
        name != NULL ? variables_find(variables, name) : NULL;

    return it != NULL &&
           variables_decide(variables, it->value, *it->value != '\0');
}

/* A line with no condition, as behind a plain `else`, holds. */
static branch_t decide(variables_t *variables, const char *line)
{
    bool holds = true;

    if (after(line, "ifeq ifneq") != NULL)
        holds = are_equal(variables, after(line, "ifeq ifneq"));
    else if (after(line, "ifdef ifndef") != NULL)
        holds = is_defined(variables, after(line, "ifdef ifndef"));
    return holds != starts_with(line, "ifn") ? BRANCH_TAKEN : BRANCH_WAITING;
}

static bool read_conditional(reader_t *self, const char *line)
{
    variables_t *const variables = &self->rules.variables;
    branch_t *const branch = &self->branches[self->depth];

    if (after(line, "ifeq ifneq ifdef ifndef") != NULL) {
        const branch_t inner =
            *branch == BRANCH_TAKEN ? decide(variables, line) : BRANCH_OVER;

        if (self->depth == MAKEFILE_DEEPEST)
            variables->overwhelmed = true;
        else
            self->branches[++self->depth] = inner;
    } else if (after(line, "else") != NULL && self->depth != 0) {
        *branch = *branch == BRANCH_WAITING
                      ? decide(variables, after(line, "else"))
                      : BRANCH_OVER;
    } else if (after(line, "endif") != NULL && self->depth != 0) {
        self->depth--;
    } else {
        return false;
    }
    return true;
}

static void include(reader_t *self, const char *names, bool required)
{
    variables_t *const variables = &self->rules.variables;

    names = variables_expand(variables, names);
    for (const char *name = NULL;
         (name = variables_next_word(variables, &names)) != NULL;) {
        if (words_contain(&self->included, name) || ends_with(name, ".d"))
            continue;

        char *const text =
            *name != '/' && self->included.count < MAKEFILE_DEEPEST
                ? text_read_lines(variables_keep(
                      variables, path_in(variables->folder, name)))
                : NULL;
        if (text != NULL) {
            words_add(&self->included, name);
            read_text(variables, text);
        } else if (required || *name == '/' || *name == MAKEFILE_SKIPPED) {
            words_format(&self->rules.unread, "include %s",
                         name + (*name == MAKEFILE_SKIPPED));
        }
        free(text);
    }
}

/* ---- Lines ---- */

static void strip_comment(char *line)
{
    char *out = line;

    for (const char *at = line; *at != '\0' && *at != '#'; at++) {
        at += at[0] == '\\' && at[1] == '#';
        *out++ = *at;
    }
    *out = '\0';
}

static void read_statement(reader_t *self, const char *line)
{
    variables_t *const variables = &self->rules.variables;

    if (find_equals(line) != NULL)
        assign(variables, read_assignment(variables, line));
    else if (after(line, "include -include sinclude") != NULL)
        include(self, after(line, "include -include sinclude"),
                starts_with(line, "include"));
    else if (*variables_scan(line, ":") == ':')
        read_rule(self, line, variables_scan(line, ":"));
    else if (after(line, "undefine") != NULL)
        words_add(&self->rules.unread, line);
    else
        variables_expand(variables, line);
}

static void read_line(reader_t *self, char *whole)
{
    variables_t *const variables = &self->rules.variables;
    const char *const line = skip_blanks(whole);
    const char *const unprefixed = after(line, "override export");
    const bool counts = self->branches[self->depth] == BRANCH_TAKEN;

    if (self->definition.name != NULL && after(line, "endef") != NULL) {
        const assignment_t definition = self->definition;

        self->definition.name = NULL;
        if (counts)
            assign(variables, definition);
    } else if (self->definition.name != NULL) {
        self->definition.value =
            add_line(variables, self->definition.value, whole);
    } else if (*whole == '\t' && self->in_rule) {
        make_rule_t *const rule = &self->rules.all[self->rules.count - 1];

        if (counts)
            rule->recipe = add_line(variables, rule->recipe, line);
    } else {
        strip_comment(whole);
        if (after(unprefixed != NULL ? unprefixed : line, "define") != NULL) {
            self->definition = read_assignment(variables, line);
        } else if (*line != '\0' && !read_conditional(self, line) && counts) {
            self->in_rule = false;
            read_statement(self, line);
        }
    }
}

static void read_text(variables_t *reader, const char *text)
{
    reader_t *const self = (reader_t *)reader;

    self->too_long |= strlen(text) > MAKEFILE_MOST_BYTES;

    char *const line = must_calloc(strlen(text) + 1, 1);
    for (const char *at = text;
         *at != '\0' && !reader->overwhelmed && !self->too_long;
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
        read_line(self, variables_keep(reader, must_copy(line, length)));
    }
    free(line);
}

/* ---- The whole ---- */

static makefile_t read_once(const char *text, const char *folder,
                            uint64_t guesses, words_t *guessed)
{
    reader_t self = {.rules.variables = {.folder = folder,
                                         .read = read_text,
                                         .guesses = guesses}};
    variables_t *const variables = &self.rules.variables;
    makefile_t result = {0};
    words_t ignored = {0};

    for (size_t i = 0; i < COUNT_OF(DEFAULTS); i++)
        variables_assign(variables, DEFAULTS[i][0], ' ', DEFAULTS[i][1],
                         ORIGIN_DEFAULT);
    read_text(variables, text);
    append_rule(&self.rules, BUILT_IN);
    result.commands = rules_commands(&self.rules, "mm.c", &result.inputs);
    result.driver_commands = rules_commands(&self.rules, "mdriver.c", &ignored);
    result.unread = self.rules.unread;
    result.refusal = self.too_long ? "it is over 256 KiB"
                     : variables->overwhelmed
                         ? "it nests too deeply, or expands to too much"
                         : NULL;
    if (guessed != NULL)
        words_extend(guessed, &variables->guessed);
    variables_destroy(variables);
    words_destroy(&self.included);
    words_destroy(&ignored);
    free(self.rules.all);
    return result;
}

static bool are_alike(const words_t *one, const words_t *other)
{
    for (size_t i = 0; i < one->count && one->count == other->count; i++)
        if (strcmp(one->all[i], other->all[i]) != 0)
            return false;
    return one->count == other->count;
}

makefile_t makefile_read(const char *text, const char *folder)
{
    words_t guessed = {0};
    makefile_t self = read_once(text, folder, 0, &guessed);
    bool matters = guessed.count > MOST_GUESSES;
    size_t last = 0;

    /* Each guess goes the other way, and at the end all do. */
    for (size_t i = 0; i <= guessed.count && guessed.count != 0 && !matters &&
                       self.refusal == NULL;
         i++) {
        makefile_t other =
            read_once(text, folder,
                      i < guessed.count ? UINT64_C(1) << i : UINT64_MAX, NULL);

        matters = !are_alike(&self.commands, &other.commands) ||
                  !are_alike(&self.driver_commands, &other.driver_commands);
        last = i < guessed.count ? i : 0;
        makefile_destroy(&other);
    }
    if (matters)
        words_format(&self.unread, "a condition on %s", guessed.all[last]);
    words_destroy(&guessed);
    return self;
}

void makefile_destroy(makefile_t *self)
{
    words_destroy(&self->commands);
    words_destroy(&self->driver_commands);
    words_destroy(&self->inputs);
    words_destroy(&self->unread);
}
