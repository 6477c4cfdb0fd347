/* report.c - the stage `report`: takes a diagnosis, and prints it for people or
 * as JSON. */
#include <inttypes.h>
#include <string.h>

#include "base/must.h"
#include "base/quote.h"
#include "base/say.h"
#include "diagnose.h"
#include "heap/draw.h"
#include "runner/ladder.h"
#include "toolchain/terminal.h"

enum {
    WIDTH = 96
};

static void print_ladder(const failure_t *failure)
{
    const char *line = "    Hold:";

    if (failure->rungs_held == failure->rungs) {
        terminal_print("Ladder: all %" PRIu32
                       " small scenarios pass, from mm_init to %s.\n",
                       failure->rungs, ladder_name(failure->rungs - 1));
        return;
    }
    terminal_print("Ladder: %" PRIu32 " of %" PRIu32
                   " small scenarios pass, and then this one fails: %s.\n",
                   failure->rungs_held, failure->rungs,
                   ladder_name(failure->rungs_held));
    for (uint32_t i = 0; i < failure->rungs_held; i++) {
        if (strlen(line) + strlen(ladder_name(i)) > WIDTH) {
            terminal_print("%s\n", line);
            line = "   ";
        }
        line = must_format("%s %s%c", line, ladder_name(i),
                           i + 1 < failure->rungs_held ? ';' : '.');
    }
    if (failure->rungs_held != 0)
        terminal_print("%s\n", line);
}

static void print_edit(const diagnosis_t *self)
{
    const repair_t *const it = &self->repair;

    terminal_print(
        "    Tried: %s, the failing trace passes.\n    %s utilization is then "
        "%.1f%%%s.\n",
        it->edit.words,
        self->failure->traces > 1 ? "So does every other trace. The" : "Its",
        100 * it->score.utilization,
        it->points.known ? must_format(", and the score %.0f", it->points.total)
                         : "");
}

/* The heap before and after the request of the first violation. */
static void print_heaps(const diagnosis_t *self)
{
    const recording_t *const recording = self->model.extra;
    const event_index_t seen = self->violations.count != 0
                                   ? self->violations.all->seen
                                   : recording->count - 1;
    const uint32_t last = recording->events[seen].request;
    memory_t memory = memory_create(recording);
    heap_t heap = {0};

    terminal_print("%s\n", layout_describe(&self->model.layout));
    for (bool returned = true; returned && memory.now <= seen;) {
        returned = memory_finish_request(&memory);
        if (memory.now <= recording->start ||
            recording->events[memory.begun].request + 1U < last)
            continue;
        heap_read(&heap, &self->model.layout, &memory);

        const violations_t violations =
            returned ? invariants_check(&heap) : (violations_t){0};
        draw_step(&heap, &violations, false);
    }
    heap_destroy(&heap);
    memory_destroy(&memory);
}

static void print_small_trace(const failure_t *failure, const char *replay)
{
    if (failure->on_ladder)
        terminal_print("That scenario is saved as %s. To replay it:\n  %s\n",
                       failure->small_trace, replay);
    else if (failure->shrunk)
        terminal_print("That is %s, shrunk to %" PRIu32
                       " request%s and saved as %s. To replay it:\n  %s\n",
                       failure->trace, failure->requests,
                       say_plural(failure->requests), failure->small_trace,
                       replay);
}

void why_print(const diagnosis_t *self, const char *replay)
{
    const failure_t *const failure = self->failure;

    if (failure->failed) {
        print_ladder(failure);
        terminal_print("Failure: %s\n\n", failure->message);
    }
    for (size_t i = 0; i < self->findings.count; i++) {
        finding_print(&self->findings.all[i], self->version);
        if (self->findings.all[i].edit != NULL)
            print_edit(self);
    }
    for (size_t i = 0; i < self->warnings.count; i++)
        terminal_print("Warning: %s:%" PRIu32 ": %s\n",
                       self->version->subject->file, self->warnings.all[i].line,
                       self->warnings.all[i].text);
    for (size_t i = 0; i < self->notes.count; i++)
        terminal_print("Note: %s\n", self->notes.all[i]);
    if (failure->failed) {
        terminal_print("\n");
        if (self->model.extra != NULL)
            print_heaps(self);
        print_small_trace(failure, replay);
        return;
    }
    terminal_print("No failure: %" PRIu32 " trace%s passed.\n", failure->traces,
                   say_plural(failure->traces));
    if (failure->rungs_held < failure->rungs)
        terminal_print("Note: A scenario of ours fails, which these traces do "
                       "not show: %s.\n",
                       ladder_name(failure->rungs_held));
    if (self->model.layout.known)
        terminal_print("%s\n", layout_describe(&self->model.layout));
}

void why_print_json(const diagnosis_t *self)
{
    const failure_t *const failure = self->failure;
    const char *const file = self->version->subject->file;

    quote_member("{", "file", file);
    printf(", \"passes\": %s", failure->failed ? "false" : "true");
    quote_member(", ", "failure", failure->message);
    quote_member(", ", "trace", failure->trace);
    quote_member(", ", "small_trace", failure->small_trace);
    printf(",\n \"ladder\": {\"rungs\": %" PRIu32 ", \"held\": %" PRIu32,
           failure->rungs, failure->rungs_held);
    quote_member(", ", "breaks",
                 failure->rungs_held < failure->rungs
                     ? ladder_name(failure->rungs_held)
                     : NULL);
    fputs("},\n \"findings\": ", stdout);
    findings_print_json(failure->failed ? &self->findings : &(findings_t){0},
                        file);
    fputs(",\n \"violations\": ", stdout);
    findings_print_json(failure->failed ? &(findings_t){0} : &self->findings,
                        file);
    if (self->repair.found)
        printf(
            ",\n \"after_edit\": {\"utilization\": %.17g, \"perf_index\": %s}",
            self->repair.score.utilization,
            self->repair.points.known
                ? must_format("%.0f", self->repair.points.total)
                : "null");
    fputs(",\n \"warnings\": [", stdout);
    for (size_t i = 0; i < self->warnings.count; i++) {
        quote_member(
            i != 0 ? ", {" : "{", "location",
            must_format("%s:%" PRIu32, file, self->warnings.all[i].line));
        quote_member(", ", "message", self->warnings.all[i].text);
        putchar('}');
    }
    fputs("],\n \"notes\": ", stdout);
    quote_array(&self->notes);
    puts("}");
}
