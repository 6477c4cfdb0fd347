/* functions.c - make's functions. What would run a command, and whatever is
 * computed from that, gives a word that starts with MAKEFILE_SKIPPED. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "base/must.h"
#include "base/path.h"
#include "variables.h"

enum {
    MOST_ARGUMENTS = 10
};

typedef struct {
    variables_t *variables;
    FILE *out;
    const char *name;
    const char *arguments[MOST_ARGUMENTS];
    size_t count;
    bool started; /* A word has been written. */
} call_t;

static void put_part(call_t *self, const char *word, size_t length)
{
    fprintf(self->out, "%s%.*s", self->started ? " " : "", (int)length, word);
    self->started = true;
}

static void put(call_t *self, const char *word)
{
    put_part(self, word, strlen(word));
}

static char *next(const call_t *self, const char **text)
{
    return variables_next_word(self->variables, text);
}

static void skip(const call_t *self)
{
    fprintf(self->out, "%c$(%s...)", MAKEFILE_SKIPPED, self->name);
}

/* ---- Word by word ---- */

void variables_replace(variables_t *self, FILE *out, const char *pattern,
                       const char *replacement, const char *text)
{
    call_t call = {.variables = self, .out = out};

    for (const char *word = NULL; (word = next(&call, &text)) != NULL;) {
        const char *const stem = variables_stem(self, word, pattern);

        if (stem == NULL)
            put(&call, word);
        else if (*replacement != '\0')
            put(&call, variables_fill(self, replacement, stem));
    }
}

static void put_matches(call_t *self, const char *pattern)
{
    char *const path = path_in(self->variables->folder, pattern);
    const size_t prefix = strlen(path) - strlen(pattern);
    glob_t found;

    /* A search of many folders could take any time. */
    if (strcspn(pattern, "*?[") < (size_t)(path_leaf(pattern) - pattern)) {
        skip(self);
    } else if (glob(path, 0, NULL, &found) == 0) {
        for (size_t i = 0; i < found.gl_pathc; i++)
            put(self, found.gl_pathv[i] + prefix);
        globfree(&found);
    }
    free(path);
}

static bool fits_any(call_t *self, const char *word, const char *patterns)
{
    for (const char *it = NULL; (it = next(self, &patterns)) != NULL;)
        if (variables_stem(self->variables, word, it) != NULL)
            return true;
    return false;
}

static void map_word(call_t *self, const char *word, long number)
{
    const char *const name = self->name;
    const char *const first = self->arguments[0];
    const char *const leaf = path_leaf(word);
    const char *const dot = strrchr(leaf, '.');

    if (is_one_of(name, "addprefix addsuffix")) {
        const bool prefix = is_one_of(name, "addprefix");

        put(self, prefix ? first : word);
        fputs(prefix ? word : first, self->out);
    } else if (is_one_of(name, "wildcard")) {
        put_matches(self, word);
    } else if (is_one_of(name, "notdir")) {
        put(self, leaf);
    } else if (is_one_of(name, "dir")) {
        put_part(self, leaf != word ? word : "./",
                 leaf != word ? (size_t)(leaf - word) : 2);
    } else if (is_one_of(name, "basename")) {
        put_part(self, word, dot != NULL ? (size_t)(dot - word) : strlen(word));
    } else if (is_one_of(name, "suffix") && dot != NULL) {
        put(self, dot);
    } else if (is_one_of(name, "strip") ||
               (is_one_of(name, "firstword") && number == 1) ||
               (is_one_of(name, "word wordlist") &&
                number >= strtol(first, NULL, 10) &&
                number <= strtol(self->arguments[self->count - 2], NULL, 10)) ||
               (is_one_of(name, "filter filter-out") &&
                fits_any(self, word, first) == is_one_of(name, "filter"))) {
        put(self, word);
    }
}

static void map_words(call_t *self)
{
    const char *text = self->arguments[self->count - 1];
    const char *last = "";
    long count = 0;

    for (const char *word = NULL; (word = next(self, &text)) != NULL;) {
        self->variables->work += strlen(self->arguments[0]);
        map_word(self, last = word, ++count);
    }
    if (is_one_of(self->name, "words"))
        fprintf(self->out, "%ld", count);
    if (is_one_of(self->name, "lastword"))
        put(self, last);
}

/* ---- On whole texts ---- */

static void call_patsubst(call_t *self)
{
    variables_replace(self->variables, self->out, self->arguments[0],
                      self->arguments[1], self->arguments[2]);
}

static void call_subst(call_t *self)
{
    const char *const from = self->arguments[0];
    const char *text = self->arguments[2];

    for (const char *at = NULL; *from != '\0' && (at = strstr(text, from));
         text = at + strlen(from)) {
        fprintf(self->out, "%.*s%s", (int)(at - text), text,
                variables_fill(self->variables, "%", self->arguments[1]));
        if (self->variables->overwhelmed)
            return;
    }
    fputs(text, self->out);
}

static void call_findstring(call_t *self)
{
    if (strstr(self->arguments[1], self->arguments[0]) != NULL)
        put(self, self->arguments[0]);
}

