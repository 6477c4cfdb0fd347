#include "source.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/say.h"
#include "base/text.h"
#include "driver/fence.h"
#include "mend/tokens.h"

enum {
    ACCESSOR_STATEMENTS = 3,
    SETTER_STATEMENTS = 14
};

/* ---- The text ---- */

static void load_text(source_t *self, const char *path)
{
    if (text_load(path, &self->text, &self->length) != NULL)
        self->length = 0;
    self->text = must_resize(self->text, self->length + 1, 1);
    self->text[self->length] = '\0';
    self->whole = must_format("%s", self->text);
    self->code =
        memcpy(must_calloc(self->length + 1, 1), self->text, self->length);
    for (char *at = self->code; *at != '\0';) {
        const char *const end = tokens_skip_prose(at);

        if (end == at)
            at++;
        for (; at < end; at++)
            *at = *at == '\n' ? '\n' : ' ';
    }
    for (size_t i = 0; i < self->length; i++)
        if (self->text[i] == '\n' || self->text[i] == '\r')
            self->text[i] = '\0';
}

static size_t start_of_line(const source_t *self, uint32_t line)
{
    size_t at = 0;

    for (; line > 1 && at < self->length; at++)
        line -= self->code[at] == '\n';
    return at;
}

const char *source_line(const source_t *self, uint32_t line)
{
    const char *const text = self->text + start_of_line(self, line);
    return text + strspn(text, " \t");
}

span_t source_function_around(const source_t *self, uint32_t line)
{
    span_t span = {1, 1};
    int depth = 0;

    for (const char *at = self->code; *at != '\0'; at++) {
        span.last += *at == '\n';
        depth += (*at == '{') - (*at == '}');
        if (depth <= 0 && *at == '}' && span.last >= line)
            break;
        if (depth <= 0 && (*at == '}' || *at == ';' || *at == '#'))
            span.first = span.last + 1;
    }
    return span;
}

