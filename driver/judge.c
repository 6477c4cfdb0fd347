#include "judge.h"

#include "base/macros.h"
#include "base/say.h"
#include "measure.h"
#include "memlib.h"
#include "validate.h"

enum {
    DEFAULT_REPLAYS = 2
};

__attribute__((noinline)) void mdriver_stop(void)
{
    __asm__ volatile(""); /* or the call would be optimized away */
}

static bool stop_if_due(void *stop, replay_t *replay)
{
    const stop_t *const self = stop;
    const uint32_t line = replay->request != NULL ? replay->request->line : 0;

    if (line == self->line && replay->outcome->replay == self->replay)
        mdriver_stop();
    return true;
}

static void run_trial(const void *job, outcome_t *outcome)
{
    const trial_t *const trial = job;
    const terms_t *const terms = &trial->terms;
    validator_t validator = {.alignment = terms->alignment,
                             .allow_null = terms->allow_null};
    stop_t stop = trial->stop;
    const observer_t observers[] = {
        trial->extra,
        validate_payloads(&validator),
        terms->check ? validate_with_checker() : (observer_t){0},
        {.before = stop.replay != 0 ? stop_if_due : NULL, .self = &stop}};
    bool valid = true;

    if (!mem_open(terms->heap))
        say_fatal("the host has no room for the heap");
    outcome->heap_start = (uintptr_t)mem_heap_lo();
    while (valid && (outcome->replay < DEFAULT_REPLAYS ||
                     outcome->replay < trial->replays)) {
        valid = replay_trace(trial->trace, trial->allocator, observers,
                             COUNT_OF(observers), outcome);
        if (outcome->replay == 1)
            outcome->graded_heap_size = mem_heapsize();
    }
    validator_destroy(&validator);
    if (valid && trial->timed)
        outcome->seconds =
            measure_seconds(trial->trace, trial->allocator, outcome);
}

outcome_t judge_once(const trial_t *trial)
{
    outcome_t outcome = {0};

    if (trial->stop.replay == 0)
        return sandbox_run(run_trial, trial, trial->terms.timeout,
                           trial->terms.output);
    run_trial(trial, &outcome);
    outcome.heap_size = mem_heapsize();
    return outcome;
}

/* Replays with an eye on the wrong byte, to find the request that changed it.
 */
static void find_culprit(trial_t again, outcome_t *outcome)
{
    again.extra = validate_one_byte(outcome);

    const outcome_t watched = judge_once(&again);
    if (watched.fault == FAULT_DAMAGED)
        *outcome = watched;
}

static bool passes_on_zeroes(trial_t again)
{
    again.terms.heap.zeroed = true;

    const outcome_t outcome = judge_once(&again);
    return outcome.fault == FAULT_NONE || outcome.replay > 1;
}

outcome_t judge_fully(const trial_t *trial)
{
    outcome_t outcome = judge_once(trial);
    trial_t again = {.trace = trial->trace,
                     .allocator = trial->allocator,
                     .terms = trial->terms,
                     .replays = outcome.replay};

    again.terms.output = OUTPUT_NOWHERE;
    if (outcome.fault == FAULT_DAMAGED || outcome.fault == FAULT_LOST)
        find_culprit(again, &outcome);
    /* Waiting out a second timeout would cost more than the hint is worth. */
    if (outcome.fault != FAULT_NONE && outcome.fault != FAULT_TIMEOUT &&
        outcome.fault != FAULT_PAST_BREAK && outcome.replay == 1)
        outcome.needs_zeroes = passes_on_zeroes(again);
    return outcome;
}
