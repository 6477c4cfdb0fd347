#include "warnings.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "driver/glue.h"
#include "locals.h"

enum {
    LOOK_BACK = 20000 /* events */
};

static const char MARK[] = ": warning: ";

/* Takes a line such as `dir/mm.c:12:5: warning: TEXT`. */
static void add_warning(warnings_t *self, char *line)
{
    char *const mark = strstr(line, MARK);
    const size_t length = strlen(glue_source);

    if (mark == NULL)
        return;
    *mark = '\0';

    const char *const leaf = path_leaf(line);
    if (strncmp(leaf, glue_source, length) != 0 || leaf[length] != ':')
        return;

    const warning_t warning = {
        (uint32_t)strtoul(leaf + length + 1, NULL, 10),
        must_format("%.*s", (int)strcspn(mark + strlen(MARK), "\n"),
                    mark + strlen(MARK))};
    self->all = must_resize(self->all, self->count + 1, sizeof warning);
    self->all[self->count++] = warning;
}

warnings_t warnings_load(FILE *in)
{
    warnings_t self = {0};
    char *line = NULL;
    size_t room = 0;

    while (getline(&line, &room, in) > 0)
        add_warning(&self, line);
    fclose(in);
    free(line);
    return self;
}

void warnings_destroy(warnings_t *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->all[i].text);
    free(self->all);
}

/* Whether a line has `= 0` or the like, as no idiom has in a condition. */
static bool assigns_constant(const char *line)
{
    for (const char *at = strchr(line, '='); at != NULL;
         at = strchr(at + 1, '=')) {
        const char *const value = at + 1 + strspn(at + 1, " ");
        if (at != line && strchr("=!<>", at[-1]) == NULL &&
            (isdigit((unsigned char)*value) || strncmp(value, "NULL", 4) == 0))
            return true;
    }
    return false;
}

static bool says(const warning_t *warning, const char *words)
{
    return strstr(warning->text, words) != NULL;
}

static bool is_certain(const warning_t *warning, const char *line)
{
    return says(warning, "-Wuninitialized") || says(warning, "return-type") ||
           (says(warning, "assignment") && says(warning, "parentheses") &&
            assigns_constant(line)) ||
           (says(warning, "comparison") &&
            (says(warning, "operand of '&'") || says(warning, "unused"))) ||
           says(warning, "lower precedence") ||
           (says(warning, "no effect") && strstr(line, "==") != NULL);
}

static uint32_t line_of(inquiry_t *inquiry, moment_t moment)
{
    return source_place(&inquiry->source, moment)->line;
}

static bool is_in(inquiry_t *inquiry, moment_t moment, span_t function)
{
    const uint32_t line = line_of(inquiry, moment);
    return line >= function.first && line <= function.last;
}

/* GCC gives a function's way out the line of its last `return`. That has not
 * run unless the statement before it has. */
static bool has_returned(inquiry_t *inquiry, moment_t frame, moment_t leave)
{
    const source_t *const source = &inquiry->source;
    moment_t step = inquiry_last_step(inquiry, frame, leave);
    const uint32_t last = line_of(inquiry, step);

    while (step > frame + 1 && line_of(inquiry, step) == last)
        step = inquiry_last_step(inquiry, frame, step);

    const uint32_t previous = line_of(inquiry, step);
    for (uint32_t line = previous + 1;
         line < last && !source_falls_through(source, previous, last); line++) {
        size_t length = 0;
        const char *const code = source_code(source, line, &length);

        if (memchr(code, ';', length) != NULL &&
            memchr(code, '}', length) == NULL &&
            source_falls_through(source, line, last))
            return false;
    }
    return strstr(source_line(source, last), "return") != NULL;
}

/* Whether a call ended without a `return`, though its caller wanted a value. */
static bool falls_off_end(inquiry_t *inquiry, moment_t leave)
{
    const moment_t frame = inquiry->events[leave].frame;
    const uint32_t call = line_of(inquiry, frame);
    const char *const use = source_line(&inquiry->source, call);

    return !has_returned(inquiry, frame, leave) &&
           (call == 0 || strchr(use, '=') != NULL ||
            strstr(use, "return") != NULL);
}

/* Whether some size or address is what GCC or clang fills an unset local with,
 * give or take a rounding. */
static bool shows_unset_local(const inquiry_t *inquiry)
{
    for (moment_t at = 1; at < inquiry->recording->count; at++) {
        const event_t *const event = &inquiry->events[at];
        const uint16_t halves[] = {
            (uint16_t)(event->address >> 16), (uint16_t)(event->size >> 16),
            event->kind == EVENT_LOAD ? 0 : (uint16_t)(event->value >> 16)};

        for (size_t i = 0; i < COUNT_OF(halves); i++)
            if (halves[i] == 0xfefe || halves[i] == 0xaaaa)
                return true;
    }
    return false;
}

/* Whether the run ended on a null pointer from a global that nothing had set,
 * and a warning tells of a local that has the name of that. */
static bool hides_null_global(inquiry_t *inquiry, const warning_t *warning)
{
    if (!says(warning, "-Wshadow") || !says(warning, "global"))
        return false;

    const moment_t load =
        inquiry_source_of(inquiry, inquiry->recording->count - 1);
    const event_t *const from = &inquiry->events[load];
    if (load == 0 || from->value != 0 || !source_is_global(from->address) ||
        recording_last_write(inquiry->recording, from->address, load) != 0)
        return false;

    char *const name =
        source_global_name(&inquiry->source, from->address, from->size);
    name[1 + strcspn(name + 1, "`")] = '\0'; /* It comes in backquotes. */
    const bool named =
        strstr(source_line(&inquiry->source, warning->line), name + 1) != NULL;
    free(name);
    return named;
}

/* A moment in a call that did what a warning tells of; or 0. */
static moment_t find_run(inquiry_t *inquiry, const warning_t *warning)
{
    const span_t function =
        source_function_around(&inquiry->source, warning->line);
    moment_t tried = 0;

    for (moment_t at = inquiry->recording->count - 1;
         at != 0 && inquiry->recording->count - at < LOOK_BACK; at--) {
        const event_t *const event = &inquiry->events[at];

        if (!is_in(inquiry, at, function) || event->frame == tried)
            continue;
        tried = event->frame;
        if (says(warning, "return-type")
                ? event->kind == EVENT_LEAVE && falls_off_end(inquiry, at)
                : locals_line_ran(inquiry, event->frame, at, warning->line))
            return at;
    }
    return 0;
}

void warnings_weigh(const warnings_t *self, inquiry_t *inquiry)
{
    /* Undefined behaviour is what makes a failure depend on the optimizer. */
    const bool unset = (inquiry->recording->outcome.fault == FAULT_NONE &&
                        inquiry->cause.blamed == 0) ||
                       shows_unset_local(inquiry);
    const moment_t until = inquiry->recording->count - 1;

    for (const warning_t *it = self->all; it != self->all + self->count; it++) {
        if (!is_certain(it, source_line(&inquiry->source, it->line)) &&
            !(unset && says(it, "uninitialized")) &&
            !hides_null_global(inquiry, it))
            continue;

        const moment_t ran = find_run(inquiry, it);
        if (ran == 0)
            continue;
        free(inquiry->cause.text);
        inquiry->cause = (finding_t){
            .blamed = ran,
            .line = it->line,
            .noticed = until,
            .used = inquiry->cause.used,
            .sure = true,
            .text = must_format("the compiler warns of this line, and it ran "
                                "on the way to the failure")};
        return;
    }
}
