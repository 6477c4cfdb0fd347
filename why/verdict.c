#include "verdict.h"

#include <inttypes.h>
#include <string.h>

#include "clock.h"
#include "debug/diagnose.h"
#include "driver/glue.h"
#include "rules.h"

enum {
    MOST_CALLERS = 4,
    MOST_WARNINGS = 4
};

static const double PATIENCE = 2; /* seconds */

static void follow_event(inquiry_t *inquiry)
{
    const event_t *const event = &inquiry->events[inquiry->heap.now];

    if (event->kind == EVENT_BEGIN) {
        const row_t spare = inquiry->before;

        inquiry->begin = inquiry->heap.now;
        inquiry->before = inquiry->after;
        inquiry->after = spare;
        inquiry->after.count = 0;
        if (event->request == AT_INIT) {
            inquiry->before.count = 0;
            idmap_free(&inquiry->listed);
        }
    } else if (event->kind != EVENT_END) {
        rules_check_access(inquiry);
    } else if (inquiry->layout.known &&
               inquiry->heap.size >= inquiry->layout.first) {
        layout_walk(&inquiry->layout, shadow_view(&inquiry->heap),
                    &inquiry->after);
        rules_check_tags(inquiry);
        if (inquiry->after.whole)
            rules_check_links(inquiry);
    }
    shadow_step(&inquiry->heap);
}

static void skip_to(inquiry_t *inquiry, moment_t begin)
{
    while (inquiry->heap.now < begin)
        shadow_step(&inquiry->heap);
    if (inquiry->layout.known)
        layout_walk(&inquiry->layout, shadow_view(&inquiry->heap),
                    &inquiry->after);
}

void verdict_learn_habits(const probes_t *probes, const char *path,
                          layout_t layout, idmap_t *habits)
{
    for (size_t i = 0; i < PROBES; i++)
        if (probes->recordings[i]->outcome.fault != FAULT_NONE)
            return;

    const recording_t *const recording = probes->recordings[PROBES - 1];
    inquiry_t inquiry = inquiry_open(recording, path, layout, habits);

    inquiry.learning = true;
    while (inquiry.heap.now < recording->count &&
           recording->events[inquiry.heap.now].replay == 1)
        follow_event(&inquiry);
    inquiry_close(&inquiry);
}

void verdict_reach(inquiry_t *inquiry, const warnings_t *warnings)
{
    const outcome_t *const outcome = &inquiry->recording->outcome;
    const moment_t last_begin =
        recording_begin_of(inquiry->recording, inquiry->recording->count - 1);
    const double deadline = clock_seconds() + PATIENCE;

    if (outcome->fault != FAULT_NONE && outcome->replay > 1)
        rules_check_repeat(inquiry);
    while (inquiry->heap.now < inquiry->recording->count &&
           inquiry->cause.blamed == 0) {
        /* In a long recording, the last request may have to do. */
        if (inquiry->heap.now < last_begin &&
            inquiry->events[inquiry->heap.now].kind == EVENT_BEGIN &&
            clock_seconds() > deadline)
            skip_to(inquiry, last_begin);
        follow_event(inquiry);
    }
    if (inquiry->cause.blamed == 0)
        rules_check_failure(inquiry);
    /* A tag that went astray explains whatever broke from its request on. */
    if (inquiry->cause.blamed == 0 ||
        inquiry->cause.blamed >
            recording_begin_of(inquiry->recording, inquiry->stray.blamed))
        inquiry_resume(inquiry, &inquiry->stray, inquiry->cause.used);
    if (inquiry->cause.blamed == 0)
        inquiry_resume(inquiry, &inquiry->habit, inquiry->habit.used);
    warnings_weigh(warnings, inquiry);
}

static void print_request_of(const inquiry_t *inquiry, moment_t moment)
{
    const int32_t request = inquiry->events[moment].request;

    if (request != AT_INIT)
        printf("request %" PRId32 ", ", request + 1);
    diagnose_print_request(stdout, &inquiry->recording->trial, request);
}

static void print_line(inquiry_t *inquiry, const char *label, uint32_t line,
                       const char *function, const char *text)
{
    printf("%s: %s:%" PRIu32 " in %s: %s\n", label, glue_source, line, function,
           text);
    printf("%5" PRIu32 " | %s\n", line, source_line(&inquiry->source, line));
}

static void print_finding(inquiry_t *inquiry, const char *label,
                          const finding_t *finding)
{
    print_line(inquiry, label, inquiry_line_of(inquiry, finding),
               source_place(&inquiry->source, finding->blamed)->function,
               finding->text);
}

static void print_callers(inquiry_t *inquiry, moment_t call)
{
    source_t *const source = &inquiry->source;

    for (int shown = 0;
         shown < MOST_CALLERS && (call = source_caller(source, call)) != 0;
         shown++)
        printf("    called from %s (%s:%" PRIu32 ")\n",
               source_place(source, call)->function, glue_source,
               source_place(source, call)->line);
}

