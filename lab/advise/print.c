#include "print.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/quote.h"
#include "design.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"
#include "wording.h"

enum {
    WIDTH = 100,
    INDENT = 10,
    MOST_GAINERS = 3,
    MOST_MEASURED = 5
};

static const double NOTABLE = 0.005; /* a change in one trace's utilization */

static const state_t *state_before(const advice_t *self, size_t step)
{
    return step != 0 ? &self->steps[step - 1].after : &self->start;
}

static const char *name_of(const advice_t *self, size_t trace)
{
    return path_leaf(self->traces[trace].run.summary.path);
}

static double gain_on(const advice_t *self, size_t step, size_t trace)
{
    return self->steps[step].after.traces[trace].utilization -
           state_before(self, step)->traces[trace].utilization;
}

/* Whether speed can be scored. */
static bool scores_speed(const advice_t *self)
{
    return self->start.points.known;
}

/* Whether a step's gain leaves out traces that it may well change. */
static bool is_lower_bound(const advice_t *self, size_t step)
{
    bool partial = false;

    for (size_t i = 0; i < self->trace_count; i++)
        partial |= !self->reproduced[i] && self->start.traces[i].counts_space;
    return partial && self->steps[step].kind > STEP_SEARCH;
}

static double total_of(const advice_t *self, const state_t *state)
{
    return scores_speed(self) ? state->points.total : state->points.space;
}

static double lost_for_space(const advice_t *self)
{
    return self->formula->points * self->formula->space_weight -
           self->start.points.space;
}

/* ---- For people ---- */

static void print_wrapped(const char *start, int indent, const char *text)
{
    for (; *text != '\0'; start = "") {
        int length = (int)strnlen(text, (size_t)(WIDTH - indent));

        while (text[length] != '\0' && text[length] != ' ' && length > 0)
            length--;
        length = length != 0 ? length : (int)strcspn(text, " ");
        terminal_print("%-*s%.*s\n", indent, start, length, text);
        text += length + (text[length] == ' ');
    }
}

/* Prints the traces that gain most, and returns the first; or none. */
static size_t print_gainers(const advice_t *self, size_t step)
{
    words_t parts = {0};
    size_t first = self->trace_count;
    bool *const shown = must_calloc(self->trace_count, sizeof *shown);

    while (parts.count < MOST_GAINERS) {
        size_t best = self->trace_count;

        for (size_t i = 0; i < self->trace_count; i++)
            if (!shown[i] && self->start.traces[i].counts_space &&
                gain_on(self, step, i) > NOTABLE &&
                (best == self->trace_count ||
                 gain_on(self, step, i) > gain_on(self, step, best)))
                best = i;
        if (best == self->trace_count)
            break;
        first = parts.count == 0 ? best : first;
        shown[best] = true;
        words_format(&parts, "%s %.0f%% -> %.0f%%", name_of(self, best),
                     100 * state_before(self, step)->traces[best].utilization,
                     100 * self->steps[step].after.traces[best].utilization);
    }
    print_wrapped("", INDENT, words_join(&parts, ", "));
    return first;
}

static void print_step(const advice_t *self, size_t step, const char *map)
{
    const state_t *const before = state_before(self, step);
    const state_t *const after = &self->steps[step].after;
    const wording_t it = wording_of_step(self, step);
    const double speed = after->points.speed - before->points.speed;

    terminal_print("\n");
    print_wrapped(must_format("%zu. %+5.1f", step + 1,
                              total_of(self, after) - total_of(self, before)),
                  INDENT, it.action);
    print_wrapped("", INDENT,
                  it.function.line != 0
                      ? must_format("%s (%s:%" PRIu32 ") %s", it.function.name,
                                    self->subject->file, it.function.line,
                                    it.evidence)
                      : must_format("The file %s", it.evidence));
    if (self->steps[step].needs_next)
        print_wrapped("", INDENT,
                      "This pays only together with the next step, so take "
                      "both at once.");
    if (is_lower_bound(self, step))
        print_wrapped("", INDENT,
                      "That is a lower bound: it counts only the traces that "
                      "the model reproduces.");
    if (self->steps[step].kind == STEP_QUIET)
        print_wrapped("", INDENT,
                      "The gain is less if this hides a slow search. Ask again "
                      "once it is gone.");
    if (fabs(speed) >= 0.1)
        print_wrapped("", INDENT,
                      must_format("Speed goes from %.0f to about %.0f Kops, "
                                  "which is %+.1f of that.",
                                  before->score.throughput / 1e3,
                                  after->score.throughput / 1e3, speed));

    const size_t gainer = print_gainers(self, step);
    if (gainer != self->trace_count)
        terminal_print("%*sSee it: %s --trace %s\n", INDENT, "", map,
                       quoted_for_shell(self->traces[gainer].run.summary.path));
    terminal_print("%*sRead: %s#%s\n", INDENT, "", files_home("docs/advice.md"),
                   it.id);
}

