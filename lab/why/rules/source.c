#include "source.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/must.h"
#include "base/say.h"
#include "driver/fence.h"
#include "driver/glue.h"

enum {
    ACCESSOR_STATEMENTS = 3,
    SETTER_STATEMENTS = 10,
    SETTER_CALLS =
        4, /* Placing a block is called for less often than tagging one. */
    DEEPEST_ACCESSOR = 4
};

/* ---- The text ---- */

static const token_t *first_of_line(const source_t *self, uint32_t line)
{
    phrase_t range = tokens_code(&self->outline->tokens);

    while (range.first < range.end) {
        const token_t *const middle =
            range.first + (range.end - range.first) / 2;

        if (middle->line < line)
            range.first = middle + 1;
        else
            range.end = middle;
    }
    return range.first;
}

phrase_t source_line(const source_t *self, uint32_t line)
{
    return (phrase_t){first_of_line(self, line), first_of_line(self, line + 1)};
}

bool source_falls_through(const source_t *self, uint32_t from, uint32_t to)
{
    const braces_t *const body = outline_function_at(self->outline, to);
    const token_t *const end = first_of_line(self, to);
    const token_t *at = first_of_line(self, from);
    bool guarded = false;
    int depth = 0;

    for (at = body != NULL && at <= body->open ? body->open + 1 : at; at < end;
         at++) {
        depth += token_is(at, "{") - (token_is(at, "}") && depth > 0);
        guarded = token_is(at, "if else for while case") ||
                  (guarded && !token_is(at, "; }"));
    }
    return from <= to && depth == 0 && !guarded;
}

/* What a function's statements amount to, without those that only print. */
typedef struct {
    size_t statements;
    bool branches;
    bool computes; /* It adds or subtracts. */
    bool has_global;
    bool
        does_work; /* It loops, grows the heap, or calls what is no accessor. */
} shape_t;

static bool is_accessor(const outline_t *outline, const braces_t *body,
                        int depth);

static void add_to_shape(const outline_t *outline, phrase_t phrase, int depth,
                         shape_t *shape)
{
    for (const token_t *at = phrase.first; at < phrase.end; at++) {
        const name_t *const name = outline_look_up(outline, at, at);

        shape->computes |= token_is(at, "+ - += -=");
        shape->does_work |= token_is(at, "mem_sbrk mm_sbrk memcpy memmove");
        shape->has_global |= name != NULL && name->block == NO_BLOCK &&
                             !token_is(at - 1, ". ->") &&
                             (name_is_variable(name) ||
                              (name->role == ROLE_OTHER && name->body == NULL));
        if (name != NULL && name->role == ROLE_FUNCTION && name->body != NULL &&
            !name_only_prints(name))
            shape->does_work |=
                depth == DEEPEST_ACCESSOR ||
                !is_accessor(outline,
                             outline_function_at(outline, name->body->line),
                             depth + 1);
    }
}

static bool takes_number(const outline_t *outline, const braces_t *body)
{
    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++)
        if (it->role == ROLE_NUMBER && it->token > body->function &&
            it->token < body->open)
            return true;
    return false;
}

static size_t count_calls(const outline_t *outline, const braces_t *body)
{
    const phrase_t code = tokens_code(&outline->tokens);
    size_t count = 0;

    for (const token_t *at = code.first; at < code.end; at++)
        count += at->hash == body->function->hash &&
                 outline_function_at(outline, at->line) != NULL &&
                 at != body->function;
    return count;
}

/* Whether a function stands where others have a macro: it is very short, or it
 * only stores the numbers that it is given. A bug is then mostly in those. */
static bool is_accessor(const outline_t *outline, const braces_t *body,
                        int depth)
{
    shape_t shape = {0};

    if (body == NULL ||
        token_is(body->function,
                 "mm_init mm_malloc mm_free mm_realloc malloc free realloc"))
        return false;
    for (const unit_t *it = outline->units;
         it != outline->units + outline->unit_count; it++) {
        if (it->phrase.first < body->open || it->phrase.first > body->close ||
            it->kind == UNIT_GAP || outline_only_prints(outline, it))
            continue;
        shape.branches |= it->kind == UNIT_CONDITION;
        shape.statements += it->kind != UNIT_CONDITION;
        add_to_shape(outline, it->phrase, depth, &shape);
    }
    if (shape.does_work || shape.statements == 0 ||
        phrase_has(phrase_inside(body->open), "for while") ||
        (shape.has_global && shape.statements > 1))
        return false;
    return (shape.statements <= ACCESSOR_STATEMENTS && !shape.branches) ||
           (shape.statements <= SETTER_STATEMENTS &&
            takes_number(outline, body) &&
            (!shape.computes ||
             (!shape.branches && count_calls(outline, body) >= SETTER_CALLS)));
}

