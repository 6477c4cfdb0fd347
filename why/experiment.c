#include "experiment.h"

#include <stdlib.h>

#include "base/must.h"

static void mark(leads_t *leads, uint32_t line, uint8_t lead)
{
    if (line != 0 && line < leads->count)
        leads->lines[line] |= lead;
}

static void mark_finding(inquiry_t *inquiry, leads_t *leads,
                         const finding_t *finding)
{
    source_t *const source = &inquiry->source;

    mark(leads, inquiry_line_of(inquiry, finding), LEAD_BLAMED);
    mark(leads, source_place(source, source_lift(source, finding->used))->line,
         LEAD_EFFECT);
    for (moment_t call = finding->blamed;
         (call = source_caller(source, call)) != 0;)
        mark(leads, source_place(source, call)->line, LEAD_CALLER);
}

static void mark_runs(inquiry_t *inquiry, leads_t *leads)
{
    const recording_t *const recording = inquiry->recording;
    const moment_t late = recording_begin_of(
        recording, inquiry->cause.blamed != 0 ? inquiry->cause.blamed
                                              : recording->count - 1);
    bool is_late = false;

    for (moment_t at = 1; at < recording->count; at++) {
        const uint32_t line = source_place(&inquiry->source, at)->line;

        if (recording->events[at].kind == EVENT_BEGIN)
            is_late = at == late;
        if (source_lift(&inquiry->source, at) != at)
            mark(leads, line, LEAD_ACCESSOR);
        mark(leads, line, is_late ? LEAD_RAN | LEAD_LATE : LEAD_RAN);
    }
}

mend_t experiment_find_mend(inquiry_t *inquiry, const warnings_t *warnings,
                            const char *work)
{
    const recording_t *const recording = inquiry->recording;
    source_t *const source = &inquiry->source;
    leads_t leads = {.count = (uint32_t)source->length + 2};

    if (getenv("WHY_MEND") == NULL || recording->outcome.fault == FAULT_NONE)
        return (mend_t){0};
    leads.lines = must_calloc(leads.count, sizeof *leads.lines);
    mark_runs(inquiry, &leads);
    for (size_t i = 0; i < warnings->count; i++)
        mark(&leads, warnings->all[i].line, LEAD_WARNED);
    if (inquiry->cause.blamed != 0)
        mark_finding(inquiry, &leads, &inquiry->cause);
    else if (inquiry->suspect_count != 0)
        mark_finding(inquiry, &leads, &inquiry->suspects[0]);

    const mend_t mend = search_for_mend(source->whole, &leads, work);
    free(leads.lines);
    return mend;
}
