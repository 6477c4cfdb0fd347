#include "judge.h"

#include <string.h>
#include <sys/mman.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/say.h"
#include "course.h"
#include "measure.h"
#include "memlib.h"
#include "validate.h"

enum {
    DEFAULT_REPLAYS = 2
};

/* Seconds for a call, once another has not returned. */
static const double SHORT_TIMEOUT = 0.1;

/* Trials in shared memory, with their outcomes so far. */
typedef struct {
    size_t count;
    size_t done;
    result_t results[];
} series_t;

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

static void open_heap(const terms_t *terms)
{
    if (!mem_open(terms->heap))
        say_fatal("the host has no room for the heap");
}

static void run_on_open_heap(const trial_t *trial, outcome_t *outcome)
{
    const terms_t *const terms = &trial->terms;
    const uint32_t graded_replay = terms->lenient ? 2 : 1;
    validator_t validator = {.terms = terms};
    stop_t stop = trial->stop;
    const observer_t observers[] = {
        trial->extra,
        validate_payloads(&validator),
        terms->check ? validate_with_checker(&validator) : (observer_t){0},
        {.before = stop.replay != 0 ? stop_if_due : NULL, .self = &stop}};
    bool valid = true;
    const uint32_t replays =
        trial->replays > DEFAULT_REPLAYS ? trial->replays : DEFAULT_REPLAYS;

    outcome->heap_start = (uintptr_t)mem_heap_lo();
    while (valid && !trial->unchecked && outcome->replay < replays) {
        valid = replay_trace(trial->trace, terms->allocator, observers,
                             COUNT_OF(observers), outcome);
        if (outcome->replay == graded_replay)
            outcome->graded_heap_size = mem_heapsize();
    }
    validator_destroy(&validator);
    if (valid && terms->allocator->init != NULL &&
        outcome->graded_heap_size < outcome->peak_bytes)
        outcome->fault = FAULT_SHRUNK;
    if (outcome->fault != FAULT_NONE || !valid || !trial->timed)
        return;

    /* Or the time would depend on where the allocator's printing goes. */
    const bool loud = terms->sandbox.output != OUTPUT_NOWHERE;
    if (loud)
        sandbox_mute(true);
    outcome->seconds = measure_seconds(trial->trace, terms->allocator, outcome);
    if (loud)
        sandbox_mute(false);
}

void judge_here(const trial_t *trial, outcome_t *outcome)
{
    open_heap(&trial->terms);
    run_on_open_heap(trial, outcome);
}

static void run_trial(const void *trial, outcome_t *outcome)
{
    judge_here(trial, outcome);
}

outcome_t judge_once(const trial_t *trial)
{
    outcome_t outcome = {0};

    if (trial->stop.replay == 0)
        return sandbox_run(run_trial, trial, trial->terms.sandbox);
    judge_here(trial, &outcome);
    sandbox_note_heap(&outcome);
    return outcome;
}

/* The classic driver keeps one heap for all traces; later ones map
 * each anew. */
static void run_series(const void *job, outcome_t *outcome)
{
    series_t *const series = *(series_t *const *)job;

    for (;; series->done++) {
        result_t *const result = &series->results[series->done];

        if (series->done == 0 || course.edition != EDITION_CLASSIC)
            open_heap(&result->trial.terms);
        run_on_open_heap(&result->trial, outcome);
        if (outcome->fault != FAULT_NONE || series->done + 1 == series->count)
            return;
        sandbox_note_heap(outcome);
        result->outcome = *outcome;
        *outcome = (outcome_t){.request = AT_INIT};
    }
}

size_t judge_in_turn(result_t *results, size_t count)
{
    const size_t bytes = sizeof(series_t) + count * sizeof *results;
    series_t *const series = must_share(bytes);

    series->count = count;
    memcpy(series->results, results, count * sizeof *results);

    const outcome_t last =
        sandbox_run(run_series, &series, results->trial.terms.sandbox);
    const size_t done = series->done;
    memcpy(results, series->results, done * sizeof *results);
    results[done].outcome = last;
    munmap(series, bytes);
    return done + 1;
}

void judge_shorten_timeout(terms_t *terms, const outcome_t *outcome)
{
    if (outcome->stuck && terms->sandbox.call_timeout > SHORT_TIMEOUT)
        terms->sandbox.call_timeout = SHORT_TIMEOUT;
}

/* Replays with an eye on the wrong byte, to find the request that
 * changed it. */
static void find_culprit(trial_t again, outcome_t *outcome)
{
    again.extra = validate_one_byte(outcome);

    const outcome_t watched = judge_once(&again);
    if (watched.fault == FAULT_DAMAGED)
        *outcome = watched;
}

/* Replays on a heap that is shifted so that a page ends just before the byte
 * written past the break. That store then faults, and shows its line. */
static void find_store(trial_t again, outcome_t *outcome)
{
    const size_t offset = outcome->address - outcome->heap_start;
    const size_t boundary = offset - offset % again.terms.alignment;

    again.terms.heap.skew =
        -(boundary > outcome->heap_size ? boundary : outcome->heap_size) %
        mem_pagesize();

    const outcome_t shifted = judge_once(&again);
    const size_t fault_offset = shifted.address - shifted.heap_start;
    if (shifted.fault == FAULT_CRASH && shifted.replay == 1 &&
        shifted.request == outcome->request &&
        fault_offset >= shifted.heap_size &&
        fault_offset - outcome->heap_size < mem_pagesize()) {
        memcpy(outcome->frames, shifted.frames, sizeof shifted.frames);
        outcome->frame_count = shifted.frame_count;
    }
}

static bool passes_on_zeroes(trial_t again)
{
    again.terms.heap.zeroed = true;
    judge_shorten_timeout(&again.terms, &(outcome_t){.stuck = true});

    const outcome_t outcome = judge_once(&again);
    return outcome.fault == FAULT_NONE || outcome.replay > 1;
}

outcome_t judge_fully(const trial_t *trial)
{
    outcome_t outcome = judge_once(trial);
    trial_t again = {.trace = trial->trace,
                     .terms = trial->terms,
                     .replays = outcome.replay};

    again.terms.sandbox.output = OUTPUT_NOWHERE;
    if (trial->terms.lenient)
        return outcome;
    if (outcome.fault == FAULT_PAST_BREAK)
        find_store(again, &outcome);
    if (outcome.fault == FAULT_DAMAGED || outcome.fault == FAULT_LOST)
        find_culprit(again, &outcome);
    /* Waiting out a second timeout would cost more than the hint is worth. */
    if (outcome.fault != FAULT_NONE && outcome.fault != FAULT_TIMEOUT &&
        outcome.fault != FAULT_PAST_BREAK && outcome.fault != FAULT_UNDEFINED &&
        outcome.fault != FAULT_NOT_ZEROED && outcome.replay == 1)
        outcome.needs_zeroes = passes_on_zeroes(again);
    return outcome;
}
