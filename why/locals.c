#include "locals.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/must.h"

enum {
    MOST_CALLERS = 2
};

typedef struct {
    const char *text;
    size_t length;
} name_t;

bool locals_line_ran(inquiry_t *self, moment_t frame, moment_t before,
                     uint32_t line)
{
    uint32_t previous = 0;

    for (moment_t at = frame + 1; at <= before; at++) {
        const uint32_t ran = self->events[at].frame == frame
                                 ? source_place(&self->source, at)->line
                                 : 0;

        if (ran == 0)
            continue;
        if (ran == line ||
            (previous != 0 && previous < line && line < ran &&
             source_falls_through(&self->source, previous, line)))
            return true;
        previous = ran;
    }
    return false;
}

/* Students' names for sizes nearly all have one of these in them. */
static bool names_a_size(name_t name)
{
    static const char *const words[] = {"size",  "Size", "len",  "remain",
                                        "rest",  "diff", "left", "bytes",
                                        "words", "total"};

    for (size_t i = 0; i < COUNT_OF(words); i++)
        for (size_t at = 0; at + strlen(words[i]) <= name.length; at++)
            if (strncmp(name.text + at, words[i], strlen(words[i])) == 0)
                return true;
    return false;
}

/* The last line to have assigned a size that a moment's line names; or 0. */
static uint32_t find_assignment(inquiry_t *self, moment_t moment, name_t *name)
{
    const uint32_t line = source_place(&self->source, moment)->line;
    const span_t function = source_function_around(&self->source, line);
    size_t length = 0;
    const char *const code = source_code(&self->source, line, &length);

    for (uint32_t earlier = line; earlier-- > function.first;) {
        for (size_t at = 0; at < length;
             at += name->length + (name->length == 0)) {
            *name = (name_t){code + at, 0};
            while (isalnum((unsigned char)name->text[name->length]) ||
                   name->text[name->length] == '_')
                name->length++;
            if (names_a_size(*name) &&
                source_assigns(&self->source, earlier, name->text,
                               name->length) &&
                locals_line_ran(self, self->events[moment].frame, moment,
                                earlier))
                return earlier;
        }
    }
    return 0;
}

/* Whether a moment's line adjusts a size itself, as in `size + 8`. It is then
 * as likely at fault as its caller. */
static bool adds_a_number(inquiry_t *self, moment_t moment)
{
    size_t length = 0;
    const char *const code = source_code(
        &self->source, source_place(&self->source, moment)->line, &length);

    for (size_t at = 0; at < length; at++)
        if ((code[at] == '+' || code[at] == '-') &&
            isdigit((unsigned char)code[at + 1 + strspn(code + at + 1, " ")]))
            return true;
    return false;
}

void locals_follow_size(inquiry_t *self, moment_t blamed)
{
    finding_t *const cause = &self->cause;
    moment_t moment =
        blamed != BY_CALLER ? source_lift(&self->source, blamed) : 0;

    if (moment == 0 || cause->blamed != moment || cause->line != 0)
        return;
    for (int callers = 0; callers <= MOST_CALLERS && moment != 0; callers++) {
        name_t name = {0};
        const uint32_t line = find_assignment(self, moment, &name);

        if (line != 0) {
            char *const text = must_format(
                "it computes `%.*s`, and at line %u %s", (int)name.length,
                name.text,
                (unsigned)source_place(&self->source, cause->blamed)->line,
                cause->text);
            free(cause->text);
            cause->text = text;
            cause->blamed = moment;
            cause->line = line;
            return;
        }
        moment = adds_a_number(self, moment)
                     ? 0
                     : source_caller(&self->source, moment);
    }
}
