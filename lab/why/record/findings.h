/*
 * findings.h - what `mmlab why` has found, as plain data.
 *
 * lab/why/ takes a failing allocator and gives the cause, in stages:
 *
 *     record/   replays small traces, and notes each load, store and call
 *     layout/   learns from those how blocks are tagged and linked
 *     rules/    holds a recording to what any allocator must keep true
 *     worker/   runs those three, in a program linked with the allocator
 *     mend/     searches for an edit with which the file passes
 *     report/   runs the workers and the search, and prints the result
 *
 * This is the file that the workers and mmlab pass to and fro, so it has the
 * same layout at 32 and 64 bits.
 */
#ifndef FINDINGS_H
#define FINDINGS_H

#include <stdbool.h>
#include <stdint.h>

enum {
    MOST_FINDINGS = 4,
    MOST_CALLERS = 4,
    MOST_LINES = 1 << 15,
    MOST_GRADED = 64
};

/* What the recording shows about a line. */
enum {
    LEAD_RAN = 1 << 0,
    LEAD_LATE = 1 << 1, /* it ran in the request in which a rule was broken */
    LEAD_BLAMED = 1 << 2,
    LEAD_CALLER = 1 << 3, /* of the blamed line */
    LEAD_EFFECT = 1 << 4,
    LEAD_INVOLVED = LEAD_BLAMED | LEAD_CALLER | LEAD_EFFECT,
    LEAD_WARNED = 1 << 5,  /* by the compiler */
    LEAD_ACCESSOR = 1 << 6 /* its function only gets or sets a word */
};

typedef struct {
    uint32_t line; /* 0 for none */
    char function[96];
} spot_t;

/* A broken rule. */
typedef struct {
    spot_t spot;
    spot_t callers[MOST_CALLERS];
    spot_t effect; /* where the allocator next relied on it */
    bool used;     /* It did. */
    bool sure;     /* The bug is in this function. */
    char rule[32];
    char text[400];
    char expectation[200];
    char request[96];
    char effect_request[96];
} remark_t;

typedef struct {
    /* By the build that is graded. */
    uint32_t traces;
    uint32_t traces_passed;
    float utilizations[MOST_GRADED]; /* 0 for a trace that failed */
    uint32_t rungs;                  /* that apply to these traces */
    uint32_t rungs_held;             /* below the first that breaks */
    bool failed;
    bool on_ladder; /* The small trace is a rung. */
    bool shrunk;
    bool too_slow;     /* That is the failure, though each call returns. */
    bool needs_zeroes; /* The trace that failed passes on a heap of zeroes. */
    uint32_t fault;    /* on the small trace, */
    uint32_t replay;
    uint32_t requests;
    char trace[4096]; /* the first that failed */
    char failure[600];
    char small_trace[4096];
    char small_failure[600];

    /* By the build that is watched. */
    bool passes_watched;
    bool has_lines;
    bool cut_short; /* The rules passed over part of a long recording. */
    bool is_starter;
    uint32_t remark_count;
    remark_t remarks[MOST_FINDINGS]; /* the likeliest first */
    uint8_t leads[MOST_LINES];
    char layout[400];
    char story[8000];
} findings_t;

/* Both end the program if they fail. The result is to be freed. */
findings_t *findings_load(const char *folder);
void findings_save(const findings_t *self, const char *folder);

#endif
