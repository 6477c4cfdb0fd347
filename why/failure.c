/* failure.c - the rules that start from the failure, and work back. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/say.h"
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
    moment_t at = 1;

    while (at < self->recording->count && self->events[at].replay != replay)
        at++;
    return at;
}

void rules_check_repeat(inquiry_t *self)
{
    const moment_t again =
        begin_of_replay(self, self->recording->outcome.replay);
    moment_t stale = 0;

    /* The two replays go alike until just after a load that differs. */
    for (moment_t first = 1, at = again;
         again > 1 && at < self->recording->count; first++, at++) {
        const event_t *const event = &self->events[at];

        if (event->pc != self->events[first].pc ||
            event->address != self->events[first].address)
            break;
        if (event->kind == EVENT_LOAD &&
            event->value != self->events[first].value &&
            recording_last_write(self->recording, event->address, at) < again)
            stale = at;
    }
    if (stale == 0 || !source_is_global(self->events[stale].address))
        return;

    char *const name = source_global_name(
        &self->source, self->events[stale].address, self->events[stale].size);
    self->begin = again;
    inquiry_report(self, inquiry_top_frame(self) + 1, stale,
                   "it does not set %s, so a second run of the trace reads "
                   "what the first left there",
                   name);
    self->cause.noticed = stale;
    self->cause.sure = true;
    free(name);
}

/* ---- Lost data ---- */

static moment_t last_write_to_byte(const inquiry_t *self, uintptr_t byte,
                                   moment_t before)
{
    for (moment_t at = before; --at > self->begin;)
        if (event_writes(&self->events[at], byte, 1))
            return at;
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

    for (moment_t at = last_moment(self); at > top; at--)
        if (self->events[at].kind == EVENT_ENTER &&
            self->events[at].frame == top)
            return at;
    return last_step(self);
}

static void report_short_copy(inquiry_t *self, moment_t copy, size_t needed)
{
    inquiry_report(self, copy, last_moment(self),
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
    moment_t copy = end;

    while (copy > self->begin && self->events[copy].kind != EVENT_COPY)
        copy--;
    if (copy == self->begin) {
        const moment_t by_hand =
            outcome->byte != 0
                ? last_write_to_byte(self, (uintptr_t)outcome->block.ptr, end)
                : 0;
        if (write != 0 && (uintptr_t)outcome->block.ptr == old.address)
            inquiry_report(
                self, write, end,
                "it overwrites byte %zu of the payload that is being resized",
                outcome->byte);
        inquiry_report(
            self, by_hand != 0 ? by_hand : last_call(self), end,
            "the block has moved, but byte %zu of its data is never copied",
            outcome->byte);
        return;
    }

    const event_t *const it = &self->events[copy];
    const moment_t spoiler =
        last_write_to_byte(self, old.address + outcome->byte, copy);
    if (write > copy)
        inquiry_report(self, beside(self, write, copy), end,
                       "it overwrites byte %zu of the payload, after the copy",
                       outcome->byte);
    else if (it->value != old.address ||
             it->address != (uintptr_t)outcome->block.ptr)
        inquiry_report(self, copy, end,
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
            self, beside(self, spoiler, copy), end,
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
            self, last, last,
            "it crashes in a copy of %zu byte%s to address %#" PRIxPTR,
            access->size, say_plural(access->size), access->address);
        if (access->size > self->heap.size)
            locals_follow_size(self, last);
    } else if (!is_access) {
        inquiry_report(self, last, 0, "it is the last line that ran");
    } else {
        rules_check_tags_so_far(self, last);

        const moment_t blamed = rules_blame_address(self, last);
        inquiry_report(
            self, blamed, last,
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

    for (moment_t at = last; at > self->begin && last - at < LOOP_EVENTS / 10;
         at--) {
        const event_t *const event = &self->events[at];
        const moment_t from =
            event->kind == EVENT_LOAD ? inquiry_source_of(self, at) : 0;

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
            self, newest, last,
            "it closes a cycle of links, which a later walk never leaves");
        return;
    }

    moment_t outermost = source_lift(&self->source, last);
    for (moment_t at = last; at > self->begin && last - at < LOOP_EVENTS; at--)
        if (self->events[at].frame < self->events[outermost].frame)
            outermost = at;
    inquiry_report(self, outermost, last,
                   "it lies in a loop that has not ended after %d steps",
                   MOST_EVENTS);
}

/* Follows a failure down to the function that first returned it. */
static moment_t first_to_give_up(inquiry_t *self, moment_t frame,
                                 moment_t before)
{
    const moment_t step = inquiry_last_step(self, frame, before);
    moment_t call = step;

    while (call > frame && (self->events[call].frame != frame ||
                            self->events[call].kind != EVENT_ENTER))
        call--;
    if (call == frame)
        return step;

    const moment_t inner = first_to_give_up(self, call, before);
    const char *const line =
        source_line(&self->source, source_place(&self->source, inner)->line);
    const bool gives_up =
        strstr(line, "return") != NULL &&
        (strstr(line, "NULL") != NULL || strstr(line, "-1") != NULL);
    for (moment_t at = call; at < before && gives_up &&
                             recording_is_within(self->recording, at, call);
         at++)
        if (self->events[at].kind == EVENT_GROW ||
            self->events[at].kind == EVENT_STORE)
            return inner;
    return step;
}

/* A payload lies where it must not, and no rule says why. */
static void explain_payload(inquiry_t *self)
{
    const outcome_t *const outcome = &self->recording->outcome;
    const uintptr_t payload = (uintptr_t)outcome->block.ptr;
    const moment_t end = last_moment(self);
    const moment_t chooser =
        self->layout.known
            ? rules_find_chooser(
                  self, payload - self->layout.lead,
                  shadow_is_set(&self->heap, payload - self->layout.lead) &&
                          inquiry_is_fresh(self, payload - self->layout.lead)
                      ? shadow_writer(&self->heap, payload - self->layout.lead)
                      : end)
            : 0;

    if (outcome->fault == FAULT_OVERLAP && chooser != 0)
        inquiry_report(
            self, chooser, end,
            "it chose the block at %jd, which overlaps one that is in use",
            inquiry_offset(self, payload));
    /* With tags that are in order, a misaligned payload stems from a size. */
    for (moment_t at = 1; at < end && outcome->fault == FAULT_MISALIGNED;
         at++) {
        const event_t *const event = &self->events[at];
        /* mm_init may ask for an odd size on purpose, as padding. */
        const bool sure =
            event->request != AT_INIT &&
            (payload % WORD != 0 || !self->layout.known ||
             row_at(&self->after, payload - self->layout.lead) != NULL);

        if (event->kind == EVENT_GROW &&
            event->value % self->recording->trial.terms.alignment != 0)
            inquiry_report(self, at, sure ? end : 0,
                           "it grows the heap by %" PRIu64
                           " bytes, which is no multiple of the alignment",
                           event->value);
    }
    inquiry_report(self, last_step(self), 0, "it returns that payload");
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
        inquiry_report(self,
                       first_to_give_up(self, inquiry_top_frame(self), last),
                       last, "it gives up, though the heap could grow");
        break;
    case FAULT_NOT_FREED:
        inquiry_report(self, last_step(self), last,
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
            inquiry_report(self, last, 0,
                           "it was running when the time ran out, though no "
                           "call is stuck");
        break;
    case FAULT_MISALIGNED:
    case FAULT_OUTSIDE:
    case FAULT_OVERLAP:
        explain_payload(self);
        break;
    default:
        inquiry_report(
            self, self->events[last].kind == EVENT_END ? last_step(self) : last,
            0, "it is the last line that ran");
    }
}