static void print_way_to_failure(inquiry_t *inquiry, const finding_t *cause)
{
    source_t *const source = &inquiry->source;
    const moment_t use = source_lift(source, cause->used);

    print_callers(inquiry, cause->blamed);
    fputs("    during ", stdout);
    print_request_of(inquiry, cause->blamed);
    putchar('\n');
    if (use != 0 &&
        source_place(source, use)->line != inquiry_line_of(inquiry, cause)) {
        printf("    It takes effect in %s (%s:%" PRIu32 "), during ",
               source_place(source, use)->function, glue_source,
               source_place(source, use)->line);
        print_request_of(inquiry, use);
        puts(".");
    }
}

/* Prints those about the functions around some lines. */
static void print_warnings(inquiry_t *inquiry, const warnings_t *warnings,
                           const uint32_t *lines, size_t count)
{
    size_t shown = 0;

    for (const warning_t *it = warnings->all;
         it != warnings->all + warnings->count && shown < MOST_WARNINGS; it++) {
        bool relevant = false;

        for (size_t i = 0; i < count; i++) {
            const span_t span =
                source_function_around(&inquiry->source, lines[i]);
            relevant |= it->line >= span.first && it->line <= span.last;
        }
        if (relevant && (it == warnings->all || it->line != it[-1].line ||
                         strcmp(it->text, it[-1].text) != 0)) {
            printf("Warning: %s:%" PRIu32 ": %s\n", glue_source, it->line,
                   it->text);
            shown++;
        }
    }
}

static void print_suspects(inquiry_t *inquiry, const warnings_t *warnings)
{
    uint32_t lines[MOST_SUSPECTS] = {0};

    for (size_t i = 0; i < inquiry->suspect_count; i++) {
        print_finding(inquiry, "Suspect", &inquiry->suspects[i]);
        lines[i] = inquiry_line_of(inquiry, &inquiry->suspects[i]);
    }
    if (inquiry->suspect_count == 0)
        puts(
            source_has_lines(&inquiry->source)
                ? "No rule found a line to blame."
                : "No line can be named: that takes addr2line, from binutils.");
    print_warnings(inquiry, warnings, lines, inquiry->suspect_count);
}

static void print_experiment(const mend_t *mend)
{
    printf("    Tried: %s, the failing trace passes%s.\n", mend->change,
           mend->partial ? ", though other requests still fail" : "");
    if (mend->skipped.line != 0)
        printf("    That may only hide the bug: code from line %" PRIu32
               " on then stopped running.\n",
               mend->skipped.line);
}

/* The last moment in a function, up to the broken rule; or 0. */
static moment_t find_visit(inquiry_t *inquiry, const char *function)
{
    const moment_t blamed = inquiry->cause.blamed;

    for (moment_t at = blamed != 0 ? blamed : inquiry->recording->count - 1;
         at != 0; at--)
        if (strcmp(source_place(&inquiry->source, at)->function, function) == 0)
            return at;
    return 0;
}

/* Whether there is a mend, and it does not just make up for a sure cause. */
static bool is_credible(inquiry_t *inquiry, const mend_t *mend)
{
    const finding_t *const cause = &inquiry->cause;

    return mend->spot.line != 0 &&
           (!cause->sure ||
            strcmp(source_place(&inquiry->source, cause->blamed)->function,
                   mend->spot.function) == 0);
}

/* Where a mend shows the bug to be; or NULL if the rules know it better. One
 * that switches code off only tells which code that is. */
static const spot_t *spot_of(inquiry_t *inquiry, const mend_t *mend)
{
    const finding_t *const cause = &inquiry->cause;
    const char *const function =
        source_place(&inquiry->source, cause->blamed)->function;
    const bool skips = mend->skipped.line != 0;

    if (!is_credible(inquiry, mend))
        return NULL;
    if (cause->blamed != 0 &&
        (mend->spot.line == inquiry_line_of(inquiry, cause) ||
         (skips && (strcmp(function, mend->skipped.function) == 0 ||
                    strcmp(function, mend->spot.function) == 0))))
        return NULL;
    return skips && strcmp(mend->spot.function, mend->skipped.function) == 0
               ? &mend->skipped
               : &mend->spot;
}

void verdict_print(inquiry_t *inquiry, const warnings_t *warnings,
                   const mend_t *mend)
{
    const finding_t *const cause = &inquiry->cause;
    const spot_t *const spot = spot_of(inquiry, mend);
    uint32_t lines[2] = {0};
    size_t count = 0;

    if (spot == NULL && cause->blamed == 0) {
        print_suspects(inquiry, warnings);
        return;
    }
    if (spot != NULL) {
        print_line(
            inquiry, "Cause", lines[count++] = spot->line, spot->function,
            spot == &mend->skipped
                ? "the failure goes away if the code from here on is skipped"
            : mend->inserts
                ? "the failure goes away if a statement is added here"
                : "the failure goes away if this line is changed");
        print_callers(inquiry, find_visit(inquiry, spot->function));
        print_experiment(mend);
    }
    if (cause->blamed != 0) {
        print_finding(inquiry, spot != NULL ? "Seen" : "Cause", cause);
        print_way_to_failure(inquiry, cause);
        lines[count++] = inquiry_line_of(inquiry, cause);
    }
    if (spot == NULL && is_credible(inquiry, mend))
        print_experiment(mend);
    print_warnings(inquiry, warnings, lines, count);
}
