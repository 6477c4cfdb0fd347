/* locator.h - the ways to work back from a violation, and what they share. */
#ifndef LOCATOR_H
#define LOCATOR_H

#include "why/analysis.h"

typedef struct {
    const analysis_t *analysis;
    const recording_t *recording;
    const event_t *events;
    const layout_t *layout;
    const violation_t *violation;
    event_index_t begin; /* of the request in which it was seen */
    uint64_t start;      /* of the heap */
    location_t found;
} locator_t;

/* ---- locate.c ---- */

/* Each adds a line after those that are likelier. An event of 0 adds none. */
void locate_offer_line(locator_t *self, event_index_t index, uint32_t line);
void locate_offer(locator_t *self, event_index_t index);

/* The event, or the call of the list function that it lies in. */
event_index_t locate_outside_lists(const locator_t *self, event_index_t index);

/* The last write to a word in the violation's request; or 0. */
event_index_t locate_fresh_write(const locator_t *self, uint64_t word);

uint64_t locate_size_in(const locator_t *self, const event_t *event);
bool locate_marks_allocated(const locator_t *self, const event_t *store);

/* The last line of this request, outside list functions, that looked at the
 * tags of a block. */
event_index_t locate_last_handler(const locator_t *self, uint64_t header,
                                  uint64_t other);

/* The start of the last call before an event, from that event's own function,
 * which neither stored nor gave a result; or 0. */
event_index_t locate_idle_call(const locator_t *self, event_index_t before);

/* ---- tags.c ---- */

void blame_writers(locator_t *self);

/* A block is returned unmarked: either its header was not written as it should
 * be, or the caller returns another block than the one that was marked. */
void blame_marking(locator_t *self);

/* A block that was sized for its request was sized wrongly. Any other is the
 * fault of the store that made it. */
void blame_size(locator_t *self);

void blame_choice(locator_t *self);

/* ---- lists.c ---- */

void blame_consumer(locator_t *self);

/* A listed block goes in again: at fault is what resized it while it was
 * listed, or else this call. */
void blame_insertion(locator_t *self);

void blame_maker(locator_t *self);

/* An unlisted block is unlinked: a new one was not listed, or this call is
 * wrong. */
void blame_removal(locator_t *self);

/* ---- accesses.c ---- */

void blame_unset(locator_t *self);

/* The line itself; then what wrote the pointer that it follows, and its caller.
 */
void blame_address(locator_t *self);

/* A global that is not reset is blamed on mm_init. */
void blame_event(locator_t *self);

#endif
