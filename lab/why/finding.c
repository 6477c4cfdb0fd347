#include "finding.h"

#include <inttypes.h>

#include "base/must.h"
#include "base/quote.h"
#include "heap/draw.h"
#include "source/file.h"
#include "toolchain/terminal.h"

enum {
    MOST_CALLERS = 4
};

static const char *name_request(const recording_t *recording,
                                event_index_t index)
{
    const uint32_t number = recording->events[index].request;
    const char *const call = recording_spell_request(recording->trace, number);

    return number != 0 ? must_format("request %" PRIu32 ", %s", number, call)
                       : call;
}

finding_t finding_make(const analysis_t *analysis, const violation_t *violation,
                       candidate_line_t place, finding_kind_t kind)
{
    const recording_t *const recording = analysis->recording;
    const event_index_t effect =
        violation->event == 0 && violation->word != 0 &&
                kind != FINDING_VIOLATION
            ? analysis_next_load(analysis, violation->word, violation->seen)
            : 0;
    finding_t self = {.kind = kind,
                      .line = place.line,
                      .function = place.function,
                      .rule = violation->invariant->id,
                      .message = violation->message,
                      .expected = violation->invariant->statement,
                      .request = name_request(recording, violation->event != 0
                                                             ? violation->event
                                                             : violation->seen),
                      .at = recording->events[violation->seen].request};

    for (event_index_t call = recording_caller(recording, place.event);
         call != 0 && self.callers.count < MOST_CALLERS;
         call = recording_caller(recording, call))
        words_add(&self.callers, draw_place(recording, call));
    if (effect != 0) {
        self.effect_line =
            recording_place(recording, recording_lift(recording, effect)).line;
        self.effect =
            must_format("%s, during %s", draw_place(recording, effect),
                        name_request(recording, effect));
    }
    return self;
}

void findings_add(findings_t *self, finding_t finding)
{
    self->all = must_make_room(self->all, self->count, sizeof finding);
    self->all[self->count++] = finding;
}

void finding_print(const finding_t *self, const version_t *version)
{
    static const char *const labels[] = {"Cause", "Suspect", "Seen",
                                         "Violation"};

    terminal_print("%s: %s:%" PRIu32 " in %s: %s\n%5" PRIu32 " | %s\n",
                   labels[self->kind], version->subject->file, self->line,
                   self->function, self->message, self->line,
                   file_quote_line(version->text, self->line));
    if (*self->expected != '\0')
        terminal_print("    %s: %s\n",
                       self->kind == FINDING_SUSPECT ? "To check" : "The rule",
                       self->expected);
    for (size_t i = 0;
         i < self->callers.count && self->kind != FINDING_VIOLATION; i++)
        terminal_print("    called from %s\n", self->callers.all[i]);
    if (self->request != NULL && self->kind != FINDING_VIOLATION)
        terminal_print("    during %s\n", self->request);
    if (self->effect_line != 0)
        terminal_print("    It takes effect in %s.\n", self->effect);
}

static const char *location(const char *file, uint32_t line)
{
    return line != 0 ? must_format("%s:%" PRIu32, file, line) : NULL;
}

void findings_print_json(const findings_t *self, const char *file)
{
    static const char *const kinds[] = {"cause", "suspect", "seen",
                                        "violation"};

    putchar('[');
    for (const finding_t *it = self->all; it != self->all + self->count; it++) {
        quote_member(it != self->all ? ",\n  {" : "\n  {", "kind",
                     kinds[it->kind]);
        quote_member(", ", "location", location(file, it->line));
        printf(", \"line\": %" PRIu32, it->line);
        quote_member(", ", "function", it->function);
        quote_member(", ", "rule", it->rule);
        quote_member(", ", "message", it->message);
        quote_member(", ", "expected", it->expected);
        quote_member(", ", "request", it->request);
        quote_member(", ", "effect", location(file, it->effect_line));
        quote_member(", ", "edit", it->edit);
        printf(", \"edit_passes_all\": %s",
               it->edit != NULL ? "true" : "false");
        if (it->trace != NULL) {
            quote_member(", ", "trace", it->trace);
            printf(", \"at\": %" PRIu32, it->at);
        }
        putchar('}');
    }
    putchar(']');
}
