#include "jobs.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/host.h"
#include "base/process.h"
#include "base/say.h"

enum {
    MOST_AT_ONCE = 16
};

static bool collect(bool tolerant)
{
    pid_t any = -1;
    const int status = process_wait(&any);

    if (status == EXIT_USAGE && !tolerant) /* It has said why. */
        exit(EXIT_USAGE);
    if (status > EXIT_USAGE && !tolerant && process_deferred_signal() == 0)
        say_fatal("one of our processes ended with status %d", status);
    return status == EXIT_SUCCESS;
}

static bool run(size_t count, job_t *job, void *context, bool tolerant)
{
    const size_t cores = host_cpu_count();
    size_t running = 0;
    bool succeeded = true;

    for (size_t i = 0; i < count && process_deferred_signal() == 0; i++) {
        if (running == cores || running == MOST_AT_ONCE)
            succeeded &= collect(tolerant);
        else
            running++;
        if (process_fork() == 0) {
            const bool done = job(i, context);

            fflush(NULL);
            _exit(done ? EXIT_SUCCESS : EXIT_INVALID);
        }
    }
    while (running-- != 0)
        succeeded &= collect(tolerant);
    return succeeded && process_deferred_signal() == 0;
}

bool jobs_run(size_t count, job_t *job, void *context)
{
    return run(count, job, context, false);
}

bool jobs_try(size_t count, job_t *job, void *context)
{
    return run(count, job, context, true);
}
