/* sandbox.h - runs work in a child process, and survives whatever it does. */
#ifndef SANDBOX_H
#define SANDBOX_H

#include "outcome.h"

/* Where the allocator's own printing goes. */
typedef enum {
    OUTPUT_AS_IS,
    OUTPUT_TO_STDERR,
    OUTPUT_NOWHERE
} output_t;

typedef void sandbox_work_t(const void *job, outcome_t *outcome);

/* Returns what `work` wrote to its outcome, with a crash, abort, exit or
 * timeout as the fault. The allocator has `timeout` seconds for each replay,
 * and its checker as much for each call; the driver's time is not counted.
 * Every child starts from an allocator that has never run. */
outcome_t sandbox_run(sandbox_work_t *work, const void *job, double timeout,
                      output_t output);

#endif
