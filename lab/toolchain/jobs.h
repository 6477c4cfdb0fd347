/* jobs.h - does independent pieces of work side by side, on all cores. */
#ifndef JOBS_H
#define JOBS_H

#include <stdbool.h>
#include <stddef.h>

typedef bool job_t(size_t number, void *context);

/* Each job runs in a process of its own, so its results go into files or shared
 * memory. Returns whether all succeeded. A fatal error in one ends all. */
bool jobs_run(size_t count, job_t *job, void *context);

/* The same, but a fatal error only fails its own job. */
bool jobs_try(size_t count, job_t *job, void *context);

#endif
