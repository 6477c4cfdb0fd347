/*
 * Delta debugging: try the trace without a part, keep the change if it still
 * fails alike, and halve the parts. A part is first a range of whole blocks,
 * then a range of single requests. Sizes are reduced too.
 */
#include "shrink.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/say.h"
#include "clock.h"
#include "diagnose.h"

enum {
    FEW_REQUESTS = 64 /* Only then is each size worth searching on its own. */
};

static const double PATIENCE = 30; /* seconds, for the whole search */
/* An endless loop shows in far less than the run's timeout. */
static const double LOOP_TIMEOUT = 0.03;

typedef struct {
    trial_t trial;
    outcome_t failure;
    uint64_t largest_peak;
    trace_t best;
    double deadline;
} search_t;

typedef enum {
    DROP_BLOCKS,   /* `from` and `to` are slots */
    DROP_REQUESTS, /* they are requests */
    RESIZE,
    SCALE,    /* `size` is a factor */
    AS_MALLOC /* in place of a realloc of NULL, which a course's driver lacks */
} action_t;

typedef struct {
    action_t action;
    uint32_t from;
    uint32_t to;
    uint64_t size;
} edit_t;

static bool touches(edit_t edit, const request_t *request, uint32_t index)
{
    if (edit.action != DROP_BLOCKS)
        return index >= edit.from && index < edit.to;
    return request->op != OP_FREE_NULL && request->slot >= edit.from &&
           request->slot < edit.to;
}

/* Appends a request in whichever form is valid now, if any. `*id` is the
 * block's id plus 1 while it is live; each life gets a new one. */
static void append(trace_t *trace, request_t request, uint64_t *id)
{
    const bool ends = request.op != OP_MALLOC && request.size == 0;

    if (request.op == OP_FREE_NULL) {
        trace_add(trace, OP_FREE_NULL, 0, 0, 0);
        return;
    }
    if (request.op == OP_MALLOC || request.op == OP_REALLOC_NULL ||
        (*id == 0 && !ends)) {
        *id = (uint64_t)trace->ids.count + 1;
        if (request.op == OP_REALLOC_NULL)
            trace_add_realloc(trace, *id - 1, request.size);
        else
            trace_add_malloc(trace, *id - 1, request.size);
    } else if (*id != 0) {
        trace_add(trace, request.op, *id - 1, request.size, 0);
    }
    if (ends)
        *id = 0;
}

/* A valid trace with dense ids, from another and a change to it. */
static trace_t edited(const trace_t *source, edit_t edit)
{
    uint64_t *const ids = must_calloc(source->ids.count, sizeof *ids);
    trace_t trace = {0};

    for (uint32_t i = 0; i < source->count; i++) {
        request_t request = source->requests[i];
        if (touches(edit, &request, i)) {
            if (edit.action == RESIZE)
                request.size = edit.size;
            else if (edit.action == SCALE)
                request.size *= edit.size;
            else if (edit.action == AS_MALLOC)
                request.op = OP_MALLOC;
            else
                continue;
        }
        append(&trace, request, &ids[request.slot]);
    }
    free(ids);
    return trace;
}

/* Data that an earlier request damaged looks lost at the next realloc. */
static fault_t kind_of(const outcome_t *outcome)
{
    return outcome->fault == FAULT_LOST ? FAULT_DAMAGED : outcome->fault;
}

static bool fails_alike(const outcome_t *first, const outcome_t *second)
{
    return kind_of(first) == kind_of(second) &&
           (first->fault != FAULT_CRASH || first->code == second->code) &&
           first->stuck == second->stuck &&
           (first->replay > 1) == (second->replay > 1);
}

/* Makes the edited trace the best so far, if it still fails alike. */
static bool attempt(search_t *search, const trace_t *source, edit_t edit)
{
    if (clock_seconds() > search->deadline)
        return false;

    trace_t candidate = edited(source, edit);
    bool better =
        candidate.count > 0 && candidate.peak_bytes <= search->largest_peak;

    if (better) {
        trial_t trial = search->trial;
        trial.trace = &candidate;

        const outcome_t outcome = judge_once(&trial);
        better = fails_alike(&search->failure, &outcome);
        if (better && kind_of(&outcome) == FAULT_DAMAGED)
            better = judge_fully(&trial).fault == search->failure.fault;
    }
    trace_destroy(better ? &search->best : &candidate);
    if (better)
        search->best = candidate;
    return better;
}

static uint32_t units(const search_t *search, action_t action)
{
    return action == DROP_BLOCKS ? search->best.ids.count : search->best.count;
}

