/* rules.h - the rules that a recording is held to. Each reports to
 * the inquiry. */
#ifndef RULES_H
#define RULES_H

#include "inquiry.h"
#include "why/record/warnings.h"

/* Judges the load, store or call at `heap.now`. Most of that needs
 * no layout. */
void rules_check_access(inquiry_t *self);

/* Looks whether the store at `heap.now` and the next are a misplaced pair of
 * tags. */
void rules_check_pair(inquiry_t *self);

/* Walks the heap into `after` at an access that makes no sense, and looks for
 * its cause there. */
void rules_check_tags_so_far(inquiry_t *self, moment_t access);

/* These judge the heap at the end of a request. */
void rules_check_tags(inquiry_t *self);
void rules_check_links(inquiry_t *self);

/* Finds what a failure in a later replay has inherited from the first. */
void rules_check_repeat(inquiry_t *self);

/* For a heap that ran out: looks whether the first free stores anything. */
void rules_check_free(inquiry_t *self);

/* Works back from the failure itself, once no other rule has found a cause. */
void rules_check_failure(inquiry_t *self);
void rules_check_exhaustion(inquiry_t *self);

/* Moves the cause to a slip of the language, if one happened. */
void rules_check_slips(inquiry_t *self, const warnings_t *warnings);

#endif
