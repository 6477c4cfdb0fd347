/* judge.h - validates and times one trace, and looks into any failure. */
#ifndef JUDGE_H
#define JUDGE_H

#include "memctl.h"
#include "replay.h"
#include "sandbox.h"

/* What the command line says about every run. */
typedef struct {
    const char *program; /* argv[0] */
    mem_config_t heap;
    size_t alignment;
    double timeout;
    bool allow_null;
    bool check;
    output_t output;
} terms_t;

/* Where --stop calls mdriver_stop. */
typedef struct {
    uint32_t line;   /* 0 for mm_init */
    uint32_t replay; /* 0 for no stop */
} stop_t;

typedef struct {
    const trace_t *trace;
    const allocator_t *allocator;
    terms_t terms;
    /* Validated replays. The default of two shows what mm_init leaves set. */
    uint32_t replays;
    bool timed;
    observer_t extra; /* sees each step before the validator does */
    stop_t stop;      /* With one, the trial runs in this process. */
} trial_t;

/* Runs a trial once. */
outcome_t judge_once(const trial_t *trial);

/* The same, with further silent runs to find the cause of a failure. */
outcome_t judge_fully(const trial_t *trial);

/* Does nothing. It is there for a debugger's breakpoint. */
void mdriver_stop(void);

#endif