static bool line_only_prints(const source_t *self, uint32_t line)
{
    const outline_t *const outline = self->outline;
    const braces_t *const body = outline_function_at(outline, line);
    const name_t *const function =
        body != NULL ? outline_look_up(outline, body->function, body->open)
                     : NULL;
    bool prints = false;

    if (function != NULL && name_only_prints(function) &&
        !function->gives_pointer &&
        !token_is(body->function, "mm_init mm_free free"))
        return true;
    for (const unit_t *it = outline->units;
         it != outline->units + outline->unit_count; it++) {
        if (it->kind == UNIT_GAP || it->phrase.first->line > line ||
            it->phrase.end[-1].line < line)
            continue;
        if (it->kind != UNIT_CONDITION && !outline_only_prints(outline, it))
            return false;
        prints |= it->kind != UNIT_CONDITION;
    }
    return prints;
}

/* ---- Places ---- */

static void load_places(source_t *self)
{
    size_t found = 0;

    for (scan_t it = scan_all(self->recording, ANY_EVENT); scan_next(&it);)
        idmap_number(&self->pcs, it.event->pc);
    idmap_number(&self->pcs, 0);

    uintptr_t *const addresses =
        must_calloc(self->pcs.count, sizeof *addresses);
    for (uint32_t i = 0; i < self->pcs.count; i++)
        addresses[i] = (uintptr_t)self->pcs.keys[i];

    place_t *const places =
        symbols_look_up(glue_source, addresses, self->pcs.count, &found);
    self->places = must_calloc(self->pcs.count, sizeof(place_t));
    self->accessors = must_calloc(self->pcs.count, sizeof(bool));
    self->printers = must_calloc(self->pcs.count, sizeof(bool));
    for (const place_t *it = places; it != places + found; it++) {
        const bool same =
            it != places && strcmp(it->function, it[-1].function) == 0;

        self->places[it->index] = *it;
        self->printers[it->index] = line_only_prints(self, it->line);
        self->accessors[it->index] =
            same ? self->accessors[it[-1].index]
                 : is_accessor(self->outline,
                               outline_function_at(self->outline, it->line), 0);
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

bool source_only_prints(source_t *self, moment_t moment)
{
    for (; moment != 0; moment = self->recording->events[moment].frame)
        if (self->printers[number_of(self, moment)])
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
        if (!self->accessors[number_of(self, moment)])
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
    return (address >= (uintptr_t)fence_below.parts[0] + FENCE_SIZE &&
            address < (uintptr_t)fence_above.parts[0]) ||
           (address >= (uintptr_t)fence_below.parts[1] + FENCE_SIZE &&
            address < (uintptr_t)fence_above.parts[1]);
}

char *source_global_name(const source_t *self, uintptr_t address, size_t size)
{
    const uint64_t wanted = address - host_load_address();
    const symbol_t *best = NULL;

    for (const symbol_t *it = self->symbols;
         it != self->symbols + self->symbol_count; it++)
        if (strchr("bBdDsS", it->kind) != NULL && it->address <= wanted &&
            (best == NULL || it->address > best->address))
            best = it;
    if (best == NULL)
        return must_format("a global");

    /* GCC calls a static local NAME.1, and clang FUNCTION.NAME. */
    const char *const dot = strchr(best->name, '.');
    const char *name =
        dot != NULL && !isdigit((unsigned char)dot[1]) ? dot + 1 : best->name;
    const size_t words = (size_t)(wanted - best->address) / size;
    name += starts_with(name, "mm_own_") ? strlen("mm_own_") : 0;
    return words == 0
               ? must_format("`%.*s`", (int)strcspn(name, "."), name)
               : must_format("`%.*s` + %zu word%s", (int)strcspn(name, "."),
                             name, words, say_plural(words));
}

bool source_overshoots(const source_t *self, const char *global)
{
    const phrase_t code = tokens_code(&self->outline->tokens);
    const token_t name = token_at(global + 1); /* It comes in backquotes. */

    for (const token_t *at = code.first; at < code.end; at++)
        if (at->hash == name.hash && token_is(at + 1, "[ ."))
            return false;
    return strchr(global, '+') != NULL;
}

source_t source_open(const outline_t *outline, recording_t *recording)
{
    source_t self = {.recording = recording, .outline = outline};
    char *const program = host_program_file();

    load_places(&self);
    for (scan_t it = scan_all(recording, LOADS); scan_next(&it);)
        if (it.at + 1 != recording->count && source_only_prints(&self, it.at))
            recording->events[it.at].kind = EVENT_PEEK;
    if (program != NULL)
        self.symbols = symbols_list(program, &self.symbol_count);
    free(program);
    return self;
}

void source_close(source_t *self)
{
    free(self->places);
    free(self->accessors);
    free(self->printers);
    symbols_destroy(self->symbols, self->symbol_count);
    idmap_free(&self->pcs);
}
