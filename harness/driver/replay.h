/* replay.h - the one loop that plays a trace while observers look on. */
#ifndef REPLAY_H
#define REPLAY_H

#include "allocator.h"
#include "outcome.h"
#include "trace/trace.h"

typedef struct {
    const trace_t *trace;
    const allocator_t *allocator;
    outcome_t *outcome;
    payload_t *payloads;      /* by slot */
    const request_t *request; /* NULL around mm_init and at the end */
    payload_t before;         /* the request's block before the call */
    char *result;             /* of the call */
    bool denied;              /* it asked for bytes and got NULL */
    bool sbrk_refused;        /* during the call */
} replay_t;

/* Returns false, with the outcome's fault set, to end the replay. */
typedef bool replay_hook_t(void *self, replay_t *replay);

/* `before` and `after` surround mm_init and each request. Any may be NULL. */
typedef struct {
    replay_hook_t *before;
    replay_hook_t *after;
    replay_hook_t *at_end;
    void *self;
} observer_t;

/* Plays a trace once on an emptied heap. False if it ended in a fault. */
bool replay_trace(const trace_t *trace, const allocator_t *allocator,
                  const observer_t *observers, size_t observer_count,
                  outcome_t *outcome);

/* Sets the outcome's fault, and returns false. */
bool replay_fail(replay_t *replay, fault_t fault);

#endif
