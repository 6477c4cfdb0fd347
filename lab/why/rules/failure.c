/* failure.c - the rules that start from the failure, and work back. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/say.h"
#include "blame.h"
#include "locals.h"
#include "rules.h"

enum {
    LOOP_EVENTS = 2000 /* enough for many turns of any loop */
};

static moment_t last_moment(const inquiry_t *self)
{
    return self->recording->count - 1;
}

static moment_t last_step(inquiry_t *self)
{
    return inquiry_last_step(self, inquiry_top_frame(self),
                             self->recording->count);
}

/* ---- A later replay ---- */

static moment_t begin_of_replay(const inquiry_t *self, uint32_t replay)
{
    for (scan_t it = scan_all(self->recording, 1 << EVENT_BEGIN);
         scan_next(&it);)
        if (it.event->replay == replay)
            return it.at;
    return 0;
}

void rules_check_repeat(inquiry_t *self)
{
    const moment_t again =
        begin_of_replay(self, self->recording->outcome.replay);
    moment_t stale = 0;

    /* The two replays go alike until just after a load that differs. */
    for (scan_t it =
             scan_between(self->recording, again, MOST_EVENTS, ANY_EVENT);
         again > 1 && scan_next(&it);) {
        const event_t *const first = &self->events[it.at - again + 1];

        if (it.event->pc != first->pc || it.event->address != first->address)
            break;
        if (it.event->kind == EVENT_LOAD && it.event->value != first->value &&
            recording_last_write(self->recording, it.event->address, it.at) <
                again)
            stale = it.at;
    }
    if (stale == 0 || !source_is_global(self->events[stale].address))
        return;

    char *const name = source_global_name(
        &self->source, self->events[stale].address, self->events[stale].size);
    self->begin = again;
    /* A stale counter may only lead a sound design into another function's bug.
     */
    self->doubtful |=
        !shadow_is_near(&self->heap, (uintptr_t)self->events[stale].value);
    /* A word behind a plain variable was reached by mistake, and is not
     * mm_init's to set. */
    if (!source_overshoots(&self->source, name))
        inquiry_report(self, RULE_RESET, inquiry_top_frame(self) + 1, stale,
                       "it does not set %s, so a second run of the trace reads "
                       "what the first left there",
                       name);
    free(name);
}

/* ---- Lost data ---- */

static moment_t last_write_to_byte(const inquiry_t *self, uintptr_t byte,
                                   moment_t before)
{
    for (scan_t it = scan_back(self->recording, before, self->begin, WRITES);
         scan_next(&it);)
        if (event_writes(it.event, byte, 1))
            return it.at;
    return 0;
}

/* The step, in the function of another moment, during which a moment lies. */
static moment_t beside(inquiry_t *self, moment_t moment, moment_t other)
{
    const moment_t frame = source_frame(&self->source, other);

    for (moment_t at = moment; at != 0; at = self->events[at].frame)
        if (self->events[at].frame == frame)
            return at;
    return moment;
}

/* The last call that the driver's own callee made, or else its last step. */
static moment_t last_call(inquiry_t *self)
{
    const moment_t top = inquiry_top_frame(self);

    for (scan_t it =
             scan_back(self->recording, MOST_EVENTS, top, 1 << EVENT_ENTER);
         scan_next(&it);)
        if (it.event->frame == top)
            return it.at;
    return last_step(self);
}

static void report_short_copy(inquiry_t *self, moment_t copy, size_t needed)
{
    inquiry_report(self, RULE_COPY, copy, last_moment(self),
                   "it copies %zu byte%s, but %zu must survive",
                   self->events[copy].size, say_plural(self->events[copy].size),
                   needed);
    locals_follow_size(self, copy);
}

