/* attempt.h - one run of the mutant build, with or without an edit, in this
 * process. */
#ifndef ATTEMPT_H
#define ATTEMPT_H

#include "driver/judge.h"

enum {
    MOST_UNITS = 1 << 13
};

/* An edit as the runner reads it: each patch is a unit and its variant. */
typedef struct {
    uint32_t number;
    uint32_t patch_count;
    const uint32_t (*patches)[2];
} candidate_t;

/* How often each unit has run. */
typedef struct {
    uint32_t runs[MOST_UNITS];
    uint32_t overreads; /* copies that go far past the old payload */
} census_t;

typedef struct {
    const candidate_t *edit; /* or NULL */
    outcome_t *outcome;      /* the sandbox's */
    census_t census;         /* Each run adds to it, */
    uint64_t steps;          /* and to this. */
    uint64_t placements;     /* a digest of the last run's results */
    uint64_t most_steps;     /* There any run ends. */
} attempt_t;

/* Call this once in a process, before the allocator has run. */
void attempt_prepare(void);

/* A crash or an endless loop is a failure like any other. */
bool attempt_passes(attempt_t *self, const trial_t *trial);

/* What the mutant build calls. The result is the unit's variant, or 0. */
unsigned mutant_step(unsigned unit);
void *mutant_memcpy(void *to, const void *from, size_t size);
_Noreturn void mutant_exit(int status);

#endif
