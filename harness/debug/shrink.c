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
#include "diagnose.h"

enum {
    FEW_REQUESTS = 64, /* Only then is each size worth searching on its own. */
    /* Effort counts requests. A trial costs so many more, and one that loops:
     */
    TRIAL_EFFORT = 1000,
    LOOP_EFFORT = 30 * 1000,
    /* Passing so many blocks takes as long as one request. */
    VISITS_PER_REQUEST = 128,
    FULL_EFFORT = 50 * 1000 * 1000 /* for --shrink: about half a minute */
};

/* An endless loop shows in far less than the run's timeout. */
static const double LOOP_TIMEOUT = 0.03;

typedef struct {
    trial_t trial;
    outcome_t failure;
    uint64_t largest_peak;
    trace_t best;
    int64_t effort_left;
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
    trace_renumber(&trace);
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
           (first->party == IN_CHECKER) == (second->party == IN_CHECKER) &&
           first->stuck == second->stuck &&
           (first->replay > 1) == (second->replay > 1);
}

static int64_t effort_of(const trial_t *trial, const outcome_t *outcome)
{
    const int64_t requests = outcome->request + 1;
    /* On the way to a full heap, each search may have passed every block. */
    const bool filled = outcome->heap_size > trial->terms.heap.limit / 16 * 15;

    return TRIAL_EFFORT + (outcome->stuck ? LOOP_EFFORT : 0) +
           (int64_t)outcome->heap_size / 1024 + requests * outcome->replay +
           (filled ? requests * requests / VISITS_PER_REQUEST : 0);
}

/* Makes the edited trace the best so far, if it still fails alike. */
static bool attempt(search_t *search, const trace_t *source, edit_t edit)
{
    if (search->effort_left <= 0)
        return false;

    trace_t candidate = edited(source, edit);
    bool better =
        candidate.count > 0 && candidate.peak_bytes <= search->largest_peak;

    if (better) {
        trial_t trial = search->trial;
        trial.trace = &candidate;

        const outcome_t outcome = judge_once(&trial);
        search->effort_left -= effort_of(&trial, &outcome);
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

static search_t begin(const result_t *failure, int64_t effort)
{
    const trial_t *const trial = &failure->trial;
    search_t search = {.trial = {.trace = trial->trace,
                                 .terms = trial->terms,
                                 .replays = failure->outcome.replay},
                       .failure = failure->outcome,
                       .largest_peak = trial->terms.heap.limit};

    search.trial.terms.sandbox.output = OUTPUT_NOWHERE;
    /* A student's checker may be wrong itself, so a failure without it wins. */
    if (failure->outcome.fault == FAULT_CHECKER ||
        failure->outcome.party == IN_CHECKER) {
        trial_t unchecked = search.trial;
        unchecked.terms.check = false;

        const outcome_t outcome = judge_fully(&unchecked);
        if (outcome.fault != FAULT_NONE) {
            search.trial = unchecked;
            search.failure = outcome;
        }
    }
    /* Dropping frees makes any allocator run out of memory. */
    if (search.failure.fault == FAULT_OUT_OF_MEMORY)
        search.largest_peak = trial->trace->peak_bytes;
    if (trial->terms.allow_null)
        search.largest_peak = UINT64_MAX;
    search.effort_left = effort;
    return search;
}

/* Takes the whole trace as the first best, with as short a wait for a call as
 * lets it fail alike: many candidates may loop. */
static bool reproduce(search_t *search)
{
    const trace_t *const whole = search->trial.trace;
    double *const timeout = &search->trial.terms.sandbox.call_timeout;
    const double longest = *timeout;

    for (*timeout = LOOP_TIMEOUT; *timeout < longest; *timeout *= 4)
        if (attempt(search, whole, (edit_t){0}))
            return true;
    *timeout = longest;
    return attempt(search, whole, (edit_t){0});
}

result_t shrink_trace(const result_t *failure, int64_t effort, trace_t *small)
{
    search_t search = begin(failure, effort);
    result_t result = {.trial = search.trial};

    *small = (trace_t){0};
    if (!reproduce(&search)) {
        say_warning("the failure does not repeat, so it cannot be shrunk");
        return result;
    }
    minimize(&search);
    *small = search.best;

    /* Judge it afresh, with time enough to be sure. */
    result.trial.trace = small;
    judge_shorten_timeout(&result.trial.terms, &search.failure);
    result.outcome = judge_fully(&result.trial);
    if (result.outcome.fault != search.failure.fault) {
        say_warning("the failure comes and goes, so it cannot be shrunk");
        result.outcome.fault = FAULT_NONE;
    }
    return result;
}

bool shrink_failure(const result_t *failure, const char *path)
{
    trace_t small;
    const result_t result = shrink_trace(failure, FULL_EFFORT, &small);
    const bool written = result.outcome.fault != FAULT_NONE &&
                         outfile_write(path, trace_write, &small);

    if (written) {
        printf("\nShrunk to %" PRIu32 " requests, in %s:\n", small.count, path);
        if (failure->trial.terms.check && !result.trial.terms.check)
            puts("The trace fails without the checker too, so that failure was "
                 "followed.");
        small.path = must_format("%s", path);
        diagnose_print("ERROR", 0, &result.trial, &result.outcome, true);
    }
    trace_destroy(&small);
    return written;
}
