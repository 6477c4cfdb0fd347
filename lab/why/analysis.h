/*
 * analysis.h - a recording, and what is wrong in it.
 *
 * lab/why/ takes a file and gives the lines that are to blame, in stages:
 *
 *     scan/    holds each event and each heap to the invariants, and adds what
 *              the failure itself shows
 *     locate/  works back from each violation to lines, and ranks them
 *     repair/  tries edits near those lines, and validates the best
 *     report   prints the findings, as text or as JSON
 *
 * diagnose.c runs these on a file that fails, and survey.c the first two on a
 * file that passes.
 */
#ifndef ANALYSIS_H
#define ANALYSIS_H

#include "driver/outcome.h"
#include "heap/invariants.h"
#include "heap/model.h"

enum {
    MOST_CANDIDATES = 3,
    NEAR_POINTER = 64 /* bytes between a pointer and an address made of it */
};

typedef struct {
    const heap_model_t *model;
    const layout_t *layout;
    const recording_t *recording;
    fault_t fault;       /* to be explained */
    words_t tag_writers; /* the functions that write headers or footers */
} analysis_t;

/* A line, and an event there or near it. */
typedef struct {
    event_index_t event;
    uint32_t line;
    const char *function;
} candidate_line_t;

typedef struct {
    candidate_line_t lines[MOST_CANDIDATES]; /* the likeliest first */
    size_t count;
    bool is_sure; /* Nothing speaks for any other function than the first's. */
    bool is_sure_of_first; /* even though the others lie elsewhere */
} location_t;

/* ---- analysis.c ---- */

analysis_t analysis_open(const heap_model_t *model,
                         const recording_t *recording, fault_t fault);

/* The memory just before an event, to be destroyed. */
memory_t analysis_memory_at(const analysis_t *self, event_index_t index);

/* The last write to a word up to an event, in the same replay; or 0. */
event_index_t analysis_last_write(const analysis_t *self, uint64_t word,
                                  event_index_t until);

/* The first load of a word after an event, unless it is overwritten sooner or
 * only printed; or 0. */
event_index_t analysis_next_load(const analysis_t *self, uint64_t word,
                                 event_index_t after);

/* Whether the last access of all is at what a load gave, taken as a pointer or
 * as an offset into the heap. */
bool analysis_ends_at(const analysis_t *self, event_index_t load);

/* The last event of a kind from the start of a request up to an event; or 0. */
event_index_t analysis_last_of(const analysis_t *self, event_kind_t kind,
                               event_index_t until);

/* The event, or the call that it lies in, within mm_malloc or its like. */
event_index_t analysis_outermost(const analysis_t *self, event_index_t index);

/* The last line that mm_malloc or its like ran, up to an event. */
event_index_t analysis_last_line(const analysis_t *self, event_index_t until);

/* The function of an event, once that is lifted out of accessors. */
const char *analysis_function(const analysis_t *self, event_index_t index);

/* Whether an ENTER is of a function without a result. */
bool analysis_calls_void(const analysis_t *self, event_index_t call);

/* Whether a function never writes a tag, and is not part of the interface. */
bool analysis_only_links(const analysis_t *self, const char *function);

/* ---- scan/ ---- */

/* The violations in a full recording: those that are proven first, and then in
 * the order of time. The last tells of the failure itself. */
violations_t analysis_scan(const analysis_t *self);

/* The same without the experiments, the failure and the order: all, harmful or
 * not. */
violations_t analysis_list(const analysis_t *self);

/* ---- locate/ ---- */

location_t analysis_locate(const analysis_t *self,
                           const violation_t *violation);

#endif
