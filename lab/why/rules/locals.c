#include "locals.h"

#include <stdlib.h>

#include "base/must.h"
#include "driver/glue.h"

enum {
    FARTHEST_CALLER = 2
};

bool locals_line_ran(inquiry_t *self, moment_t frame, moment_t before,
                     uint32_t line)
{
    uint32_t previous = 0;

    for (scan_t it =
             scan_between(self->recording, frame, before + 1, ANY_EVENT);
         scan_next(&it);) {
        const uint32_t ran = it.event->frame == frame
                                 ? source_place(&self->source, it.at)->line
                                 : 0;

        if (ran == line ||
            (previous != 0 && previous < line && line < ran &&
             source_falls_through(&self->source, previous, line)))
            return true;
        previous = ran != 0 ? ran : previous;
    }
    return false;
}

/* A local number that is more than a flag or a counter. */
static bool may_be_size(const inquiry_t *self, const token_t *word)
{
    const name_t *const name =
        outline_look_up(self->source.outline, word, word);

    return name != NULL && name_is_local(name, ROLE_NUMBER) &&
           !token_is(word - 1, ". -> [") &&
           !token_is(name->token - 1, "bool _Bool") &&
           !(token_is(word - 1, ",") && token_is(word + 1, ")") &&
             token_is(word + 2, ")"));
}

static bool assigns(phrase_t line, const token_t *word)
{
    for (const token_t *at = line.first; at < line.end; at++)
        if (at->hash == word->hash && token_is(at + 1, "= += -= *= /= |= &="))
            return true;
    return false;
}

/* The last line to have assigned a size that a moment's line names; or 0. */
static uint32_t find_assignment(inquiry_t *self, moment_t moment,
                                const token_t **size)
{
    const uint32_t line = source_place(&self->source, moment)->line;
    const braces_t *const body =
        outline_function_at(self->source.outline, line);
    const phrase_t words = source_line(&self->source, line);

    for (uint32_t earlier = line; body != NULL && earlier-- > body->open->line;)
        for (*size = words.first; *size < words.end; ++*size)
            if (may_be_size(self, *size) &&
                assigns(source_line(&self->source, earlier), *size) &&
                locals_line_ran(self, self->events[moment].frame, moment,
                                earlier))
                return earlier;
    return 0;
}

/* Whether a moment's line adjusts a size itself, as in `size + 8`. It is then
 * as likely at fault as its caller. */
static bool adds_a_number(inquiry_t *self, moment_t moment)
{
    const phrase_t line =
        source_line(&self->source, source_place(&self->source, moment)->line);

    for (const token_t *at = line.first; at < line.end; at++)
        if (token_is(at, "+ -") && at[1].kind == TOKEN_NUMBER)
            return true;
    return false;
}

void locals_follow_size(inquiry_t *self, moment_t blamed)
{
    finding_t *const cause =
        self->cause.blamed != 0 ? &self->cause : &self->habit;
    moment_t moment =
        blamed != BY_CALLER ? source_lift(&self->source, blamed) : 0;

    if (moment == 0 || cause->blamed != moment || cause->line != 0 ||
        (cause->rule != RULE_COPY && adds_a_number(self, moment)))
        return;
    for (int callers = 0; callers <= FARTHEST_CALLER && moment != 0;
         callers++) {
        const token_t *size = NULL;
        const uint32_t line = find_assignment(self, moment, &size);

        if (line != 0) {
            char *const text = must_format(
                "it computes `%.*s`, and at %s:%u %s", size->length, size->text,
                glue_source,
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