static bool is_word_char(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static bool is_word_at(const source_t *self, const char *at, const char *word,
                       size_t length)
{
    return (at == self->code || !is_word_char(at[-1])) &&
           strncmp(at, word, length) == 0 && !is_word_char(at[length]);
}

static bool is_control_at(const source_t *self, const char *at)
{
    return is_word_at(self, at, "if", 2) || is_word_at(self, at, "else", 4) ||
           is_word_at(self, at, "for", 3) || is_word_at(self, at, "while", 5) ||
           is_word_at(self, at, "case", 4);
}

bool source_falls_through(const source_t *self, uint32_t from, uint32_t to)
{
    const char *const body =
        strchr(self->code +
                   start_of_line(self, source_function_around(self, to).first),
               '{');
    const char *const end = self->code + start_of_line(self, to);
    const char *at = self->code + start_of_line(self, from);
    bool guarded = false;
    int depth = 0;

    for (at = body != NULL && at <= body ? body + 1 : at; at < end; at++) {
        depth += (*at == '{') - (*at == '}' && depth > 0);
        guarded =
            is_control_at(self, at) || (guarded && *at != ';' && *at != '}');
    }
    return from <= to && depth == 0 && !guarded;
}

const char *source_code(const source_t *self, uint32_t line, size_t *length)
{
    const char *const code = self->code + start_of_line(self, line);

    *length = strcspn(code, "\n");
    return code;
}

bool source_assigns(const source_t *self, uint32_t line, const char *name,
                    size_t name_length)
{
    size_t length = 0;
    const char *const code = source_code(self, line, &length);

    for (const char *at = code; at < code + length; at++) {
        if (!is_word_at(self, at, name, name_length))
            continue;

        const char *sign = at + name_length + strspn(at + name_length, " \t");
        sign += *sign != '\0' && strchr("+-*/|&", *sign) != NULL;
        if (sign[0] == '=' && sign[1] != '=')
            return true;
    }
    return false;
}

static bool starts_with_any(const char *name, const char *const *starts,
                            size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strncasecmp(name, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

static bool is_about_lists(const char *name)
{
    static const char *const words[] = {"list",   "insert", "remove", "delete",
                                        "add",    "push",   "append", "link",
                                        "free_b", "freeb"};

    for (const char *at = name; *at != '\0'; at++)
        if (starts_with_any(at, words, COUNT_OF(words)))
            return true;
    return false;
}

/* Whether a function stands where others have a macro: it is very short, or
 * short and named like a setter. A bug is then mostly in what it is given. */
static bool is_accessor(const source_t *self, const place_t *place)
{
    static const char *const setters[] = {"write", "set", "put", "mark", "get"};
    const span_t span = source_function_around(self, place->line);
    const char *const end = self->code + start_of_line(self, span.last + 1);
    size_t statements = 0;
    bool branches = false;

    for (const char *at = self->code + start_of_line(self, span.first);
         at < end; at++) {
        if (strncmp(at, "dbg_", 4) == 0 || strncmp(at, "assert", 6) == 0 ||
            strncmp(at, "REQUIRES", 8) == 0)
            at += strcspn(at, ";");
        else
            statements += *at == ';';
        branches |= is_control_at(self, at);
    }
    if (strncmp(place->function, "mm_", 3) == 0 ||
        (statements > 1 && is_about_lists(place->function)))
        return false;
    if (starts_with_any(place->function, setters, COUNT_OF(setters)))
        return statements <= SETTER_STATEMENTS;
    return statements <= ACCESSOR_STATEMENTS && !branches;
}

/* ---- Places ---- */

static void load_places(source_t *self)
{
    const recording_t *const recording = self->recording;
    size_t found = 0;

    for (moment_t at = 0; at < recording->count; at++)
        idmap_number(&self->pcs, recording->events[at].pc);

    uintptr_t *const addresses =
        must_calloc(self->pcs.count, sizeof *addresses);
    for (uint32_t i = 0; i < self->pcs.count; i++)
        addresses[i] = (uintptr_t)self->pcs.keys[i];

    place_t *const places = symbols_look_up(addresses, self->pcs.count, &found);
    self->places = must_calloc(self->pcs.count, sizeof(place_t));
    self->helpers = must_calloc(self->pcs.count, sizeof(bool));
    for (size_t i = 0; i < found; i++) {
        const size_t index = places[i].index;
        const bool same =
            i != 0 && strcmp(places[i].function, places[i - 1].function) == 0;

        self->places[index] = places[i];
        self->helpers[index] = same ? self->helpers[places[i - 1].index]
                                    : is_accessor(self, &places[i]);
    }
    free(places);
    free(addresses);
}

static uint32_t number_of(source_t *self, moment_t moment)
{
    return idmap_number(&self->pcs, self->recording->events[moment].pc);
}

const place_t *source_place(source_t *self, moment_t moment)
{
    return &self->places[number_of(self, moment)];
}

bool source_has_lines(const source_t *self)
{
    for (uint32_t i = 0; i < self->pcs.count; i++)
        if (self->places[i].line != 0)
            return true;
    return false;
}

moment_t source_lift(source_t *self, moment_t moment)
{
    moment_t outermost = 0;

    for (; moment != 0; moment = self->recording->events[moment].frame) {
        if (source_place(self, moment)->line == 0)
            continue;
        outermost = moment;
        if (!self->helpers[number_of(self, moment)])
            break;
    }
    return outermost;
}

moment_t source_frame(source_t *self, moment_t moment)
{
    return self->recording->events[source_lift(self, moment)].frame;
}

moment_t source_caller(source_t *self, moment_t moment)
{
    return source_lift(self, source_frame(self, moment));
}

/* ---- Globals ---- */

bool source_is_global(uintptr_t address)
{
    return (address >= (uintptr_t)fence_below.data + FENCE_SIZE &&
            address < (uintptr_t)fence_above.data) ||
           (address >= (uintptr_t)fence_below.zeroed + FENCE_SIZE &&
            address < (uintptr_t)fence_above.zeroed);
}

static void load_globals(source_t *self)
{
    FILE *const symbols = symbols_run("nm -P -t x \"$1\"");
    char line[512];

    while (symbols != NULL && fgets(line, sizeof line, symbols) != NULL) {
        const char *const kind = line + strcspn(line, " ");
        global_t global = {0};

        if (strlen(kind) < 3)
            continue;
        global.address =
            (uintptr_t)strtoull(kind + 2, NULL, 16) + symbols_base();
        if (strchr("bBdDsS", kind[1]) == NULL ||
            !source_is_global(global.address))
            continue;
        /* GCC calls a static local NAME.1, and clang FUNCTION.NAME. */
        const char *const dot = line + strcspn(line, ". ");
        const char *name =
            *dot == '.' && !isdigit((unsigned char)dot[1]) ? dot + 1 : line;
        name += strncmp(name, "mm_own_", 7) == 0 ? 7 : 0;
        snprintf(global.name, sizeof global.name, "%.*s",
                 (int)strcspn(name, ". "), name);
        self->globals =
            must_resize(self->globals, self->global_count + 1, sizeof global);
        self->globals[self->global_count++] = global;
    }
    if (symbols != NULL)
        pclose(symbols);
}

char *source_global_name(const source_t *self, uintptr_t address, size_t size)
{
    const global_t *best = NULL;

    for (const global_t *it = self->globals;
         it != self->globals + self->global_count; it++)
        if (it->address <= address &&
            (best == NULL || it->address > best->address))
            best = it;
    if (best == NULL)
        return must_format("a global");
    if (best->address == address)
        return must_format("`%s`", best->name);
    return must_format("`%s` + %zu word%s", best->name,
                       (address - best->address) / size,
                       say_plural((address - best->address) / size));
}

source_t source_load(const char *path, const recording_t *recording)
{
    source_t self = {.recording = recording};

    load_text(&self, path);
    load_places(&self);
    load_globals(&self);
    return self;
}

void source_destroy(source_t *self)
{
    free(self->whole);
    free(self->text);
    free(self->code);
    free(self->places);
    free(self->helpers);
    free(self->globals);
    idmap_free(&self->pcs);
}