static void print_measured(const advice_t *self, size_t trace)
{
    const breakdown_t *const parts = &self->traces[trace].run.summary.parts;
    const double heap = (double)parts->heap_size / 100;
    const uint32_t missed =
        model_follow(&self->start.policy, &self->traces[trace], UINT32_MAX)
            .missed_fits;

    print_wrapped(
        "", 2,
        must_format(
            "%s has %.0f%%. Tags and rounding take %.0f%% of its heap, holes "
            "%.0f%%, an unused end %.0f%% "
            "and growth after the peak %.0f%%.%s",
            name_of(self, trace), 100 * self->start.traces[trace].utilization,
            (double)parts->small_gaps / heap, (double)parts->holes / heap,
            (double)parts->unused_end / heap,
            (double)parts->later_growth / heap,
            missed != 0 ? must_format(" The heap grew %" PRIu32
                                      " times although a hole fitted.",
                                      missed)
                        : ""));
}

static void print_fit(const advice_t *self)
{
    size_t reproduced = 0;
    size_t shown = 0;

    for (size_t i = 0; i < self->trace_count; i++)
        reproduced += self->reproduced[i];
    terminal_print("\n");
    print_wrapped(
        "", 0,
        must_format("A model of the file predicts %.0f%% of its choices, and "
                    "reproduces its utilization within "
                    "2 points on %zu of %zu traces.%s",
                    floor(100 * self->agreement + 1e-6), reproduced,
                    self->trace_count,
                    reproduced != self->trace_count
                        ? " For the others nothing is predicted. Measured:"
                        : ""));
    for (size_t i = 0; i < self->trace_count; i++)
        if (!self->reproduced[i] && shown++ < MOST_MEASURED)
            print_measured(self, i);
    if (shown > MOST_MEASURED)
        terminal_print("  There are %zu more.\n", shown - MOST_MEASURED);
}

static void print_speed(const advice_t *self)
{
    const counts_t *const counts = &self->work.slowest;
    const state_t *const last = state_before(self, self->step_count);

    const double copied = self->start.models[self->slowest].moved /
                          (double)self->start.traces[self->slowest].requests;

    if (!scores_speed(self))
        terminal_print("Speed is left out: the course's reference speed is not "
                       "known (--reference KOPS gives it).\n");
    else if (advice_lost_for_speed(self, &self->start) < 0.1)
        terminal_print(
            "Speed is at the cap, so more of it is worth nothing.\n");
    else if (self->work.trouble != NULL)
        terminal_print("Note: The work was not counted, since %s.\n",
                       self->work.trouble);
    else if (advice_lost_for_speed(self, last) >= 0.5 && counts->line != 0)
        print_wrapped(
            "", 0,
            must_format(
                "The slowest trace is %s. There the busiest line, %s:%" PRIu32
                " in %s, runs %.1f times a request%s.",
                name_of(self, self->slowest), self->subject->file, counts->line,
                counts->function, counts->turns / counts->requests,
                copied >= 1
                    ? must_format(", and realloc copies %.0f bytes", copied)
                    : ""));
    if (scores_speed(self) &&
        advice_lost_for_speed(self, &self->start) >= 0.1 &&
        is_one_of(subject_level(self->subject), "-O0 -Og"))
        terminal_print("The build is unoptimized (%s), so each small function "
                       "costs a call unless it is always_inline.\n",
                       subject_level(self->subject));
    if (self->estimated)
        terminal_print("The points for speed are an estimate, by the other "
                       "processors in throughputs.txt.\n");
}