static void explain_lost_byte(inquiry_t *self)
{
    const outcome_t *const outcome = &self->recording->outcome;
    const uintptr_t byte = (uintptr_t)outcome->block.ptr + outcome->byte;
    const held_t old = self->heap.given_up;
    const moment_t end = last_moment(self);
    const moment_t write = last_write_to_byte(self, byte, end);
    const moment_t copy = scan_first(
        scan_back(self->recording, end, self->begin, 1 << EVENT_COPY));

    if (copy == 0) {
        const moment_t by_hand =
            outcome->byte != 0
                ? last_write_to_byte(self, (uintptr_t)outcome->block.ptr, end)
                : 0;
        if (write != 0 && (uintptr_t)outcome->block.ptr == old.address)
            inquiry_report(
                self, RULE_COPY, write, end,
                "it overwrites byte %zu of the payload that is being resized",
                outcome->byte);
        inquiry_report(
            self, RULE_COPY, by_hand != 0 ? by_hand : last_call(self), end,
            "the block has moved, but byte %zu of its data is never copied",
            outcome->byte);
        return;
    }

    const event_t *const it = &self->events[copy];
    const moment_t spoiler =
        last_write_to_byte(self, old.address + outcome->byte, copy);
    if (write > copy)
        inquiry_report(self, RULE_COPY, beside(self, write, copy), end,
                       "it overwrites byte %zu of the payload, after the copy",
                       outcome->byte);
    else if (it->value != old.address ||
             it->address != (uintptr_t)outcome->block.ptr)
        inquiry_report(self, RULE_COPY, copy, end,
                       "it copies from heap offset %jd to %jd, but the payload "
                       "moves from %jd to %jd",
                       inquiry_offset(self, (uintptr_t)it->value),
                       inquiry_offset(self, it->address),
                       inquiry_offset(self, old.address),
                       inquiry_offset(self, (uintptr_t)outcome->block.ptr));
    else if (it->size <= outcome->byte)
        report_short_copy(self, copy,
                          old.size < outcome->block.size ? old.size
                                                         : outcome->block.size);
    else if (spoiler != 0)
        inquiry_report(
            self, RULE_COPY, beside(self, spoiler, copy), end,
            "it overwrites byte %zu of the old payload, before that is copied",
            outcome->byte);
}

/* ---- Other failures ---- */

static void explain_crash(inquiry_t *self)
{
    const moment_t last = last_moment(self);
    const event_t *const access = &self->events[last];
    const outcome_t *const outcome = &self->recording->outcome;
    const bool is_access =
        (access->kind == EVENT_LOAD || access->kind == EVENT_STORE) &&
        (!outcome->has_address ||
         outcome->address - access->address < access->size);

    if (access->kind == EVENT_COPY || access->kind == EVENT_FILL) {
        inquiry_report(
            self, RULE_ADDRESS, last, last,
            "it crashes in a copy of %zu byte%s to address %#" PRIxPTR,
            access->size, say_plural(access->size), access->address);
        if (access->size > self->heap.size)
            locals_follow_size(self, last);
    } else if (!is_access) {
        inquiry_report(self, RULE_LAST_LINE, last, 0,
                       "it is the last line that ran");
    } else {
        rules_check_tags_so_far(self, last);

        const moment_t blamed = blame_address(self, last);
        inquiry_report(
            self, RULE_ADDRESS, blamed, last,
            "it %s %s address %#" PRIxPTR ", which is not in the heap",
            blamed == last ? "makes" : "leads to",
            access->kind == EVENT_LOAD ? "a load from" : "a store to",
            access->address);
    }
}

/* A loop that follows links has met a cycle, which the newest of
 * them closed. */
static void explain_loop(inquiry_t *self)
{
    const moment_t last = last_moment(self);
    moment_t newest = 0;

    for (scan_t it =
             scan_back(self->recording, last, last - LOOP_EVENTS / 10, LOADS);
         scan_next(&it);) {
        const event_t *const event = it.event;
        const moment_t from = inquiry_source_of(self, it.at);

        if (from != 0 && last - from < LOOP_EVENTS &&
            !source_is_global(self->events[from].address) &&
            inquiry_leads_to(self, &self->events[from], event->address)) {
            const moment_t writer =
                shadow_writer(&self->heap, self->events[from].address);
            newest = writer != BY_CALLER && writer > newest ? writer : newest;
        }
    }
    if (newest != 0) {
        inquiry_report(
            self, RULE_LOOP, newest, last,
            "it closes a cycle of links, which a later walk never leaves");
        return;
    }

    moment_t outermost = source_lift(&self->source, last);
    for (scan_t it =
             scan_back(self->recording, last, last - LOOP_EVENTS, ANY_EVENT);
         scan_next(&it);)
        if (it.event->frame < self->events[outermost].frame)
            outermost = it.at;
    inquiry_report(self, RULE_LOOP, outermost, last,
                   "it lies in a loop that has not ended after %d steps",
                   MOST_EVENTS);
}

/* Follows a failure down to the function that first returned it. */
static moment_t first_to_give_up(inquiry_t *self, moment_t frame,
                                 moment_t before)
{
    const moment_t step = inquiry_last_step(self, frame, before);
    scan_t calls =
        scan_back(self->recording, step + 1, frame, 1 << EVENT_ENTER);

    do
        if (!scan_next(&calls))
            return step;
    while (calls.event->frame != frame);

    const moment_t inner = first_to_give_up(self, calls.at, before);
    const phrase_t line =
        source_line(&self->source, source_place(&self->source, inner)->line);
    return phrase_has(line, "return") && phrase_has(line, "NULL -") &&
                   scan_first(scan_call(self->recording, calls.at, before,
                                        STORES | GROWTHS)) != 0
               ? inner
               : step;
}

