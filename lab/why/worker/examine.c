#include "examine.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/say.h"
#include "debug/diagnose.h"
#include "driver/glue.h"
#include "story.h"
#include "why/layout/infer.h"
#include "why/rules/apply.h"

/* What does not fit is cut off. */
static FILE *open_text(char *text, size_t room)
{
    FILE *const out = fmemopen(text, room - 1, "w");

    if (out == NULL)
        say_fatal("the host is out of memory");
    return out;
}

static spot_t spot_at(inquiry_t *inquiry, moment_t moment)
{
    const place_t *const place = source_place(&inquiry->source, moment);
    spot_t spot = {.line = place->line};

    snprintf(spot.function, sizeof spot.function, "%s", place->function);
    return spot;
}

static void name_request(const inquiry_t *inquiry, moment_t moment, char *text,
                         size_t room)
{
    FILE *const out = open_text(text, room);
    const int32_t request = inquiry->events[moment].request;

    if (request != AT_INIT)
        fprintf(out, "request %" PRId32 ", ", request + 1);
    diagnose_print_request(out, &inquiry->recording->trial, request);
    fclose(out);
}

static void add_remark(findings_t *findings, inquiry_t *inquiry,
                       const finding_t *finding)
{
    const moment_t use = source_lift(&inquiry->source, finding->used);
    moment_t call = finding->blamed;

    if (call == 0 || findings->remark_count == MOST_FINDINGS)
        return;
    for (size_t i = 0; i < findings->remark_count; i++)
        if (findings->remarks[i].spot.line == inquiry_line_of(inquiry, finding))
            return;

    remark_t *const it = &findings->remarks[findings->remark_count++];
    *it = (remark_t){.spot = spot_at(inquiry, call),
                     .effect = spot_at(inquiry, use),
                     .used = finding->used != 0,
                     .sure = finding == &inquiry->cause &&
                             inquiry_is_sure(inquiry)};
    it->spot.line = inquiry_line_of(inquiry, finding);
    for (size_t i = 0; i < MOST_CALLERS &&
                       (call = source_caller(&inquiry->source, call)) != 0;
         i++)
        it->callers[i] = spot_at(inquiry, call);
    snprintf(it->rule, sizeof it->rule, "%s", rule_name(finding->rule));
    snprintf(it->text, sizeof it->text, "%s", finding->text);
    snprintf(it->expectation, sizeof it->expectation, "%s",
             rule_expectation(finding->rule));
    name_request(inquiry, finding->blamed, it->request, sizeof it->request);
    name_request(inquiry, use, it->effect_request, sizeof it->effect_request);
}

static void mark(findings_t *findings, uint32_t line, uint8_t lead)
{
    if (line != 0 && line < MOST_LINES)
        findings->leads[line] |= lead;
}

static void mark_leads(findings_t *findings, inquiry_t *inquiry,
                       const warnings_t *warnings)
{
    const recording_t *const recording = inquiry->recording;
    const remark_t *const first = &findings->remarks[0];
    const moment_t late = recording_begin_of(
        recording, inquiry->cause.blamed != 0 ? inquiry->cause.blamed
                                              : recording->count - 1);
    bool is_late = false;

    for (scan_t it = scan_all(recording, ANY_EVENT); scan_next(&it);) {
        const uint32_t line = source_place(&inquiry->source, it.at)->line;

        if (it.event->kind == EVENT_BEGIN)
            is_late = it.at == late;
        if (source_lift(&inquiry->source, it.at) != it.at)
            mark(findings, line, LEAD_ACCESSOR);
        mark(findings, line, is_late ? LEAD_RAN | LEAD_LATE : LEAD_RAN);
    }
    for (size_t i = 0; i < warnings->count; i++)
        mark(findings, warnings->all[i].line, LEAD_WARNED);
    mark(findings, first->spot.line, LEAD_BLAMED);
    mark(findings, first->effect.line, LEAD_EFFECT);
    for (size_t i = 0; i < MOST_CALLERS; i++)
        mark(findings, first->callers[i].line, LEAD_CALLER);
}

/* The handout's allocator only grows the heap: its mm_init and its mm_free do
 * nothing at all. */
static bool is_starter(const inquiry_t *inquiry, const probes_t *probes)
{
    const recording_t *const recording = probes->recordings[0];

    for (scan_t it = scan_all(recording, WRITES | 1 << EVENT_GROW);
         scan_next(&it);)
        if (it.event->request == AT_INIT ||
            recording->trial.trace->requests[it.event->request].op == OP_FREE)
            return false;
    return recording->outcome.fault == FAULT_NONE &&
           inquiry->fault == FAULT_OUT_OF_MEMORY;
}

static void note_layout(findings_t *findings, const layout_t *layout)
{
    FILE *const out = open_text(findings->layout, sizeof findings->layout);

    layout_print(out, layout);
    fclose(out);
}

static void tell(findings_t *findings, inquiry_t *inquiry)
{
    FILE *const out = open_text(findings->story, sizeof findings->story);

    story_print(out, inquiry);
    fclose(out);
    note_layout(findings, &inquiry->layout);
}

void examine_layout(findings_t *findings, const terms_t *terms)
{
    probes_t probes;

    probes_record(&probes, terms, findings->rungs_held);

    const layout_t layout = infer_layout(&probes, NULL);
    if (layout.known)
        note_layout(findings, &layout);
    probes_destroy(&probes);
}

void examine(findings_t *findings, const trial_t *trial, const char *text,
             const char *log)
{
    recording_t *const recording = recording_make(trial, (override_t){0});
    warnings_t warnings = warnings_parse(log, glue_source);
    outline_t outline = outline_read(text);
    probes_t probes;

    probes_record(&probes, &trial->terms, findings->rungs_held);

    const layout_t layout = infer_layout(&probes, recording);
    experience_t experience = apply_learn(&probes, &outline, layout);
    inquiry_t inquiry = inquiry_open(recording, &outline, layout, &experience);
    if (recording->count == MOST_EVENTS &&
        findings->fault == FAULT_OUT_OF_MEMORY)
        inquiry.fault = FAULT_OUT_OF_MEMORY;
    findings->cut_short = !apply_rules(&inquiry, &warnings);
    findings->passes_watched = recording->outcome.fault == FAULT_NONE;
    findings->has_lines = source_has_lines(&inquiry.source);
    findings->is_starter = is_starter(&inquiry, &probes);
    findings->remark_count = 0;
    add_remark(findings, &inquiry, &inquiry.cause);
    for (size_t i = 0; i < inquiry.suspect_count; i++)
        add_remark(findings, &inquiry, &inquiry.suspects[i]);
    mark_leads(findings, &inquiry, &warnings);
    tell(findings, &inquiry);

    inquiry_close(&inquiry);
    probes_destroy(&probes);
    apply_forget(&experience);
    outline_destroy(&outline);
    warnings_destroy(&warnings);
    recording_destroy(recording);
}
