/*
 * returns.c - checks the heap within the request that goes wrong, each time a
 * function returns.
 *
 * Between two requests, a violation may already have passed through several
 * functions, and a crash may come before any check. What a function must leave
 * true is learnt from the file itself: whatever held at each of its returns in
 * the requests that ended well.
 */
#include <stdlib.h>

#include "base/must.h"
#include "scan.h"

typedef struct {
    const analysis_t *analysis;
    words_t seen;    /* functions that have returned in a sound request */
    words_t excused; /* "FUNCTION INVARIANT" for what they then left broken */
} lesson_t;

/* The function that an event returns from, unless it is the outermost or a mere
 * accessor; or NULL. */
static const char *returning(const recording_t *recording, event_index_t index)
{
    if (recording->events[index].kind != EVENT_LEAVE ||
        recording_caller(recording, index) == 0)
        return NULL;

    const source_place_t place = recording_place(recording, index);
    return place.line == 0 || place.in_accessor || place.only_prints
               ? NULL
               : place.function;
}

static char *pair_name(const char *function, const violation_t *violation)
{
    return must_format("%s %s", function, violation->invariant->id);
}

/* Learns from a recording, until a request ends badly. */
static void learn(lesson_t *self, const recording_t *recording)
{
    memory_t memory = memory_create(recording);
    heap_t heap = {0};
    size_t seen = self->seen.count;
    size_t excused = self->excused.count;

    while (memory.now < recording->count && heap.count < SMALL_HEAP) {
        const char *const function = returning(recording, memory.now);
        const event_t *const event = memory_step(&memory);

        if (function == NULL && event->kind != EVENT_END)
            continue;
        heap_read(&heap, self->analysis->layout, &memory);

        const violations_t found = invariants_check(&heap);
        for (size_t i = 0; i < found.count && function != NULL; i++)
            words_include(&self->excused, pair_name(function, &found.all[i]));
        free(found.all);
        if (function != NULL) {
            words_include(&self->seen, function);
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

/* Whether the call that ends at an event wrote one of a violation's words. */
static bool has_part_in(const analysis_t *self, event_index_t leave,
                        const violation_t *violation)
{
    const event_index_t call = self->recording->events[leave].frame;

    return analysis_last_write(self, violation->word, leave) > call ||
           analysis_last_write(self, violation->against, leave) > call;
}

/* Who holds a block, the caller or a list, is not settled until the request
 * ends. */
static bool is_unusual(const lesson_t *lesson, const char *function,
                       const violation_t *violation)
{
    return !is_one_of(violation->invariant->id, "leak marked room unlisted") &&
           words_contain(&lesson->seen, function) &&
           !words_contain(&lesson->excused, pair_name(function, violation));
}

bool scan_check_returns(const analysis_t *self, event_index_t until,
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
        const char *const function = returning(recording, memory.now);

        memory_step(&memory);
        if (function == NULL)
            continue;
        heap_read(&heap, self->layout, &memory);

        const violations_t new = invariants_check(&heap);
        for (size_t i = 0; i < new.count && !found; i++) {
            found = !is_among(old, &new.all[i]) &&
                    has_part_in(self, memory.now - 1, &new.all[i]) &&
                    is_unusual(&lesson, function, &new.all[i]);
            *result = new.all[i];
        }
        if (found)
            result->message =
                must_format("when %s returns, %s", function, result->message);
    }
    heap_destroy(&heap);
    memory_destroy(&memory);
    return found;
}
