/* filter.c - one child runs all the edits. If an edit ends it, the next child
 * goes on behind that edit. */

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "attempt.h"
#include "base/memctl.h"
#include "base/must.h"
#include "exercises.h"
#include "ladder.h"
#include "steps.h"
#include "trace/traceset.h"

enum {
    SMALL_HEAP = 1 << 20,
    STAGE_STEPS = 60 * 1000 * 1000, /* about half a second */
    STEPS_FOR_CHILD = 2 * 1000 * 1000,
    ENOUGH_CONFIRMED = 8,
    /* Thousandths of the heap in use, in the exercise for coalescing. A file
     * that coalesces has about 940, and one that fails to in some case, 750. */
    MERGED = 800,
    LONGEST_CHILD =
        20 /* seconds of the processor's time, if an edit hangs us */
};

/* In a loop that takes no steps, in seconds of the processor's time. */
static const double STUCK_SECONDS = 0.1;

typedef enum {
    STAGE_SMALL,
    STAGE_EXERCISES,
    STAGE_WHOLE,
    STAGES
} stage_t;

typedef struct {
    stage_t passed; /* so many stages */
    merit_t merit;
} result_of_edit_t;

/* It lies in shared memory. */
typedef struct {
    bool fails; /* the file, without an edit */
    bool over;
    uint32_t next[STAGES];
    uint64_t steps[STAGES];
    uint32_t confirmed;
    result_of_edit_t results[];
} tally_t;

typedef struct {
    trial_t small;
    trial_t whole;
    uint32_t *words; /* of the input */
    candidate_t *edits;
    uint32_t count;
    trace_t exercises[EXERCISES];
    trace_t rungs[RUNGS];
    uint32_t rung_count;
    tally_t *tally;
} job_t;

/* What the file does without an edit. */
typedef struct {
    trial_t failure;
    census_t failing;           /* of that */
    census_t exercising;        /* of the rungs and the exercises */
    uint64_t placements[RUNGS]; /* of each rung that holds */
    uint32_t rungs_held;
    uint32_t merged; /* MERGED, or less if the file passes with less */
} baseline_t;

/* ---- The exercises ---- */

static trial_t small_trial(const job_t *job, const trace_t *trace,
                           uint32_t replays)
{
    trial_t trial = {
        .trace = trace, .terms = job->small.terms, .replays = replays};

    trial.terms.heap.limit = SMALL_HEAP;
    return trial;
}

/* In thousandths, of a run that has passed. */
static uint32_t utilization(const attempt_t *attempt)
{
    return (uint32_t)(attempt->outcome->peak_bytes * WHOLE /
                      attempt->outcome->graded_heap_size);
}

/* Returns how many rungs hold, and notes where each placed its blocks. */
static uint32_t climb(const job_t *job, attempt_t *attempt,
                      uint64_t *placements)
{
    uint32_t held = RUNG_INIT + 1;

    for (; held < job->rung_count; held++) {
        const trial_t trial = small_trial(job, &job->rungs[held], 1);

        if (!attempt_passes(attempt, &trial))
            break;
        placements[held] = attempt->placements;
    }
    return held;
}

/* Returns the utilization in the exercise for coalescing. That is 0 if it runs
 * out of heap, and WHOLE if it fails otherwise, and so tells nothing. */
static uint32_t exercise(const job_t *job, attempt_t *attempt, merit_t *merit)
{
    uint32_t last = 0;

    for (size_t i = 0; i < EXERCISES; i++) {
        const trial_t trial =
            small_trial(job, &job->exercises[i], i == 0 ? 2 : 1);
        const uint64_t refusals = mem_refusals();
        const bool passes = attempt_passes(attempt, &trial);
        const bool fails = !passes && mem_refusals() == refusals;

        last = passes ? utilization(attempt) : fails ? WHOLE : 0;
        merit->failures += fails;
        if (passes && i < RANDOM_EXERCISES)
            merit->utilization += last / RANDOM_EXERCISES;
    }
    return last;
}

