#include "apply.h"

#include "rules.h"

enum {
    /* The rules look back and ahead, so a long recording would take too long.
     */
    MOST_REQUESTS = 400
};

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

void apply_learn_habits(const probes_t *probes, const outline_t *outline,
                        layout_t layout, idmap_t *habits)
{
    for (size_t i = 0; i < probes->count; i++)
        if (probes->recordings[i]->outcome.fault != FAULT_NONE)
            return;

    recording_t *const recording = probes->recordings[MIXED_PROBES - 1];
    inquiry_t inquiry = inquiry_open(recording, outline, layout, habits);

    inquiry.learning = true;
    while (inquiry.heap.now < recording->count &&
           recording->events[inquiry.heap.now].replay == 1)
        follow_event(&inquiry);
    inquiry_close(&inquiry);
}

bool apply_rules(inquiry_t *inquiry, const warnings_t *warnings)
{
    const outcome_t *const outcome = &inquiry->recording->outcome;
    const moment_t last_begin =
        recording_begin_of(inquiry->recording, inquiry->recording->count - 1);
    bool whole = true;

    if (outcome->fault != FAULT_NONE && outcome->replay > 1)
        rules_check_repeat(inquiry);
    while (inquiry->heap.now < inquiry->recording->count &&
           inquiry->cause.blamed == 0) {
        if (inquiry->heap.now < last_begin &&
            inquiry->events[inquiry->heap.now].request == MOST_REQUESTS) {
            skip_to(inquiry, last_begin);
            whole = false;
        }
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
    rules_check_slips(inquiry, warnings);
    return whole;
}