static int by_text(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static void call_sort(call_t *self)
{
    words_t words = {0};

    for (const char *word = NULL; (word = next(self, self->arguments));)
        words_add(&words, word);
    if (words.count != 0)
        qsort(words.all, words.count, sizeof *words.all, by_text);
    for (size_t i = 0; i < words.count; i++)
        if (i == 0 || strcmp(words.all[i - 1], words.all[i]) != 0)
            put(self, words.all[i]);
    words_destroy(&words);
}

static void describe_variable(call_t *self)
{
    static const char *const origins[] = {"default", "file", "override",
                                          "automatic"};
    const variable_t *const it =
        variables_find(self->variables, self->arguments[0]);

    if (is_one_of(self->name, "value"))
        put(self, it != NULL ? it->value : "");
    else if (it == NULL)
        put(self, "undefined");
    else if (is_one_of(self->name, "origin"))
        put(self, origins[it->origin]);
    else
        put(self, it->expanded ? "simple" : "recursive");
}

/* Only questions about the host can be answered without running anything. */
static void call_shell(call_t *self)
{
    const char *text = self->arguments[0];
    const char *const program = next(self, &text);
    const char *const flag = next(self, &text);
    const char *const more = next(self, &text);
    struct utsname host;
    const bool is_uname = program != NULL && is_one_of(program, "uname") &&
                          (more == NULL || is_one_of(more, "2>/dev/null")) &&
                          uname(&host) == 0;

    if (is_uname && (flag == NULL || is_one_of(flag, "-s 2>/dev/null")))
        put(self, host.sysname);
    else if (is_uname && is_one_of(flag, "-m -r -n"))
        put(self, flag[1] == 'm'   ? host.machine
                  : flag[1] == 'r' ? host.release
                                   : host.nodename);
    else
        skip(self);
}

static void call_call(call_t *self)
{
    static const char *const numbers[] = {"0", "1", "2", "3", "4",
                                          "5", "6", "7", "8", "9"};
    const char *const name = next(self, self->arguments);
    const variable_t *const it =
        name != NULL ? variables_find(self->variables, name) : NULL;
    const char *const body = it != NULL ? it->value : "";
    const size_t scope = self->variables->count;

    for (size_t i = 1; i < COUNT_OF(numbers); i++)
        variables_bind(self->variables, numbers[i], self->arguments[i]);
    fputs(variables_expand(self->variables, body), self->out);
    /* What $(eval) has set meanwhile stays. */
    for (size_t i = 1; i < COUNT_OF(numbers); i++)
        self->variables->all[scope + i - 1].name = "";
}

static void call_eval(call_t *self)
{
    self->variables->read(self->variables, self->arguments[0]);
}

static void do_nothing(call_t *self)
{
    (void)self;
}

/* ---- Those that expand their own arguments ---- */

static const char *expand(const call_t *self, size_t argument)
{
    return variables_expand(self->variables, self->arguments[argument]);
}

static bool is_true(const call_t *self, const char *value)
{
    return variables_decide(self->variables, value,
                            value[strspn(value, " \t\n")] != '\0');
}

static void call_if(call_t *self)
{
    fputs(expand(self, is_true(self, expand(self, 0)) ? 1 : 2), self->out);
}

static void call_or_and(call_t *self)
{
    const char *value = "";

    for (size_t i = 0; i < self->count; i++) {
        value = expand(self, i);
        if (!is_true(self, value))
            value = "";
        if ((*value != '\0') == is_one_of(self->name, "or"))
            break;
    }
    fputs(value, self->out);
}

static void call_foreach(call_t *self)
{
    const char *const name = expand(self, 0);
    const char *list = expand(self, 1);

    for (const char *word = NULL; (word = next(self, &list)) != NULL;) {
        const size_t place = self->variables->count;

        variables_bind(self->variables, name, word);
        put(self, expand(self, 2));
        self->variables->all[place].name = "";
    }
}

static const struct {
    const char *names;
    size_t most_arguments;
    bool lazy;
    void (*run)(call_t *self);
} FUNCTIONS[] = {
    {"strip wildcard dir notdir basename suffix words firstword lastword", 1,
     false, map_words},
    {"addprefix addsuffix filter filter-out word", 2, false, map_words},
    {"wordlist", 3, false, map_words},
    {"patsubst", 3, false, call_patsubst},
    {"subst", 3, false, call_subst},
    {"findstring", 2, false, call_findstring},
    {"sort", 1, false, call_sort},
    {"origin flavor value", 1, false, describe_variable},
    {"shell", 1, false, call_shell},
    {"call", MOST_ARGUMENTS, false, call_call},
    {"eval", 1, false, call_eval},
    {"info warning error", 1, true, do_nothing},
    {"if", 3, true, call_if},
    {"or and", MOST_ARGUMENTS, true, call_or_and},
    {"foreach", 3, true, call_foreach}};

void variables_call(variables_t *self, FILE *out, const char *function,
                    const char *arguments)
{
    call_t call = {.variables = self, .out = out, .name = function};
    const char *unknown = NULL;
    size_t row = 0;

    while (row < COUNT_OF(FUNCTIONS) &&
           !is_one_of(function, FUNCTIONS[row].names))
        row++;
    if (row == COUNT_OF(FUNCTIONS)) {
        skip(&call);
        return;
    }
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        const size_t most = FUNCTIONS[row].most_arguments;
        const char *const end =
            variables_scan(arguments, i + 1 < most ? "," : "");
        const char *const text = variables_keep(
            self, must_copy(arguments, (size_t)(end - arguments)));

        call.count += i < most && (most < MOST_ARGUMENTS || *arguments != '\0');
        call.arguments[i] = FUNCTIONS[row].lazy || *text == '\0'
                                ? text
                                : variables_expand(self, text);
        if (unknown == NULL)
            unknown = strchr(call.arguments[i], MAKEFILE_SKIPPED);
        arguments = end + (*end != '\0');
    }
    FUNCTIONS[row].run(&call);
    if (unknown != NULL)
        fprintf(out, " %.*s", (int)strcspn(unknown, " "), unknown);
}