static merit_t compare(const job_t *job, attempt_t *attempt,
                       const baseline_t *baseline)
{
    uint64_t placements[RUNGS] = {0};
    merit_t merit = {0};

    attempt->census = (census_t){0};
    attempt_passes(attempt, &baseline->failure);
    merit.rungs_held = climb(job, attempt, placements);
    for (uint32_t i = 0; i < baseline->rungs_held; i++)
        merit.moved += placements[i] != baseline->placements[i];
    merit.moved = merit.moved * WHOLE / baseline->rungs_held;
    merit.merges = exercise(job, attempt, &merit) >= baseline->merged;
    merit.overreads = attempt->census.overreads;
    for (uint32_t i = 0; i < MOST_UNITS; i++)
        merit.lost +=
            baseline->exercising.runs[i] != 0 && attempt->census.runs[i] == 0;
    return merit;
}

/* ---- All edits ---- */

/* A trace that shows a leak, or that would not shrink, is too slow to run for
 * every edit. An exercise can stand in if it fails, even for want of heap. */
static trial_t choose_first_test(const job_t *job, attempt_t *attempt)
{
    const trace_t *const small = job->small.trace;
    trial_t trial = {.terms = job->small.terms, .replays = job->small.replays};

    if (small->count <= EXERCISE_REQUESTS && small->peak_bytes < SMALL_HEAP / 8)
        return job->small;
    for (size_t i = 0; i < 2 * EXERCISES; i++) {
        trial.trace = &job->exercises[i % EXERCISES];
        trial.terms.heap.limit =
            i < EXERCISES ? SMALL_HEAP : 4 * (size_t)trial.trace->peak_bytes;
        if (!attempt_passes(attempt, &trial))
            return trial;
    }
    return job->small;
}

static bool touches(const candidate_t *edit, const census_t *census)
{
    for (uint32_t i = 0; i < edit->patch_count; i++)
        if (edit->patches[i][0] < MOST_UNITS &&
            census->runs[edit->patches[i][0]] != 0)
            return true;
    return false;
}

static bool passes_stage(const job_t *job, stage_t stage, attempt_t *attempt,
                         const baseline_t *baseline, merit_t *merit)
{
    if (stage == STAGE_SMALL)
        return touches(attempt->edit, &baseline->failing) &&
               attempt_passes(attempt, &baseline->failure);
    if (stage == STAGE_EXERCISES) {
        *merit = compare(job, attempt, baseline);
    } else if ((merit->failures == 0 || merit->rungs_held == job->rung_count) &&
               job->tally->confirmed < ENOUGH_CONFIRMED) {
        const bool passes = attempt_passes(attempt, &job->whole);

        if (attempt->steps < STAGE_STEPS)
            merit->whole_trace =
                passes ? WHOLE_TRACE_PASSES : WHOLE_TRACE_FAILS;
        job->tally->confirmed += passes && merit->failures == 0;
    }
    return true;
}

static void run_stage(const job_t *job, stage_t stage, attempt_t *attempt,
                      const baseline_t *baseline)
{
    tally_t *const tally = job->tally;

    while (tally->next[stage] < job->count &&
           tally->steps[stage] < STAGE_STEPS) {
        result_of_edit_t *const result = &tally->results[tally->next[stage]];

        attempt->edit = &job->edits[tally->next[stage]++];
        if (result->passed != stage)
            continue;
        /* Charge the steps first, in case the child dies. */
        attempt->steps = tally->steps[stage];
        tally->steps[stage] += STEPS_FOR_CHILD;
        result->passed +=
            passes_stage(job, stage, attempt, baseline, &result->merit);
        tally->steps[stage] = attempt->steps;
    }
}

