#include "inquiry.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"

enum {
    MOST_EXPERIMENTS = 40,
    NEAR = 40,      /* bytes between a block's address and any of its fields */
    LOOK_BACK = 400 /* events */
};

inquiry_t inquiry_open(recording_t *recording, const outline_t *outline,
                       layout_t layout, experience_t *experience)
{
    return (inquiry_t){.recording = recording,
                       .events = recording->events,
                       .source = source_open(outline, recording),
                       .fault = recording->outcome.fault,
                       .layout = layout,
                       .experience = experience,
                       .heap = shadow_create(recording)};
}

void inquiry_close(inquiry_t *self)
{
    source_close(&self->source);
    shadow_destroy(&self->heap);
    free(self->before.blocks);
    free(self->after.blocks);
    idmap_free(&self->globals);
    idmap_free(&self->listed);
    idmap_free(&self->tested);
    free(self->cause.text);
    free(self->lost.text);
    free(self->stray.text);
    free(self->habit.text);
    for (size_t i = 0; i < self->suspect_count; i++)
        free(self->suspects[i].text);
}

static bool is_suspect(inquiry_t *self, moment_t blamed)
{
    for (size_t i = 0; i < self->suspect_count; i++)
        if (source_place(&self->source, self->suspects[i].blamed)->line ==
            source_place(&self->source, blamed)->line)
            return true;
    return false;
}

static bool repeats_habit(const inquiry_t *self, moment_t blamed)
{
    return self->habit.blamed < self->begin &&
           self->events[self->habit.blamed].pc == self->events[blamed].pc;
}

void inquiry_report(inquiry_t *self, rule_t rule, moment_t blamed,
                    moment_t used, const char *format, ...)
{
    finding_t finding = {
        .blamed = blamed != BY_CALLER ? source_lift(&self->source, blamed) : 0,
        .rule = rule,
        .used = used};
    va_list args;

    if (self->learning != NULL) {
        if (used != 0)
            idmap_number(self->learning, self->events[finding.blamed].pc);
        return;
    }

    const bool habitual =
        used != 0 && self->heap.now < self->recording->count &&
        (idmap_has(&self->experience->habits,
                   self->events[finding.blamed].pc) ||
         idmap_has(&self->experience->quirks, self->events[finding.blamed].pc));
    if ((habitual && self->habit.blamed != 0 &&
         !repeats_habit(self, finding.blamed)) ||
        finding.blamed == 0 || self->cause.blamed != 0 ||
        (used == 0 && (self->suspect_count == MOST_SUSPECTS ||
                       is_suspect(self, finding.blamed))))
        return;

    va_start(args, format);
    finding.text = must_vformat(format, args);
    va_end(args);
    self->doubtful |=
        habitual && self->events[finding.blamed].request != AT_INIT &&
        !idmap_has(&self->experience->habits, self->events[finding.blamed].pc);

    finding_t *const place = habitual ? &self->habit
                             : used != 0
                                 ? &self->cause
                                 : &self->suspects[self->suspect_count++];
    if (habitual)
        free(place->text);
    *place = finding;
}

void inquiry_suspend(inquiry_t *self, finding_t *aside, rule_t rule,
                     moment_t blamed, char *text)
{
    const moment_t lifted = source_lift(&self->source, blamed);

    if (self->learning != NULL)
        idmap_number(self->learning, self->events[lifted].pc);
    if (lifted == 0 ||
        idmap_has(&self->experience->habits, self->events[lifted].pc) ||
        (self->events[lifted].request == AT_INIT &&
         idmap_has(&self->experience->quirks, self->events[lifted].pc))) {
        free(text);
        return;
    }
    free(aside->text);
    *aside = (finding_t){.blamed = lifted, .rule = rule, .text = text};
}

void inquiry_demote(inquiry_t *self)
{
    if (self->cause.blamed != 0 && self->suspect_count < MOST_SUSPECTS)
        self->suspects[self->suspect_count++] = self->cause;
    else
        free(self->cause.text);
    self->cause = (finding_t){0};
}

bool inquiry_is_sure(const inquiry_t *self)
{
    return self->cause.used != 0 && rule_shows_origin(self->cause.rule) &&
           (self->cause.rule <= RULE_BLOCK_SIZE || !self->doubtful);
}

void inquiry_resume(inquiry_t *self, finding_t *aside, moment_t used)
{
    if (aside->blamed == 0)
        return;
    inquiry_demote(self);
    self->cause = *aside;
    self->cause.used = used;
    *aside = (finding_t){0};
}

uint32_t inquiry_line_of(inquiry_t *self, const finding_t *finding)
{
    return finding->line != 0
               ? finding->line
               : source_place(&self->source, finding->blamed)->line;
}

