/* slips.c - slips of the C language, which count once they are seen to have
 * happened on the way to the failure. The compiler warns of most. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/words.h"
#include "locals.h"
#include "rules.h"

enum {
    LOOK_BACK = 20000 /* events */
};

static bool says(const warning_t *warning, const char *words)
{
    return strstr(warning->text, words) != NULL;
}

/* Whether a line has `if (x = 0)` or `if (x = y == z)`, as no idiom has. */
static bool assigns_by_mistake(phrase_t line)
{
    const token_t *const keyword =
        phrase_search((phrase_t){line.first, line.end - 1}, "if while");
    const phrase_t condition = phrase_inside(keyword + 1);
    const phrase_t value = {phrase_find(condition, "=") + 1, condition.end};

    return token_is(keyword, "if while") && value.first < value.end &&
           (value.first->kind == TOKEN_NUMBER ||
            token_is(value.first, "NULL") ||
            phrase_find(value, "== != < > <= >=") != value.end);
}

static bool is_certain(const warning_t *warning, phrase_t line)
{
    return says(warning, "-Wuninitialized") ||
           (says(warning, "assignment") && says(warning, "parentheses") &&
            assigns_by_mistake(line)) ||
           (says(warning, "comparison") && (says(warning, "operand of '&'") ||
                                            says(warning, "result unused"))) ||
           says(warning, "lower precedence") ||
           (says(warning, "no effect") && phrase_has(line, "=="));
}

/* Whether some size or address is what GCC or clang fills an unset local with,
 * give or take a rounding. */
static bool shows_unset_local(const inquiry_t *self)
{
    for (scan_t it =
             scan_all(self->recording,
                      LOADS | WRITES | 1 << EVENT_GROW | 1 << EVENT_END);
         scan_next(&it);) {
        const uint16_t halves[] = {(uint16_t)(it.event->address >> 16),
                                   (uint16_t)(it.event->size >> 16),
                                   it.event->kind == EVENT_LOAD
                                       ? 0
                                       : (uint16_t)(it.event->value >> 16)};

        for (size_t i = 0; i < COUNT_OF(halves); i++)
            if (halves[i] == 0xfefe || halves[i] == 0xaaaa)
                return true;
    }
    return false;
}

/* A name that several functions hide is rather one that should not be global.
 */
static bool is_repeated(const warnings_t *warnings, const warning_t *warning)
{
    for (size_t i = 0; i < warnings->count; i++)
        if (&warnings->all[i] != warning &&
            strcmp(warnings->all[i].text, warning->text) == 0)
            return true;
    return false;
}

/* Whether the run ended on a null pointer from a global that nothing had set,
 * and a warning tells of a local that has the name of that. */
static bool hides_null_global(inquiry_t *self, const warning_t *warning)
{
    if (!says(warning, "-Wshadow") || !says(warning, "global"))
        return false;

    const moment_t load = inquiry_source_of(self, self->recording->count - 1);
    const event_t *const from = &self->events[load];
    if (load == 0 || from->value != 0 || !source_is_global(from->address) ||
        recording_last_write(self->recording, from->address, load) != 0)
        return false;

    char *const name =
        source_global_name(&self->source, from->address, from->size);
    name[1 + strcspn(name + 1, "`")] = '\0'; /* It comes in backquotes. */
    const bool named =
        phrase_has(source_line(&self->source, warning->line), name + 1);
    free(name);
    return named;
}

/* A moment in a call that ran a line; or 0. */
static moment_t find_run(inquiry_t *self, uint32_t line)
{
    const braces_t *const body =
        outline_function_at(self->source.outline, line);
    const moment_t end = self->recording->count;
    moment_t tried = 0;

    for (scan_t it =
             scan_back(self->recording, end,
                       end > LOOK_BACK ? end - LOOK_BACK : 0, ANY_EVENT);
         body != NULL && scan_next(&it);) {
        const uint32_t ran = source_place(&self->source, it.at)->line;

        if (ran < body->function->line || ran > body->close->line ||
            it.event->frame == tried)
            continue;
        tried = it.event->frame;
        if (locals_line_ran(self, tried, it.at, line) &&
            !source_only_prints(&self->source, it.at))
            return it.at;
    }
    return 0;
}

static void overrule(inquiry_t *self, rule_t rule, moment_t moment,
                     uint32_t line, char *text)
{
    inquiry_demote(self);
    self->cause = (finding_t){.rule = rule,
                              .blamed = moment,
                              .line = line,
                              .used = self->recording->count - 1,
                              .text = text};
}

/* Whether the caller of a frame does something with its result. */
static bool wants_result(inquiry_t *self, moment_t frame, const char *function)
{
    const uint32_t line = source_place(&self->source, frame)->line;
    const phrase_t words = source_line(&self->source, line);
    const token_t *const call = phrase_search(words, function);

    /* The driver called it. Whatever mm_init gave has done no harm if a request
     * followed. */
    if (line == 0)
        return !is_one_of(function, "mm_free mm_check*") &&
               (self->events[frame].request != AT_INIT ||
                self->recording->outcome.request == AT_INIT);
    return call != words.end && !token_is(call - 1, "; { } ) else");
}

static bool check_returns(inquiry_t *self)
{
    for (scan_t it =
             scan_back(self->recording, MOST_EVENTS, 0, 1 << EVENT_FALL);
         scan_next(&it);) {
        const place_t *const place = source_place(&self->source, it.at);

        if (place->line != 0 &&
            wants_result(self, it.event->frame, place->function) &&
            !source_only_prints(&self->source, it.at)) {
            overrule(self, RULE_RETURN, it.at, 0,
                     must_format("it reaches its end without a `return`, and "
                                 "its caller uses the result"));
            return true;
        }
    }
    return false;
}

/* The compiler warns at the first call in the file, which need not have run. */
static bool check_undeclared(inquiry_t *self, const warnings_t *warnings)
{
    const moment_t growth = scan_first(scan_all(self->recording, GROWTHS));

    if (growth == 0 || self->heap.start <= INT_MAX)
        return false;
    for (size_t i = 0; i < warnings->count; i++)
        if (says(&warnings->all[i], "implicit-function-declaration") &&
            says(&warnings->all[i], "mem_sbrk")) {
            overrule(
                self, RULE_WARNING, growth, 0,
                must_format(
                    "mem_sbrk is not declared, so its result counts as an int, "
                    "which cuts the address short; memlib.h declares it"));
            return true;
        }
    return false;
}

void rules_check_slips(inquiry_t *self, const warnings_t *warnings)
{
    /* Undefined behaviour is what makes a failure depend on the optimizer. */
    const bool unset = (self->recording->outcome.fault == FAULT_NONE &&
                        self->cause.blamed == 0) ||
                       shows_unset_local(self);

    if (check_undeclared(self, warnings) || check_returns(self))
        return;
    for (const warning_t *it = warnings->all;
         it != warnings->all + warnings->count; it++) {
        const bool shows =
            (unset && says(it, "uninitialized")) ||
            (hides_null_global(self, it) && !is_repeated(warnings, it));
        const moment_t ran =
            shows || is_certain(it, source_line(&self->source, it->line))
                ? find_run(self, it->line)
                : 0;

        /* What mm_init does has served in each rung that holds. */
        if (ran != 0 && (shows || self->events[ran].request != AT_INIT ||
                         self->experience->proven.count == 0)) {
            overrule(self, RULE_WARNING, ran, it->line,
                     must_format("this line ran, and the compiler warns: %s",
                                 it->text));
            return;
        }
    }
}
