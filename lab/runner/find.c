/* find.c - finds the first failure, and a small trace that shows it. */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/rng.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "debug/shrink.h"
#include "driver/choose.h"
#include "ladder.h"
#include "steps.h"

enum {
    SHRINK_EFFORT = 1500 * 1000 /* about a second */
};

/* For a call among a few blocks, in seconds of the processor's time. */
static const double RUNG_TIMEOUT = 0.1;

static void describe(char *text, size_t room, const result_t *failure)
{
    FILE *const out = fmemopen(text, room - 1, "w");

    if (out != NULL) {
        diagnose_print_summary(out, &failure->trial, &failure->outcome);
        fclose(out);
    }
}

/* Returns the result of the first rung that breaks, whose trace is `*trace`. */
static result_t climb(failure_t *found, terms_t terms, trace_t *trace)
{
    result_t result = {.trial = {.trace = trace, .terms = terms}};

    result.trial.terms.sandbox.call_timeout = RUNG_TIMEOUT;
    for (found->rungs_held = RUNG_INIT + 1; found->rungs_held < found->rungs;
         found->rungs_held++) {
        *trace = ladder_trace(found->rungs_held);
        if (trace->peak_bytes < terms.heap.limit / 8)
            result.outcome = judge_fully(&result.trial);
        if (result.outcome.fault != FAULT_NONE)
            break;
        trace_destroy(trace);
    }
    if (result.outcome.fault != FAULT_NONE &&
        result.outcome.request == AT_INIT && result.outcome.replay == 1)
        found->rungs_held = RUNG_INIT;
    return result;
}

/* Returns the first failure, if there is one. */
static result_t run_traces(failure_t *found, const traceset_t *set,
                           terms_t terms)
{
    found->traces = (uint32_t)set->count;
    for (size_t i = 0; i < set->count; i++) {
        result_t it = {.trial = {.trace = &set->traces[i], .terms = terms}};

        it.outcome = judge_fully(&it.trial);
        if (it.outcome.fault != FAULT_NONE)
            return it;
    }
    return (result_t){0};
}

/* In the user's folder no file is replaced. In the cache, a trace is named by
 * its content. */
static void save(failure_t *found, const result_t *small, const char *folder)
{
    const trace_t *const trace = small->trial.trace;
    uint64_t sum = 0;

    for (uint32_t i = 0; i < trace->count; i++)
        sum = rng_mix(sum + trace->requests[i].size) + trace->requests[i].slot;

    char *const path =
        strcmp(folder, ".") == 0
            ? outfile_unused_name("why", ".rep")
            : must_format("%s/why-%04x.rep", folder, (unsigned)(uint16_t)sum);
    if (!outfile_write(path, trace_write, small->trial.trace))
        exit(EXIT_USAGE);
    snprintf(found->small_trace, sizeof found->small_trace, "%s", path);
    free(path);
}

static void choose_small(failure_t *found, result_t failure,
                         const result_t *rung, const char *folder)
{
    trace_t shrunk = {0};
    result_t small = found->on_ladder ? *rung : (result_t){0};

    found->too_slow = !found->on_ladder &&
                      failure.outcome.fault == FAULT_TIMEOUT &&
                      !failure.outcome.stuck;
    if (!found->on_ladder && !found->too_slow)
        small = shrink_trace(&failure, SHRINK_EFFORT, &shrunk);

    found->shrunk = !found->on_ladder && small.outcome.fault != FAULT_NONE;
    if (small.outcome.fault != FAULT_NONE) {
        save(found, &small, folder);
    } else {
        small = failure;
        snprintf(found->small_trace, sizeof found->small_trace, "%s",
                 found->trace);
    }
    found->fault = small.outcome.fault;
    found->replay = small.outcome.replay;
    found->request = (uint32_t)(small.outcome.request + 1);
    found->requests = small.trial.trace->count;
    describe(found->message, sizeof found->message, &small);
    trace_destroy(&shrunk);
}

void step_find(const options_t *options, const char *work)
{
    failure_t *const found = must_calloc(1, sizeof *found);
    traceset_t set = choose_traces(options, stderr);
    terms_t terms = options->terms;
    trace_t trace = {0};

    found->rungs = FIRST_REALLOC_RUNG;
    for (size_t i = 0; i < set.count; i++)
        found->rungs = trace_resizes(&set.traces[i]) ? RUNGS : found->rungs;

    const result_t rung = climb(found, terms, &trace);
    judge_shorten_timeout(&terms, &rung.outcome);

    const result_t failure = run_traces(found, &set, terms);
    found->failed = failure.outcome.fault != FAULT_NONE;
    found->needs_zeroes = failure.outcome.needs_zeroes;
    if (found->failed) {
        /* A rung stands in for a trace only if that has such requests. */
        found->on_ladder = rung.outcome.fault != FAULT_NONE &&
                           options->file_count == 0 &&
                           (found->rungs_held < FIRST_REALLOC_RUNG ||
                            trace_resizes(failure.trial.trace));
        snprintf(found->trace, sizeof found->trace, "%s",
                 failure.trial.trace->path);
        choose_small(found, failure, &rung, options->save_in);
    }

    FILE *const out = must_open_in(work, "failure", "wb");
    fwrite(found, sizeof *found, 1, out);
    must_close(out);
    free(found);
    trace_destroy(&trace);
    traceset_destroy(&set);
}