void advice_print(const advice_t *self, const char *map)
{
    const double points = self->formula->points;

    if (scores_speed(self))
        terminal_print(
            "%s: %.0f of %.0f. Lost: %.0f for utilization, %.0f for speed.\n",
            self->subject->file,
            self->formula->rounds_up ? ceil(self->start.points.total)
                                     : self->start.points.total,
            points, lost_for_space(self),
            fabs(advice_lost_for_speed(self, &self->start)));
    else
        terminal_print("%s: %.0f of %.0f for utilization.\n",
                       self->subject->file, self->start.points.space,
                       points * self->formula->space_weight);
    print_wrapped("Seen:", 6, must_format("%s.", design_summarize(self)));
    print_speed(self);
    for (size_t i = 0; i < self->step_count; i++)
        print_step(self, i, map);
    print_fit(self);
    if (self->step_count != 0)
        terminal_print(
            "\nEach step assumes those before it. After all of them: %.0f of "
            "%.0f.\n",
            total_of(self, state_before(self, self->step_count)),
            scores_speed(self) ? points : points * self->formula->space_weight);
    else if (memchr(self->reproduced, false, self->trace_count) != NULL)
        terminal_print("\nNo step is predicted: where the model fits, no "
                       "change is worth half a point.\n");
    else if (scores_speed(self) &&
             advice_lost_for_speed(self, &self->start) >= 1)
        terminal_print("\nNo step is predicted: no change that we model wins "
                       "back half a point, but a faster request would.\n");
    else
        terminal_print("\nNothing to gain: no change that we model is worth "
                       "half a point.\n");
}

/* ---- As JSON ---- */

static void print_text(const char *name, const char *text)
{
    printf("\"%s\": ", name);
    quote_for_json(stdout, text);
    fputs(", ", stdout);
}

static void print_json_step(const advice_t *self, size_t step)
{
    const state_t *const before = state_before(self, step);
    const state_t *const after = &self->steps[step].after;
    const wording_t it = wording_of_step(self, step);
    const char *separator = "";

    printf("%s\n  {", step != 0 ? "," : "");
    print_text("id", it.id);
    print_text("function", it.function.name);
    print_text("location", must_format("%s:%" PRIu32, self->subject->file,
                                       it.function.line));
    print_text("action", it.action);
    print_text("evidence", it.evidence);
    printf("\"utilization_gain\": %.4f, \"points\": %.2f, \"kops\": %.0f, "
           "\"lower_bound\": %s, \"needs_next\": %s, \"traces\": [",
           after->score.utilization - before->score.utilization,
           total_of(self, after) - total_of(self, before),
           after->score.throughput / 1e3,
           is_lower_bound(self, step) ? "true" : "false",
           self->steps[step].needs_next ? "true" : "false");
    for (size_t i = 0; i < self->trace_count; i++) {
        if (fabs(gain_on(self, step, i)) <= NOTABLE)
            continue;
        printf("%s{", separator);
        print_text("name", name_of(self, i));
        printf("\"from\": %.4f, \"to\": %.4f}", before->traces[i].utilization,
               after->traces[i].utilization);
        separator = ", ";
    }
    fputs("]}", stdout);
}

void advice_print_json(const advice_t *self)
{
    fputs("{\"steps\": [", stdout);
    for (size_t i = 0; i < self->step_count; i++)
        print_json_step(self, i);
    fputs("],\n ", stdout);
    print_text("file", self->subject->file);
    print_text("seen", design_summarize(self));
    printf("\"agreement\": %.4f,\n \"points\": %.2f, \"points_after\": %.2f, "
           "\"utilization\": %.4f, \"kops\": %.0f, "
           "\"speed_scored\": %s,\n \"traces\": [",
           self->agreement, total_of(self, &self->start),
           total_of(self, state_before(self, self->step_count)),
           self->start.score.utilization, self->start.score.throughput / 1e3,
           scores_speed(self) ? "true" : "false");
    for (size_t i = 0; i < self->trace_count; i++) {
        const breakdown_t *const parts = &self->traces[i].run.summary.parts;

        printf("%s\n  {", i != 0 ? "," : "");
        print_text("name", name_of(self, i));
        printf("\"utilization\": %.4f, \"model\": %.4f, \"reproduced\": %s, "
               "\"small_gaps\": %" PRIu64 ", \"holes\": %" PRIu64
               ", \"unused_end\": %" PRIu64 ", \"later_growth\": %" PRIu64 "}",
               self->start.traces[i].utilization,
               self->start.models[i].utilization,
               self->reproduced[i] ? "true" : "false", parts->small_gaps,
               parts->holes, parts->unused_end, parts->later_growth);
    }
    putchar(']');
}