bool inquiry_matters(inquiry_t *self, moment_t load, uint64_t value)
{
    if (load == 0 || self->tested.count >= MOST_EXPERIMENTS)
        return false;

    /* One experiment for each line and request is enough. */
    const uint32_t known = self->tested.count;
    const uint64_t key =
        (uint64_t)self->events[source_lift(&self->source, load)].pc ^
        (uint64_t)(self->events[load].request + 1) << 48 ^ value << 40;
    return idmap_number(&self->tested, key) == known &&
           recording_depends_on(self->recording, (override_t){load, value});
}

bool inquiry_is_fresh(const inquiry_t *self, uintptr_t word)
{
    return shadow_is_set(&self->heap, word) &&
           shadow_writer(&self->heap, word) > self->begin;
}

intmax_t inquiry_offset(const inquiry_t *self, uintptr_t address)
{
    return (intptr_t)(address - self->heap.start);
}

intmax_t inquiry_block(const inquiry_t *self, uintptr_t header)
{
    return inquiry_offset(self, header + self->layout.lead);
}

moment_t inquiry_last_step(inquiry_t *self, moment_t frame, moment_t before)
{
    /* A callee may run a last branch after it has told of its end. */
    const char *const function =
        source_place(&self->source, frame + 1)->function;

    for (scan_t it = scan_back(self->recording, before, frame, ANY_EVENT);
         scan_next(&it);) {
        const uint32_t line = source_place(&self->source, it.at)->line;

        if (it.event->frame == frame && it.event->kind != EVENT_LEAVE &&
            it.event->kind != EVENT_FALL && line != 0 &&
            strcmp(source_place(&self->source, it.at)->function, function) ==
                0 &&
            phrase_has(source_line(&self->source, line), "; (") &&
            !source_only_prints(&self->source, it.at))
            return it.at;
    }
    return frame + 1 < before ? frame + 1 : frame;
}

moment_t inquiry_top_frame(inquiry_t *self)
{
    for (scan_t it = scan_request(self->recording, self->begin, ANY_EVENT);
         scan_next(&it);)
        if (source_place(&self->source, it.at)->line != 0 &&
            it.event->frame != 0)
            return it.event->frame;
    return self->begin;
}

moment_t inquiry_caller(inquiry_t *self, moment_t moment)
{
    const moment_t caller = source_caller(&self->source, moment);
    return caller != 0 ? caller : moment;
}

static bool is_near(uintptr_t one, uintptr_t other)
{
    return one - other + NEAR <= 2 * NEAR;
}

bool inquiry_leads_to(const inquiry_t *self, const event_t *load,
                      uintptr_t address)
{
    const uintptr_t value = (uintptr_t)load->value;

    return load->size >= 4 &&
           (is_near(value, address) ||
            is_near((uintptr_t)(intptr_t)(int32_t)value, address) ||
            (self->layout.links_are_offsets && value % 4 == 0 &&
             is_near(value + self->layout.link_bias, address)));
}

moment_t inquiry_source_of(const inquiry_t *self, moment_t access)
{
    const uintptr_t address = self->events[access].address;

    for (scan_t it = scan_back(self->recording, access, self->begin, LOADS);
         scan_next(&it) && access - it.at < LOOK_BACK;) {
        const event_t *const load = it.event;
        const size_t size = layout_size((uint32_t)load->value);
        const size_t distance = address > load->address
                                    ? address - load->address
                                    : load->address - address;

        if (inquiry_leads_to(self, load, address))
            return it.at;
        if (size != 0 && shadow_contains(&self->heap, load->address) &&
            distance != 0 &&
            (distance - size + 16 <= 32 + self->layout.uncounted ||
             (size > 2 * NEAR && (is_near(load->address + size, address) ||
                                  is_near(load->address - size, address)))))
            return it.at;
    }
    return 0;
}

bool inquiry_is_link(const inquiry_t *self, uintptr_t header, uintptr_t word)
{
    const layout_t *const layout = &self->layout;

    for (size_t i = 0; i < layout->link_count; i++)
        if (word == header + layout->links[i])
            return true;
    /* While only one block is free, its links are null, and were
     * not learned. */
    return layout->link_count < 2 &&
           word - header - layout->lead <= sizeof(void *);
}

bool inquiry_stores_links(const inquiry_t *self)
{
    for (scan_t it = scan_all(self->recording, STORES); scan_next(&it);)
        if (it.event->address - self->heap.start >= self->layout.lead &&
            shadow_is_near(&self->heap, it.event->address) &&
            (it.event->value == 0 ||
             shadow_contains(&self->heap, it.event->value)))
            return true;
    return false;
}
