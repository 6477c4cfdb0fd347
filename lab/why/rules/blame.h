/* blame.h - follows what went wrong back to the line that is at fault. */
#ifndef BLAME_H
#define BLAME_H

#include "inquiry.h"

/* For an access to an address that makes no sense. */
moment_t blame_address(inquiry_t *self, moment_t access);

/* The line that should have put a free block into a list. */
moment_t blame_unlisted(inquiry_t *self, uintptr_t header);

/* The search that chose a block before `moment`; or 0. */
moment_t blame_chooser(inquiry_t *self, uintptr_t header, moment_t moment);

/* Whether a moment's function writes a header or a footer, as one that only
 * links does not. */
bool blame_writes_tags(inquiry_t *self, moment_t moment);

#endif