static void run_child(const void *argument, outcome_t *outcome)
{
    const job_t *const job = argument;
    attempt_t attempt = {.outcome = outcome, .most_steps = STAGE_STEPS};
    baseline_t baseline = {.failure = job->small};

    setrlimit(RLIMIT_CPU, &(struct rlimit){LONGEST_CHILD, 2 * LONGEST_CHILD});
    attempt_prepare();
    job->tally->over = true; /* in case the unedited file ends this child */
    baseline.rungs_held = climb(job, &attempt, baseline.placements);

    const uint32_t merged = exercise(job, &attempt, &(merit_t){0});
    baseline.merged = merged != 0 && merged < MERGED ? merged * 9 / 10 : MERGED;
    baseline.exercising = attempt.census;
    baseline.failure = choose_first_test(job, &attempt);
    attempt.census = (census_t){0};
    attempt.steps = 0;
    if (attempt_passes(&attempt, &baseline.failure))
        return;
    baseline.failing = attempt.census;
    job->tally->fails = true;
    job->tally->over = false;
    for (stage_t stage = STAGE_SMALL; stage < STAGES; stage++)
        run_stage(job, stage, &attempt, &baseline);
    job->tally->over = true;
}

static void read_edits(job_t *job, const char *folder)
{
    FILE *const in = must_open_in(folder, "edits", "rb");
    size_t count = 0;

    for (uint32_t word = 0; fread(&word, sizeof word, 1, in) == 1;) {
        job->words = must_make_room(job->words, count, sizeof word);
        job->words[count++] = word;
    }
    fclose(in);
    for (size_t at = 0; at + 2 <= count; at += 2 + 2 * job->words[at + 1]) {
        job->edits = must_make_room(job->edits, job->count, sizeof *job->edits);
        job->edits[job->count++] =
            (candidate_t){job->words[at], job->words[at + 1],
                          (const uint32_t(*)[2])(job->words + at + 2)};
    }
}

static void write_merits(const job_t *job, const char *folder)
{
    FILE *const out = must_open_in(folder, "merits", "wb");

    for (uint32_t i = 0; i < job->count; i++) {
        result_of_edit_t result = job->tally->results[i];

        result.merit.edit = job->edits[i].number;
        if (result.passed > STAGE_EXERCISES)
            fwrite(&result.merit, sizeof result.merit, 1, out);
    }
    must_close(out);
}

static void filter(const trial_t *small, const trace_t *whole, uint32_t rungs,
                   const char *folder)
{
    job_t job = {.small = *small,
                 .whole = {.trace = whole, .terms = small->terms, .replays = 1},
                 .rung_count = rungs};
    mem_config_t *const heap = &job.small.terms.heap;
    const uint64_t peak = small->trace->peak_bytes;
    const uint64_t ample = peak < SMALL_HEAP / 8 ? SMALL_HEAP : 8 * peak;
    sandbox_t sandbox = small->terms.sandbox;

    /* An edit that takes all the heap would take long about it. */
    if (heap->limit > ample)
        heap->limit = (size_t)ample;
    heap->recycled = true;
    sandbox.call_timeout = STUCK_SECONDS;
    for (uint32_t i = 0; i < EXERCISES; i++)
        job.exercises[i] = exercise_make(i, rungs > FIRST_REALLOC_RUNG);
    for (uint32_t i = 0; i < RUNGS; i++)
        job.rungs[i] = ladder_trace(i);
    read_edits(&job, folder);
    job.tally =
        must_share(sizeof(tally_t) + job.count * sizeof(result_of_edit_t));
    while (!job.tally->over)
        sandbox_run(run_child, &job, sandbox);
    if (job.tally->fails)
        write_merits(&job, folder);

    for (uint32_t i = 0; i < EXERCISES; i++)
        trace_destroy(&job.exercises[i]);
    for (uint32_t i = 0; i < RUNGS; i++)
        trace_destroy(&job.rungs[i]);
    free(job.words);
    free(job.edits);
}

void step_filter(const options_t *options, const char *work)
{
    static failure_t failure;
    FILE *const in = must_open_in(work, "failure", "rb");
    traceset_t set = {0};

    if (fread(&failure, sizeof failure, 1, in) == 1) {
        traceset_add_file(&set, failure.small_trace, UINT64_MAX);
        traceset_add_file(&set, failure.trace, UINT64_MAX);
        filter(&(trial_t){.trace = set.traces,
                          .terms = options->terms,
                          .replays = failure.replay},
               &set.traces[1], failure.rungs, work);
    }
    fclose(in);
    traceset_destroy(&set);
}
