#include "recording.h"

#include <sys/mman.h>

#include "base/must.h"
#include "hooks.h"

static bool note_begin(void *unused, replay_t *replay)
{
    (void)unused;
    hooks_begin(replay->outcome);
    return true;
}

static bool note_end(void *unused, replay_t *replay)
{
    (void)unused;
    hooks_end(replay->request != NULL ? replay->result : NULL);
    return true;
}

recording_t *recording_make(const trial_t *trial, override_t override)
{
    recording_t *const recording = must_share(sizeof *recording);

    recording->trial = *trial;
    recording->trial.timed = false;
    recording->trial.terms.sandbox.output = OUTPUT_NOWHERE;
    recording->count = 1;

    trial_t watched = recording->trial;
    watched.extra = (observer_t){.before = note_begin, .after = note_end};
    hooks_attach(recording, override);
    recording->outcome = judge_once(&watched);
    return recording;
}

void recording_destroy(recording_t *recording)
{
    munmap(recording, sizeof *recording);
}

scan_t scan_between(const recording_t *recording, moment_t after,
                    moment_t before, unsigned kinds)
{
    return (scan_t){.at = after,
                    .recording = recording,
                    .kinds = kinds,
                    .stop =
                        before < recording->count ? before : recording->count};
}

scan_t scan_back(const recording_t *recording, moment_t before, moment_t after,
                 unsigned kinds)
{
    return (scan_t){.at = before < recording->count ? before : recording->count,
                    .recording = recording,
                    .stop = after,
                    .kinds = kinds,
                    .back = true};
}

scan_t scan_all(const recording_t *recording, unsigned kinds)
{
    return scan_between(recording, 0, recording->count, kinds);
}

scan_t scan_request(const recording_t *recording, moment_t after,
                    unsigned kinds)
{
    scan_t scan = scan_between(recording, after, recording->count, kinds);

    scan.ends_with_request = true;
    return scan;
}

scan_t scan_call(const recording_t *recording, moment_t frame, moment_t before,
                 unsigned kinds)
{
    scan_t scan = scan_between(recording, frame, before, kinds);

    scan.ends_with_request = true;
    scan.frame = frame;
    return scan;
}

bool scan_next(scan_t *self)
{
    while (self->back ? self->at > self->stop + 1 : self->at + 1 < self->stop) {
        self->at = self->back ? self->at - 1 : self->at + 1;
        self->event = &self->recording->events[self->at];
        if ((self->ends_with_request && self->event->kind == EVENT_END) ||
            self->event->frame < self->frame)
            return false;
        if ((self->kinds >> self->event->kind & 1) != 0)
            return true;
    }
    return false;
}

moment_t scan_first(scan_t scan)
{
    return scan_next(&scan) ? scan.at : 0;
}

static bool is_same_step(const event_t *one, const event_t *other)
{
    return one->pc == other->pc && one->address == other->address;
}

bool recording_depends_on(const recording_t *recording, override_t override)
{
    recording_t *const again = recording_make(&recording->trial, override);
    bool differs = again->count != recording->count ||
                   again->outcome.fault != recording->outcome.fault;

    for (scan_t it =
             scan_between(recording, override.load, MOST_EVENTS, ANY_EVENT);
         !differs && scan_next(&it);)
        differs = !is_same_step(it.event, &again->events[it.at]);
    recording_destroy(again);
    return differs;
}

static bool touches(const event_t *event, uintptr_t address, size_t size)
{
    return address - event->address < event->size ||
           event->address - address < size;
}

bool event_writes(const event_t *event, uintptr_t address, size_t size)
{
    return (event->kind == EVENT_STORE || event->kind == EVENT_COPY ||
            event->kind == EVENT_FILL) &&
           event->size != 0 && touches(event, address, size);
}

bool event_reads(const event_t *event, uintptr_t address, size_t size)
{
    return event->kind == EVENT_LOAD && touches(event, address, size);
}

moment_t recording_begin_of(const recording_t *recording, moment_t moment)
{
    const moment_t begin =
        scan_first(scan_back(recording, moment + 1, 0, 1 << EVENT_BEGIN));
    return begin != 0 ? begin : moment;
}

moment_t recording_last_write(const recording_t *recording, uintptr_t word,
                              moment_t before)
{
    for (scan_t it = scan_back(recording, before, 0, WRITES); scan_next(&it);)
        if (event_writes(it.event, word, WORD))
            return it.at;
    return 0;
}

bool recording_loaded(const recording_t *recording, uint64_t value,
                      moment_t since, moment_t until)
{
    for (scan_t it = scan_between(recording, since, until, LOADS);
         scan_next(&it);)
        if (it.event->value == value)
            return true;
    return false;
}

moment_t recording_next_load(const recording_t *recording, uintptr_t word,
                             moment_t after)
{
    for (scan_t it =
             scan_between(recording, after, MOST_EVENTS, LOADS | WRITES);
         scan_next(&it) &&
         it.event->replay == recording->events[after].replay &&
         !event_writes(it.event, word, WORD);)
        if (event_reads(it.event, word, WORD))
            return it.at;
    return 0;
}

bool recording_is_within(const recording_t *recording, moment_t moment,
                         moment_t frame)
{
    while (moment > frame)
        moment = recording->events[moment].frame;
    return moment == frame;
}
