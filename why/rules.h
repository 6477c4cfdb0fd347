/* rules.h - the rules that a recording is held to. Each reports to
 * the inquiry. */
#ifndef RULES_H
#define RULES_H

#include "inquiry.h"

/* Judges the load, store or call at `heap.now`. Most of that needs
 * no layout. */
void rules_check_access(inquiry_t *self);

/* Looks whether the store at `heap.now` and the next are a misplaced pair of
 * tags. */
void rules_check_pair(inquiry_t *self);

/* The line at fault for an access to an address that makes no sense. */
moment_t rules_blame_address(inquiry_t *self, moment_t access);

/* Walks the heap into `after` at such an access, and looks for its
 * cause there. */
void rules_check_tags_so_far(inquiry_t *self, moment_t access);

/* These judge the heap at the end of a request. */
void rules_check_tags(inquiry_t *self);
void rules_check_links(inquiry_t *self);

/* Checks that the sizes in `after` tile the heap. `tripped` is a moment at
 * which the allocator has gone astray by them, or 0. */
void rules_check_tiling(inquiry_t *self, moment_t tripped);

/* The line that should have put a free block into a list. */
moment_t rules_blame_unlisted(inquiry_t *self, uintptr_t header);

/* The search that chose a block before `moment`; or 0. */
moment_t rules_find_chooser(inquiry_t *self, uintptr_t header, moment_t moment);

/* Finds what a failure in a later replay has inherited from the first. */
void rules_check_repeat(inquiry_t *self);

/* Works back from the failure itself, once no other rule has found a cause. */
void rules_check_failure(inquiry_t *self);
void rules_check_exhaustion(inquiry_t *self);

#endif
