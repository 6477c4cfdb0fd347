/* sandbox.h - runs work in a child process, and survives whatever it does. */
#ifndef SANDBOX_H
#define SANDBOX_H

#include <stdio.h>

#include "outcome.h"

/* Where the allocator's own printing goes. */
typedef enum {
    OUTPUT_AS_IS,
    OUTPUT_TO_STDERR,
    OUTPUT_NOWHERE
} output_t;

typedef struct {
    double timeout;      /* the allocator's seconds for each replay */
    double call_timeout; /* for each call of it, or of its checker */
    output_t output;
    size_t output_limit; /* in bytes, for all runs together; or 0 */
    bool unfenced;       /* a store just outside its globals goes unnoticed */
} sandbox_t;

typedef void sandbox_work_t(const void *job, outcome_t *outcome);

/* Returns what `work` wrote to its outcome, with a crash, abort, exit or
 * timeout as the fault. The driver's time is not counted, and its own failure
 * ends the program. Every child starts from an allocator that has never run. */
outcome_t sandbox_run(sandbox_work_t *work, const void *job, sandbox_t sandbox);

/* In the child: notes the heap's state in the outcome. */
void sandbox_note_heap(outcome_t *outcome);

/* In the child: discards the allocator's output from now on, or no longer. */
void sandbox_mute(bool mute);

/* The allocator's fopen: while its output is discarded, it writes no file. */
FILE *sandbox_fopen(const char *path, const char *mode);

#endif
