/* judge.h - validates and times one trace, and looks into any failure. */
#ifndef JUDGE_H
#define JUDGE_H

#include "replay.h"
#include "terms.h"

/* Where --stop calls mdriver_stop. */
typedef struct {
    uint32_t line;   /* 0 for mm_init */
    uint32_t replay; /* 0 for no stop */
} stop_t;

typedef struct {
    const trace_t *trace;
    terms_t terms;
    /* Validated replays. The default of two shows what mm_init leaves set. */
    uint32_t replays;
    bool timed;
    bool unchecked; /* It is only timed, since an earlier run has checked it. */
    observer_t extra; /* sees each step before the validator does */
    stop_t stop;      /* With one, the trial runs in this process. */
} trial_t;

typedef struct {
    trial_t trial;
    outcome_t outcome;
    char *error; /* a failure's line and diagnosis, or NULL; owned */
} result_t;

/* Runs a trial once. */
outcome_t judge_once(const trial_t *trial);

/* Runs it in this process, which nothing shields from the allocator. */
void judge_here(const trial_t *trial, outcome_t *outcome);

/* judge_once, with further silent runs to find the cause of a failure. */
outcome_t judge_fully(const trial_t *trial);

/* Runs trials one after another in one process, as a course's driver does, so
 * that each meets what the last left behind. Stops after the first that fails,
 * and returns how many it ran. */
size_t judge_in_turn(result_t *results, size_t count);

/* Once a call has not returned, later trials need not wait so long to tell. */
void judge_shorten_timeout(terms_t *terms, const outcome_t *outcome);

/* Does nothing. It is there for a debugger's breakpoint. */
void mdriver_stop(void);

#endif
