/*
 * model.h - a student's allocator, ready to be looked into.
 *
 * lab/heap/ takes a version of the file. It records some small traces, the
 * probes, and infers the layout from them. With that it reads, checks and draws
 * the heap at any moment of any other recording.
 */
#ifndef HEAP_MODEL_H
#define HEAP_MODEL_H

#include "heap.h"

enum {
    REUSE_PROBE = 2,         /* the first that frees a block */
    FIRST_REALLOC_PROBE = 10 /* Those before it are the ladder's. */
};

typedef struct {
    const char *trouble; /* why the file cannot be watched; or NULL */
    watch_t *watch;
    layout_t layout;
    recording_t *probes; /* The shortest come first. */
    size_t probe_count;
    recording_t *extra; /* of the trace that was given; or NULL */
} heap_model_t;

/* `extra` is a small trace that fails in so many replays; or NULL. Only a file
 * that has mm_realloc is asked to resize. */
heap_model_t heap_model_open(const version_t *version, const trace_t *extra,
                             uint32_t replays);

/* If every probe passes, a doubtful reading is more likely ours than the file's
 * fault, so this gives it up. */
void heap_model_drop_doubts(heap_model_t *self);

/* Records what one trace stores, up to a request or else (for 0) to its end. */
recording_t heap_model_record(const heap_model_t *self, const trace_t *trace,
                              uint32_t last);

#endif