/* The first payload is aligned by mm_init, and any other by the size before it.
 */
static void explain_misalignment(inquiry_t *self, uintptr_t payload)
{
    const size_t alignment = self->recording->trial.terms.alignment;
    const moment_t end = last_moment(self);
    uintptr_t below = 0;

    for (uint32_t slot = 0; slot < self->recording->trial.trace->ids.count;
         slot++)
        if (self->heap.held[slot].address < payload &&
            self->heap.held[slot].address > below)
            below = self->heap.held[slot].address;
    for (scan_t it = scan_all(self->recording, STORES);
         below != 0 && scan_next(&it);)
        if (it.event->value - (payload - below) <= 3 &&
            below - it.event->address <= 2 * alignment) {
            inquiry_report(
                self, RULE_BLOCK_SIZE, inquiry_caller(self, it.at), end,
                "the block at %jd gets %zu bytes, which is no multiple of %zu",
                inquiry_offset(self, below), (size_t)(payload - below),
                alignment);
            locals_follow_size(self, inquiry_caller(self, it.at));
            return;
        }
    for (scan_t it = scan_all(self->recording, GROWTHS); scan_next(&it);)
        if (it.event->value % alignment !=
            0) /* mm_init may do that on purpose, as padding. */
            inquiry_report(self, RULE_ALIGNMENT, it.at,
                           it.event->request != AT_INIT ? end : 0,
                           "it grows the heap by %" PRIu64
                           " bytes, which is no multiple of %zu",
                           it.event->value, alignment);

    const moment_t first = scan_first(scan_all(self->recording, GROWTHS));
    if (below == 0 && self->events[first].request == AT_INIT &&
        payload - self->heap.start < self->heap.first_size)
        inquiry_report(self, RULE_ALIGNMENT, first, 0,
                       "it lays out the heap, and the first payload then "
                       "starts at offset %jd",
                       inquiry_offset(self, payload));
}

/* A payload lies where it must not, and no rule says why. */
static void explain_payload(inquiry_t *self)
{
    const outcome_t *const outcome = &self->recording->outcome;
    const uintptr_t payload = (uintptr_t)outcome->block.ptr;
    const moment_t end = last_moment(self);
    const moment_t chooser =
        self->layout.known
            ? blame_chooser(
                  self, payload - self->layout.lead,
                  shadow_is_set(&self->heap, payload - self->layout.lead) &&
                          inquiry_is_fresh(self, payload - self->layout.lead)
                      ? shadow_writer(&self->heap, payload - self->layout.lead)
                      : end)
            : 0;

    if (outcome->fault == FAULT_OVERLAP && chooser != 0)
        inquiry_report(
            self, RULE_RESULT, chooser, end,
            "it chose the block at %jd, which overlaps one that is in use",
            inquiry_offset(self, payload));
    if (outcome->fault == FAULT_MISALIGNED)
        explain_misalignment(self, payload);
    inquiry_report(self, RULE_RESULT, last_step(self), 0,
                   "it returns that payload");
}

void rules_check_failure(inquiry_t *self)
{
    const moment_t last = last_moment(self);

    switch (self->fault) {
    case FAULT_NONE:
        break;
    case FAULT_OUT_OF_MEMORY:
        rules_check_exhaustion(self);
        break;
    case FAULT_INIT:
    case FAULT_NULL:
        if (scan_first(scan_request(self->recording, self->begin,
                                    LOADS | WRITES | GROWTHS)) == 0)
            inquiry_report(
                self, RULE_WRITTEN, last_step(self), last,
                "it fails without having looked at the heap or grown it");
        inquiry_report(self, RULE_GIVING_UP,
                       first_to_give_up(self, inquiry_top_frame(self), last),
                       last, "it gives up, though the heap could grow");
        break;
    case FAULT_NOT_FREED:
        inquiry_report(self, RULE_SIZE_ZERO, last_step(self), last,
                       "it returns a pointer for a size of 0");
        break;
    case FAULT_LOST:
        explain_lost_byte(self);
        break;
    case FAULT_CRASH:
        explain_crash(self);
        break;
    case FAULT_TIMEOUT:
        if (self->recording->count == MOST_EVENTS &&
            last - self->begin > MOST_EVENTS / 2)
            explain_loop(self);
        else
            inquiry_report(self, RULE_LAST_LINE, last, 0,
                           "it was running when the time ran out, though no "
                           "call is stuck");
        break;
    case FAULT_MISALIGNED:
    case FAULT_OUTSIDE:
    case FAULT_OVERLAP:
        explain_payload(self);
        break;
    default:
        inquiry_report(self, RULE_LAST_LINE,
                       self->events[last].kind == EVENT_END ? last_step(self)
                                                            : last,
                       0, "it is the last line that ran");
    }
}
