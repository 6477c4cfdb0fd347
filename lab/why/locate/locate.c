/*
 * locate.c - from a violation to the lines that are to blame.
 *
 * The stage `locate` takes a violation and its recording, and works back from
 * the wrong word. It gives a few lines, the likeliest first; no other stage
 * ranks lines. A word that should have changed and did not is blamed on the
 * store that made it wrong, never on a later reader.
 */
#include <assert.h>
#include <string.h>

#include "locator.h"

void locate_offer_line(locator_t *self, event_index_t index, uint32_t line)
{
    location_t *const found = &self->found;

    for (size_t i = 0; i < found->count; i++)
        if (found->lines[i].line == line)
            return;
    if (line != 0 && found->count < MOST_CANDIDATES)
        found->lines[found->count++] = (candidate_line_t){
            index, line, recording_place(self->recording, index).function};
}

void locate_offer(locator_t *self, event_index_t index)
{
    index = recording_lift(self->recording, index);
    locate_offer_line(self, index,
                      recording_place(self->recording, index).line);
}

event_index_t locate_outside_lists(const locator_t *self, event_index_t index)
{
    index = recording_lift(self->recording, index);
    while (recording_caller(self->recording, index) != 0 &&
           analysis_only_links(self->analysis,
                               analysis_function(self->analysis, index)))
        index = recording_lift(self->recording,
                               recording_caller(self->recording, index));
    return index;
}

event_index_t locate_fresh_write(const locator_t *self, uint64_t word)
{
    const event_index_t write =
        analysis_last_write(self->analysis, word, self->violation->seen);
    return write > self->begin ? write : 0;
}

uint64_t locate_size_in(const locator_t *self, const event_t *event)
{
    return layout_size(self->layout, (uint32_t)event->value);
}

bool locate_marks_allocated(const locator_t *self, const event_t *store)
{
    const flag_t flag = self->layout->allocated;
    return flag.offset != 0 ||
           ((store->value & flag.mask) != 0) != flag.inverted;
}

event_index_t locate_last_handler(const locator_t *self, uint64_t header,
                                  uint64_t other)
{
    for (event_index_t i = self->violation->seen; i > self->begin; i--)
        if (self->events[i].size != 0 &&
            (self->events[i].address == header ||
             self->events[i].address == other) &&
            !recording_place(self->recording,
                             recording_lift(self->recording, i))
                 .only_prints)
            return locate_outside_lists(self, i);
    return 0;
}

event_index_t locate_idle_call(const locator_t *self, event_index_t before)
{
    const event_index_t frame = self->events[before].frame;
    bool stored = false;

    for (event_index_t i = before - 1; i > frame && before != 0; i--) {
        stored |= event_is_write(&self->events[i]);
        if (self->events[i].frame != frame)
            continue;

        const source_place_t callee = recording_place(self->recording, i + 1);
        if (self->events[i].kind == EVENT_ENTER && !stored &&
            !callee.in_accessor && !callee.only_prints &&
            analysis_calls_void(self->analysis, i))
            return i + 1;
        stored = false;
    }
    return 0;
}

static bool in_same_function(const candidate_line_t *one,
                             const candidate_line_t *other)
{
    return one->function != NULL && other->function != NULL &&
           strcmp(one->function, other->function) == 0;
}

location_t analysis_locate(const analysis_t *analysis,
                           const violation_t *violation)
{
    const recording_t *const recording = analysis->recording;
    locator_t self = {analysis,
                      recording,
                      recording->events,
                      analysis->layout,
                      violation,
                      recording_begin_of(recording, violation->seen),
                      recording->header->heap_start,
                      {.count = 0}};
    static void (*const ways[])(locator_t *) = {
        [BLAME_WRITER] = blame_writers,  [BLAME_MARKING] = blame_marking,
        [BLAME_SIZE] = blame_size,       [BLAME_CONSUMER] = blame_consumer,
        [BLAME_MAKER] = blame_maker,     [BLAME_INSERTION] = blame_insertion,
        [BLAME_REMOVAL] = blame_removal, [BLAME_UNSET] = blame_unset,
        [BLAME_ADDRESS] = blame_address, [BLAME_EVENT] = blame_event,
        [BLAME_CHOICE] = blame_choice};

    assert(violation->seen < recording->count);
    if (violation->line != 0)
        locate_offer_line(&self, violation->event, violation->line);
    else if (violation->invariant->blame == BLAME_GUESS)
        locate_offer(&self, violation->event);
    else
        ways[violation->invariant->blame](&self);
    for (size_t i = 1; i < self.found.count && !self.found.is_sure_of_first;
         i++)
        self.found.is_sure &=
            in_same_function(&self.found.lines[i], &self.found.lines[0]);
    self.found.is_sure &= self.found.count != 0 && !violation->is_interim;
    return self.found;
}
