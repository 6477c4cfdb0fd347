/* hooks.h - what an allocator that is built to be watched calls at each step.
 * Outside a recorded request they note nothing. */
#ifndef HOOKS_H
#define HOOKS_H

#include "events.h"

/* Tells the next child process where to record. */
void hooks_attach(recording_t *recording, override_t override);

/* In that child, around each request. */
void hooks_begin(const outcome_t *outcome);
void hooks_end(const void *result);

#endif
