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

mend_t experiment_find_mend(inquiry_t *inquiry, const char *work)
{
    const recording_t *const recording = inquiry->recording;
    source_t *const source = &inquiry->source;
    leads_t leads = {.count = (uint32_t)source->length + 2};
    const moment_t late = recording_begin_of(
        recording, inquiry->cause.blamed != 0 ? inquiry->cause.blamed
                                              : recording->count - 1);
    bool is_late = false;

    if (getenv("WHY_MEND") == NULL || recording->outcome.fault == FAULT_NONE)
        return (mend_t){0};
    leads.lines = must_calloc(leads.count, sizeof *leads.lines);
    for (moment_t at = 1; at < recording->count; at++) {
        if (recording->events[at].kind == EVENT_BEGIN)
            is_late = at == late;
        mark(&leads, source_place(source, at)->line,
             is_late ? LEAD_RAN | LEAD_LATE : LEAD_RAN);
    }
    if (inquiry->cause.blamed != 0)
        mark_finding(inquiry, &leads, &inquiry->cause);
    else if (inquiry->suspect_count != 0)
        mark_finding(inquiry, &leads, &inquiry->suspects[0]);

    const mend_t mend = search_for_mend(source->whole, &leads, work);
    free(leads.lines);
    return mend;
}
