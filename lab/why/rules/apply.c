#include "apply.h"

#include <string.h>

#include "base/must.h"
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
        /* Something broke earlier, or the layout was misread. */
        inquiry->doubtful |=
            inquiry->before.count != 0 && !inquiry->before.whole;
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

static void learn_from(recording_t *recording, const outline_t *outline,
                       layout_t layout, experience_t *experience,
                       idmap_t *lines)
{
    inquiry_t inquiry = inquiry_open(recording, outline, layout, experience);

    inquiry.learning = lines;
    while (inquiry.heap.now < recording->count &&
           recording->events[inquiry.heap.now].replay == 1)
        follow_event(&inquiry);
    inquiry_close(&inquiry);
}

experience_t apply_learn(const probes_t *probes, const outline_t *outline,
                         layout_t layout)
{
    experience_t experience = {0};
    recording_t *last = NULL; /* rung without a realloc */
    bool all_pass = true;

    for (size_t i = 0; i < probes->count; i++) {
        recording_t *const recording = probes->recordings[i];

        all_pass &= recording->outcome.fault == FAULT_NONE;
        if (i < MIXED_PROBES || recording->outcome.fault != FAULT_NONE)
            continue;
        last = i + 1 < MIXED_PROBES + FIRST_REALLOC_RUNG ? recording : last;
        for (scan_t it = scan_all(recording, ANY_EVENT); scan_next(&it);)
            idmap_number(&experience.proven, it.event->pc);
    }
    if (all_pass)
        learn_from(probes->recordings[MIXED_PROBES - 1], outline, layout,
                   &experience, &experience.habits);
    if (last != NULL)
        learn_from(last, outline, layout, &experience, &experience.quirks);
    return experience;
}

void apply_forget(experience_t *experience)
{
    idmap_free(&experience->habits);
    idmap_free(&experience->quirks);
    idmap_free(&experience->proven);
}

/* If a line that has served in the rungs below is reached by a call that is
 * new, that call is the likelier place; but no caller can give a link more
 * room. */
static void prefer_new_code(inquiry_t *inquiry)
{
    const idmap_t *const proven = &inquiry->experience->proven;
    const finding_t old = inquiry->cause;
    moment_t call = old.blamed;

    while (call != 0 && idmap_has(proven, inquiry->events[call].pc))
        call = source_caller(&inquiry->source, call);
    if (call == 0 || call == old.blamed || old.rule == RULE_LINK_ROOM ||
        inquiry_is_sure(inquiry))
        return;

    char *const text = must_format(
        "this call is new to the scenario, and within it, in %s, %s",
        source_place(&inquiry->source, old.blamed)->function, old.text);
    inquiry_demote(inquiry);
    inquiry->cause = (finding_t){
        .rule = RULE_NEW_CALL, .blamed = call, .used = old.used, .text = text};
}

/* A block is missed that was never listed, or whose footer is stale. Otherwise,
 * the allocator must have relied on the habit just before, and the cause lie
 * elsewhere. */
static bool habit_led_to_cause(inquiry_t *inquiry)
{
    const finding_t *const habit = &inquiry->habit;

    if (inquiry->cause.rule == RULE_REUSE)
        return habit->rule == RULE_LISTED || habit->rule == RULE_FOOTER;
    return rule_shows_origin(habit->rule) &&
           strcmp(source_place(&inquiry->source, habit->blamed)->function,
                  source_place(&inquiry->source, inquiry->cause.blamed)
                      ->function) != 0 &&
           inquiry->events[habit->used].request ==
               inquiry->events[inquiry->cause.blamed].request;
}

/* Whether a finding that was set aside, as the rungs hold in spite of it, is
 * the best lead after all. `found`: some rule broke before the failure. */
static bool habit_says_more(inquiry_t *inquiry, bool found)
{
    const event_t *const habit = &inquiry->events[inquiry->habit.blamed];

    if (inquiry->habit.blamed == 0 || inquiry->cause.blamed == 0)
        return inquiry->habit.blamed != 0;
    if (!inquiry_is_sure(inquiry) && habit_led_to_cause(inquiry))
        return true;
    if (idmap_has(&inquiry->experience->habits, habit->pc))
        return false;
    if (!found)
        return !inquiry_is_sure(inquiry);
    return habit->request == inquiry->events[inquiry->cause.blamed].request ||
           (rule_shows_origin(inquiry->habit.rule) &&
            !rule_shows_origin(inquiry->cause.rule));
}

/* A block that was left unmarked, or without a header, explains a later stray
 * access. */
static void prefer_untagged(inquiry_t *inquiry)
{
    for (size_t i = 0; i < inquiry->suspect_count; i++) {
        const finding_t suspect = inquiry->suspects[i];

        if ((suspect.rule != RULE_MARKED && suspect.rule != RULE_NEXT_HEADER) ||
            rule_shows_origin(inquiry->cause.rule) ||
            suspect.blamed > inquiry->cause.blamed)
            continue;
        inquiry->suspects[i] = inquiry->cause;
        inquiry->cause = suspect;
        return;
    }
}

bool apply_rules(inquiry_t *inquiry, const warnings_t *warnings)
{
    const outcome_t *const outcome = &inquiry->recording->outcome;
    const moment_t last_begin =
        recording_begin_of(inquiry->recording, inquiry->recording->count - 1);
    bool whole = true;

    /* The rules read only 32 bits of a tag. */
    inquiry->doubtful = inquiry->recording->trial.trace->peak_bytes > INT32_MAX;
    if (outcome->fault != FAULT_NONE && outcome->replay > 1)
        rules_check_repeat(inquiry);
    if (inquiry->fault == FAULT_OUT_OF_MEMORY)
        rules_check_free(inquiry);
    while (inquiry->heap.now < inquiry->recording->count &&
           inquiry->cause.blamed == 0) {
        if (inquiry->heap.now < last_begin &&
            inquiry->events[inquiry->heap.now].request == MOST_REQUESTS) {
            skip_to(inquiry, last_begin);
            whole = false;
        }
        follow_event(inquiry);
    }

    const bool found = inquiry->cause.blamed != 0;
    if (!found)
        rules_check_failure(inquiry);
    /* A tag that went astray explains whatever broke from its request on. */
    if (inquiry->cause.blamed == 0 ||
        inquiry->cause.blamed >
            recording_begin_of(inquiry->recording, inquiry->stray.blamed))
        inquiry_resume(inquiry, &inquiry->stray, inquiry->cause.used);
    if (habit_says_more(inquiry, found)) {
        inquiry_resume(inquiry, &inquiry->habit, inquiry->habit.used);
        inquiry->doubtful = true;
    }
    prefer_new_code(inquiry);
    prefer_untagged(inquiry);
    rules_check_slips(inquiry, warnings);
    return whole;
}
