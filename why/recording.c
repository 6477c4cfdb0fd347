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

static bool is_same_step(const event_t *one, const event_t *other)
{
    return one->kind == other->kind && one->pc == other->pc &&
           one->address == other->address;
}

bool recording_depends_on(const recording_t *recording, override_t override)
{
    recording_t *const again = recording_make(&recording->trial, override);
    bool differs = again->count != recording->count ||
                   again->outcome.fault != recording->outcome.fault;

    for (moment_t at = override.load; at < recording->count && !differs; at++)
        differs = !is_same_step(&recording->events[at], &again->events[at]);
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
    while (moment > 1 && recording->events[moment].kind != EVENT_BEGIN)
        moment--;
    return moment;
}

moment_t recording_last_write(const recording_t *recording, uintptr_t word,
                              moment_t before)
{
    for (moment_t at = before; at-- > 1;)
        if (event_writes(&recording->events[at], word, WORD))
            return at;
    return 0;
}

moment_t recording_next_load(const recording_t *recording, uintptr_t word,
                             moment_t after)
{
    for (moment_t at = after + 1; at < recording->count; at++) {
        const event_t *const event = &recording->events[at];

        if (event->kind == EVENT_BEGIN && event->request == AT_INIT)
            break;
        if (event_reads(event, word, WORD))
            return at;
        if (event_writes(event, word, WORD))
            break;
    }
    return 0;
}

bool recording_is_within(const recording_t *recording, moment_t moment,
                         moment_t frame)
{
    while (moment > frame)
        moment = recording->events[moment].frame;
    return moment == frame;
}