/* Works from the end, where whatever follows the failure goes at once. */
static bool drop_parts(search_t *search, action_t action)
{
    bool progress = false;

    for (uint32_t part = units(search, action); part > 0; part /= 2) {
        for (uint32_t to = units(search, action); to > 0;) {
            const uint32_t from = to > part ? to - part : 0;
            progress |=
                attempt(search, &search->best, (edit_t){action, from, to, 0});
            to = from < units(search, action) ? from : units(search, action);
        }
    }
    return progress;
}

static bool simplify_request(search_t *search, uint32_t at)
{
    const request_t request = search->best.requests[at];

    if (request.op == OP_REALLOC_NULL &&
        attempt(search, &search->best, (edit_t){AS_MALLOC, at, at + 1, 0}))
        return true;
    for (uint64_t size = 8; size < request.size && size <= UINT32_MAX;
         size *= 4)
        if (attempt(search, &search->best, (edit_t){RESIZE, at, at + 1, size}))
            return true;
    return false;
}

/* Wasting a whole heap takes thousands of small requests, but only a few large
 * ones. The live bytes stay so low that a sound allocator would have room. */
static void enlarge_sizes(search_t *search)
{
    const uint64_t roomy = search->trial.terms.heap.limit / 4;

    if (search->best.peak_bytes == 0 || search->largest_peak >= roomy)
        return;
    search->largest_peak = roomy;
    for (uint64_t factor = roomy / search->best.peak_bytes; factor > 1;
         factor /= 2)
        if (attempt(search, &search->best,
                    (edit_t){SCALE, 0, search->best.count, factor}))
            return;
}

static void minimize(search_t *search)
{
    bool progress = true;

    if (search->failure.fault == FAULT_OUT_OF_MEMORY)
        enlarge_sizes(search);
    while (progress) {
        progress = drop_parts(search, DROP_BLOCKS);
        progress |= drop_parts(search, DROP_REQUESTS);
        for (uint32_t at = 0;
             at < search->best.count && search->best.count <= FEW_REQUESTS;
             at++)
            progress |= simplify_request(search, at);
    }
}

static search_t begin(const trial_t *trial, const outcome_t *failure)
{
    search_t search = {.trial = {.allocator = trial->allocator,
                                 .terms = trial->terms,
                                 .replays = failure->replay},
                       .failure = *failure,
                       .largest_peak = trial->terms.heap.limit,
                       .deadline = clock_seconds() + PATIENCE};

    /* Dropping frees makes any allocator run out of memory. */
    if (failure->fault == FAULT_OUT_OF_MEMORY)
        search.largest_peak = trial->trace->peak_bytes;
    if (trial->terms.allow_null)
        search.largest_peak = UINT64_MAX;
    search.trial.terms.output = OUTPUT_NOWHERE;
    return search;
}

/* Takes the whole trace as the first best, with as short a timeout as lets it
 * fail alike: many candidates may loop. */
static bool reproduce(search_t *search, const trial_t *trial)
{
    double *const timeout = &search->trial.terms.timeout;

    for (*timeout = LOOP_TIMEOUT; *timeout < trial->terms.timeout;
         *timeout *= 4)
        if ((search->failure.fault != FAULT_TIMEOUT || search->failure.stuck) &&
            attempt(search, trial->trace, (edit_t){0}))
            return true;
    *timeout = trial->terms.timeout;
    return attempt(search, trial->trace, (edit_t){0});
}

/* Judges the result afresh, with time enough to be sure, and writes it. */
static bool deliver(search_t *search, double timeout, const char *path)
{
    trial_t trial = search->trial;

    trial.trace = &search->best;
    trial.terms.timeout = search->failure.stuck && timeout > 1 ? 1 : timeout;

    const outcome_t outcome = judge_fully(&trial);
    if (outcome.fault != search->failure.fault) {
        say_warning("the failure comes and goes, so it cannot be shrunk");
        return false;
    }
    if (!outfile_write(path, trace_write, &search->best))
        return false;
    printf("\nShrunk to %" PRIu32 " requests, in %s%s:\n", search->best.count,
           path,
           clock_seconds() > search->deadline ? " (the search ran out of time)"
                                              : "");
    search->best.path = must_format("%s", path);
    diagnose_print("ERROR", 0, &trial, &outcome);
    return true;
}

bool shrink_failure(const trial_t *trial, const outcome_t *failure,
                    const char *path)
{
    search_t search = begin(trial, failure);

    if (!reproduce(&search, trial)) {
        say_warning("the failure does not repeat, so it cannot be shrunk");
        return false;
    }
    minimize(&search);

    const bool delivered = deliver(&search, trial->terms.timeout, path);
    trace_destroy(&search.best);
    return delivered;
}
