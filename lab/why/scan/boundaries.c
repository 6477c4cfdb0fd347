/*
 * boundaries.c - checks the heap within the request that goes wrong, each time
 * a function is called or returns.
 *
 * Between two requests, a violation may already have passed through several
 * functions, and a crash may come before any check. What must be true there is
 * learnt from the file itself: whatever held there in each of the requests that
 * ended well.
 */
#include <stdlib.h>

#include "base/must.h"
#include "scan.h"

typedef struct {
    const analysis_t *analysis;
    words_t seen;    /* the boundaries that a sound request has passed */
    words_t excused; /* "BOUNDARY INVARIANT" for what was then broken */
} lesson_t;

/* Where an event enters or leaves a function, as "when place returns", unless
 * that is the outermost or a mere accessor; or NULL. */
static char *boundary(const recording_t *recording, event_index_t index)
{
    const event_kind_t kind = recording->events[index].kind;
    const event_index_t inside = index + (kind == EVENT_ENTER);

    if ((kind != EVENT_LEAVE && kind != EVENT_ENTER) ||
        inside == recording->count || recording_caller(recording, inside) == 0)
        return NULL;

    const source_place_t place = recording_place(recording, inside);
    return place.line == 0 || place.in_accessor || place.only_prints
               ? NULL
               : must_format("when %s %s", place.function,
                             kind == EVENT_ENTER ? "is called" : "returns");
}

static char *pair_name(const char *where, const violation_t *violation)
{
    return must_format("%s %s", where, violation->invariant->id);
}

/* Learns from a recording, until a request ends badly. */
static void learn(lesson_t *self, const recording_t *recording)
{
    memory_t memory = memory_create(recording);
    heap_t heap = {0};
    size_t seen = self->seen.count;
    size_t excused = self->excused.count;

    while (memory.now < recording->count && heap.count < SMALL_HEAP) {
        char *const where = boundary(recording, memory.now);
        const event_t *const event = memory_step(&memory);

        if (where == NULL && event->kind != EVENT_END)
            continue;
        heap_read(&heap, self->analysis->layout, &memory);

        const violations_t found = invariants_check(&heap);
        for (size_t i = 0; i < found.count && where != NULL; i++)
            words_include(&self->excused, pair_name(where, &found.all[i]));
        free(found.all);
        if (where != NULL) {
            words_include(&self->seen, where);
            free(where);
        } else if (found.count != 0 ||
                   (recording->header->fault != FAULT_NONE &&
                    event->request == recording->header->request)) {
            break;
        } else {
            seen = self->seen.count;
            excused = self->excused.count;
        }
    }
    self->seen.count = seen;
    self->excused.count = excused;
    heap_destroy(&heap);
    memory_destroy(&memory);
}

static bool is_among(violations_t list, const violation_t *violation)
{
    for (size_t i = 0; i < list.count; i++)
        if (list.all[i].word == violation->word)
            return true;
    return false;
}

/* Whether the function of an event has written one of a violation's words. */
static bool has_part_in(const analysis_t *self, event_index_t event,
                        const violation_t *violation)
{
    const event_index_t call = self->recording->events[event].frame;

    return analysis_last_write(self, violation->word, event) > call ||
           analysis_last_write(self, violation->against, event) > call;
}

/* Whether the function of an ENTER is not done with a violation: that only
 * wastes, or the function writes the wrong word after the call. */
static bool is_unfinished(const recording_t *recording, event_index_t call,
                          const violation_t *violation)
{
    const event_index_t frame = recording->events[call].frame;

    if (recording->events[call].kind != EVENT_ENTER)
        return false;
    for (event_index_t i = call;
         i < recording->count && recording_is_within(recording, i, frame); i++)
        if (event_is_write(&recording->events[i]) &&
            event_touches(&recording->events[i], violation->word, WORD) &&
            !recording_is_within(recording, i, call))
            return true;
    return violation->invariant->only_wastes;
}

/* Who holds a block, the caller or a list, is not settled until the request
 * ends. */
static bool is_unusual(const lesson_t *lesson, const char *where,
                       const violation_t *violation)
{
    return !is_one_of(violation->invariant->id, "leak marked room unlisted") &&
           words_contain(&lesson->seen, where) &&
           !words_contain(&lesson->excused, pair_name(where, violation));
}

bool scan_check_boundaries(const analysis_t *self, event_index_t until,
                           violation_t *result)
{
    const recording_t *const recording = self->recording;
    lesson_t lesson = {.analysis = self};
    memory_t memory =
        analysis_memory_at(self, recording_begin_of(recording, until));
    heap_t heap = {0};
    bool found = false;

    for (size_t i = 0; i < self->model->probe_count; i++)
        learn(&lesson, &self->model->probes[i]);
    learn(&lesson, recording);
    heap_read(&heap, self->layout, &memory);

    const violations_t old = invariants_check(&heap);
    while (memory.now < until && !found && heap.count < SMALL_HEAP) {
        char *const where = boundary(recording, memory.now);

        memory_step(&memory);
        if (where == NULL)
            continue;
        heap_read(&heap, self->layout, &memory);

        const violations_t new = invariants_check(&heap);
        for (size_t i = 0; i < new.count && !found; i++) {
            found = !is_among(old, &new.all[i]) &&
                    !is_unfinished(recording, memory.now - 1, &new.all[i]) &&
                    has_part_in(self, memory.now - 1, &new.all[i]) &&
                    is_unusual(&lesson, where, &new.all[i]);
            *result = new.all[i];
        }
        if (found)
            result->message = must_format("%s, %s", where, result->message);
        free(where);
    }
    heap_destroy(&heap);
    memory_destroy(&memory);
    return found;
}
