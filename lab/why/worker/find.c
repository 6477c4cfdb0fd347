#include "find.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/rng.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "debug/shrink.h"
#include "driver/choose.h"
#include "driver/score.h"
#include "why/record/ladder.h"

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

static bool has_realloc(const trace_t *trace)
{
    for (uint32_t i = 0; i < trace->count; i++)
        if (trace->requests[i].op == OP_REALLOC)
            return true;
    return false;
}

/* Returns the result of the first rung that breaks, whose trace is `*trace`. */
static result_t climb(findings_t *findings, terms_t terms, trace_t *trace)
{
    result_t result = {.trial = {.trace = trace, .terms = terms}};

    result.trial.terms.sandbox.call_timeout = RUNG_TIMEOUT;
    for (findings->rungs_held = RUNG_INIT + 1;
         findings->rungs_held < findings->rungs; findings->rungs_held++) {
        *trace = ladder_trace(findings->rungs_held);
        if (trace->peak_bytes < terms.heap.limit / 8)
            result.outcome = judge_fully(&result.trial);
        if (result.outcome.fault != FAULT_NONE)
            break;
        trace_destroy(trace);
    }
    if (result.outcome.fault != FAULT_NONE &&
        result.outcome.request == AT_INIT && result.outcome.replay == 1)
        findings->rungs_held = RUNG_INIT;
    return result;
}

/* Returns the first failure, if there is one. */
static result_t run_traces(findings_t *findings, const traceset_t *set,
                           terms_t terms)
{
    findings->traces = (uint32_t)set->count;
    for (size_t i = 0; i < set->count; i++) {
        result_t it = {.trial = {.trace = &set->traces[i], .terms = terms}};

        it.outcome = judge_fully(&it.trial);
        if (it.outcome.fault != FAULT_NONE)
            return it;
        findings->traces_passed++;
        if (i < MOST_GRADED)
            findings->utilizations[i] = (float)score_measure(&it).utilization;
    }
    return (result_t){0};
}

/* In the user's folder no file is replaced. In the cache, a trace is named by
 * its content. */
static void save(findings_t *findings, const result_t *small,
                 const char *folder)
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
    snprintf(findings->small_trace, sizeof findings->small_trace, "%s", path);
    free(path);
}

static void choose_small(findings_t *findings, result_t failure,
                         const result_t *rung, const char *folder)
{
    trace_t shrunk = {0};
    result_t small = findings->on_ladder ? *rung : (result_t){0};

    findings->too_slow = !findings->on_ladder &&
                         failure.outcome.fault == FAULT_TIMEOUT &&
                         !failure.outcome.stuck;
    if (!findings->on_ladder && !findings->too_slow)
        small = shrink_trace(&failure, SHRINK_EFFORT, &shrunk);

    findings->shrunk =
        !findings->on_ladder && small.outcome.fault != FAULT_NONE;
    if (small.outcome.fault != FAULT_NONE) {
        save(findings, &small, folder);
    } else {
        small = failure;
        snprintf(findings->small_trace, sizeof findings->small_trace, "%s",
                 findings->trace);
    }
    findings->fault = small.outcome.fault;
    findings->replay = small.outcome.replay;
    findings->requests = small.trial.trace->count;
    describe(findings->small_failure, sizeof findings->small_failure, &small);
    trace_destroy(&shrunk);
}

void find_failure(findings_t *findings, const options_t *options,
                  const char *folder)
{
    traceset_t set = choose_traces(options, stderr);
    terms_t terms = options->terms;
    trace_t trace = {0};

    terms.sandbox.output = OUTPUT_NOWHERE;
    findings->rungs = FIRST_REALLOC_RUNG;
    for (size_t i = 0; i < set.count; i++)
        findings->rungs = has_realloc(&set.traces[i]) ? RUNGS : findings->rungs;

    const result_t rung = climb(findings, terms, &trace);
    judge_shorten_timeout(&terms, &rung.outcome);

    const result_t failure = run_traces(findings, &set, terms);
    findings->failed = failure.outcome.fault != FAULT_NONE;
    findings->needs_zeroes = failure.outcome.needs_zeroes;
    if (findings->failed) {
        /* A rung stands in for a trace only if that has such requests. */
        findings->on_ladder = rung.outcome.fault != FAULT_NONE &&
                              options->file_count == 0 &&
                              (findings->rungs_held < FIRST_REALLOC_RUNG ||
                               has_realloc(failure.trial.trace));
        snprintf(findings->trace, sizeof findings->trace, "%s",
                 failure.trial.trace->path);
        describe(findings->failure, sizeof findings->failure, &failure);
    }
    if (findings->failed && folder != NULL)
        choose_small(findings, failure, &rung, folder);
    trace_destroy(&trace);
    traceset_destroy(&set);
}
