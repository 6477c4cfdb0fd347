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

static uint32_t line_of(inquiry_t *inquiry, const finding_t *finding)
{
    return finding->line != 0
               ? finding->line
               : source_place(&inquiry->source, finding->blamed)->line;
}

static void print_request_of(const inquiry_t *inquiry, moment_t moment)
{
    const int32_t request = inquiry->events[moment].request;

    if (request != AT_INIT)
        printf("request %" PRId32 ", ", request + 1);
    diagnose_print_request(stdout, &inquiry->recording->trial, request);
}

static void print_finding(inquiry_t *inquiry, const char *label,
                          const finding_t *finding)
{
    source_t *const source = &inquiry->source;
    const uint32_t line = line_of(inquiry, finding);

    printf("%s: %s:%" PRIu32 " in %s: %s\n", label, glue_source, line,
           source_place(source, finding->blamed)->function, finding->text);
    printf("%5" PRIu32 " | %s\n", line, source_line(source, line));
}

static void print_way_to_failure(inquiry_t *inquiry, const finding_t *cause)
{
    source_t *const source = &inquiry->source;
    const moment_t use = source_lift(source, cause->used);
    moment_t call = cause->blamed;

    for (int shown = 0;
         shown < MOST_CALLERS && (call = source_caller(source, call)) != 0;
         shown++)
        printf("    called from %s (%s:%" PRIu32 ")\n",
               source_place(source, call)->function, glue_source,
               source_place(source, call)->line);
    fputs("    during ", stdout);
    print_request_of(inquiry, cause->blamed);
    putchar('\n');
    if (use != 0 &&
        source_place(source, use)->line != line_of(inquiry, cause)) {
        printf("    It takes effect in %s (%s:%" PRIu32 "), during ",
               source_place(source, use)->function, glue_source,
               source_place(source, use)->line);
        print_request_of(inquiry, use);
        puts(".");
    }
}

static bool concerns(inquiry_t *inquiry, const warning_t *warning,
                     const finding_t *finding)
{
    const span_t span =
        source_function_around(&inquiry->source, line_of(inquiry, finding));
    return warning->line >= span.first && warning->line <= span.last;
}

static void print_warnings(inquiry_t *inquiry, const warnings_t *warnings,
                           const finding_t *findings, size_t count)
{
    size_t shown = 0;

    for (const warning_t *it = warnings->all;
         it != warnings->all + warnings->count && shown < MOST_WARNINGS; it++) {
        bool relevant = false;

        for (size_t i = 0; i < count; i++)
            relevant |= concerns(inquiry, it, &findings[i]);
        if (relevant && (it == warnings->all || it->line != it[-1].line ||
                         strcmp(it->text, it[-1].text) != 0)) {
            printf("Warning: %s:%" PRIu32 ": %s\n", glue_source, it->line,
                   it->text);
            shown++;
        }
    }
}

void verdict_print(inquiry_t *inquiry, const warnings_t *warnings)
{
    if (inquiry->cause.blamed != 0) {
        print_finding(inquiry, "Cause", &inquiry->cause);
        print_way_to_failure(inquiry, &inquiry->cause);
        print_warnings(inquiry, warnings, &inquiry->cause, 1);
        return;
    }
    for (size_t i = 0; i < inquiry->suspect_count; i++)
        print_finding(inquiry, "Suspect", &inquiry->suspects[i]);
    if (inquiry->suspect_count == 0)
        puts(
            source_has_lines(&inquiry->source)
                ? "No rule found a line to blame."
                : "No line can be named: that takes addr2line, from binutils.");
    print_warnings(inquiry, warnings, inquiry->suspects,
                   inquiry->suspect_count);
}
