/*
 * Most edits crash, and a process for each would take too long. So a run jumps
 * back from a crash or an endless loop, and the next one starts by restoring
 * the allocator's globals.
 */
#include "attempt.h"

#include <setjmp.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/must.h"
#include "base/rng.h"
#include "driver/fence.h"

enum {
    /* A call may take so many steps, and more for each block that may exist. */
    STEPS_FOR_CALL = 4000,
    STEPS_FOR_BLOCK = 40,
    /* Our own work is counted as steps too: for a run, a request, and bytes. */
    STEPS_OF_RUN = 1000,
    STEPS_OF_REQUEST = 20,
    BYTES_A_STEP = 32,
    AMPLE = 64 /* bytes for tags and padding */
};

/* The allocator's globals, and a copy from before it ran. */
typedef struct {
    char *start;
    size_t size;
    char *copy;
} globals_t;

static attempt_t *current;
static uint32_t variants[MOST_UNITS];
static uint64_t steps_left;
static uint64_t old_size; /* of the payload that is being resized */
static sigjmp_buf way_back;
static globals_t globals[FENCE_SECTIONS];

unsigned mutant_step(unsigned unit)
{
    if (steps_left-- == 0 || ++current->steps > current->most_steps)
        siglongjmp(way_back, 1);
    if (unit >= MOST_UNITS)
        return 0;
    current->census.runs[unit]++;
    return variants[unit];
}

void *mutant_memcpy(void *to, const void *from, size_t size)
{
    current->census.overreads += size > 2 * old_size + AMPLE;
    return memcpy(to, from, size);
}

_Noreturn void mutant_exit(int status)
{
    if (current == NULL) /* An edit has damaged the runner itself. */
        _exit(status);
    siglongjmp(way_back, 1);
}

static globals_t save_globals(char *below, const char *above)
{
    char *const start = below + FENCE_SIZE;
    const size_t size = (uintptr_t)above - (uintptr_t)start;

    return (globals_t){start, size, memcpy(must_calloc(size, 1), start, size)};
}

void attempt_prepare(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    const struct sigaction action = {.sa_handler = mutant_exit,
                                     .sa_flags = SA_NODEFER | SA_ONSTACK};

    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
    for (size_t i = 0; i < FENCE_SECTIONS; i++)
        globals[i] = save_globals(fence_below.parts[i], fence_above.parts[i]);
}

/* Unlike the judge, it makes do with one replay if the trial asks for one. */
static bool allow_steps(void *trial, replay_t *replay)
{
    const request_t *const request = replay->request;

    steps_left = STEPS_FOR_CALL;
    if (request == NULL)
        return replay->outcome->replay == 1 || ((trial_t *)trial)->replays != 1;
    old_size = replay->before.size;
    current->steps += STEPS_OF_REQUEST + request->size / BYTES_A_STEP;
    steps_left += STEPS_FOR_BLOCK * (uint64_t)replay->outcome->request;
    if (request->op == OP_REALLOC)
        steps_left += 4 * request->size; /* It may copy in a loop. */
    return true;
}

static bool note_placement(void *unused, replay_t *replay)
{
    (void)unused;
    if (replay->request != NULL)
        current->placements =
            rng_mix(current->placements + (uintptr_t)replay->result);
    return true;
}

static void apply(const candidate_t *edit, bool on)
{
    for (uint32_t i = 0; edit != NULL && i < edit->patch_count; i++)
        if (edit->patches[i][0] < MOST_UNITS)
            variants[edit->patches[i][0]] = on ? edit->patches[i][1] : 0;
}

static bool survives(const trial_t *trial, outcome_t *outcome)
{
    if (sigsetjmp(way_back, 0) != 0)
        return false;
    judge_here(trial, outcome);
    return outcome->fault == FAULT_NONE;
}

bool attempt_passes(attempt_t *self, const trial_t *trial)
{
    trial_t limited = *trial;
    outcome_t *const outcome = self->outcome;

    limited.extra = (observer_t){
        .before = allow_steps, .after = note_placement, .self = &limited};
    self->placements = 0;
    for (size_t i = 0; i < COUNT_OF(globals); i++)
        memcpy(globals[i].start, globals[i].copy, globals[i].size);
    *outcome = (outcome_t){.request = AT_INIT};
    current = self;
    apply(self->edit, true);

    const bool passed = survives(&limited, outcome);
    apply(self->edit, false);
    self->steps += STEPS_OF_RUN;
    current = NULL;
    return passed;
}
