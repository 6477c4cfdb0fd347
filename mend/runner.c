/* One child runs all the edits. If an edit ends it, the next child goes on
 * behind that edit. */
#include "runner.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "attempt.h"
#include "base/must.h"
#include "clock.h"
#include "exercises.h"
#include "memctl.h"
#include "merit.h"

enum {
    SMALL_HEAP = 1 << 20
};

static const double SIEVE_SECONDS = 1.7;
static const double EXERCISE_SECONDS = 0.8; /* and what the sieve has left */
static const double CONFIRM_SECONDS = 2;
static const double EMULATED = 5;         /* times as long, to get as far */
static const double STUCK_SECONDS = 0.25; /* in a loop that takes no steps */

typedef struct {
    bool passed;
    bool exercised;
    merit_t merit;
} score_t;

/* It lies in shared memory. */
typedef struct {
    uint32_t tried;
    uint32_t exercised;
    bool over;
    score_t scores[];
} tally_t;

typedef struct {
    trial_t trial;
    bool sifts;
    double start;
    double trial_deadline;
    double deadline;
    uint32_t *words; /* of the input */
    candidate_t *edits;
    uint32_t count;
    trace_t exercises[EXERCISES];
    tally_t *tally;
} job_t;

/* What the draft does without an edit. */
typedef struct {
    trial_t failure;
    census_t census; /* of that */
} baseline_t;

/* ---- The exercises ---- */

static trial_t exercise_trial(const job_t *job, size_t number)
{
    trial_t trial = {.trace = &job->exercises[number],
                     .terms = job->trial.terms,
                     .replays = number == 0 ? 2 : 1};

    trial.terms.heap.limit = SMALL_HEAP;
    return trial;
}

/* The first replay makes up most of the way. */
static uint32_t progress_to(const outcome_t *failure, const trace_t *trace)
{
    return failure->replay > 1
               ? WHOLE * 3 / 4
               : (uint32_t)(failure->request + 1) * WHOLE / trace->count / 2;
}

static void count_units(merit_t *merit, const census_t *census,
                        const census_t *unedited)
{
    for (uint32_t i = MOST_UNITS; i-- > 0;) {
        merit->coverage += census->runs[i] != 0;
        if (unedited->runs[i] != 0 && census->runs[i] == 0) {
            merit->lost++;
            merit->first_lost = i;
        }
    }
}

static merit_t exercise(const job_t *job, attempt_t *attempt,
                        const baseline_t *baseline)
{
    const outcome_t *const outcome = attempt->outcome;
    merit_t merit = {0};

    attempt->census = (census_t){0};
    attempt_passes(attempt, &baseline->failure);
    for (size_t i = 0; i < EXERCISES; i++) {
        const trial_t trial = exercise_trial(job, i);
        const uint64_t refusals = mem_refusals();

        if (attempt_passes(attempt, &trial)) {
            merit.progress += WHOLE;
            *(i < RANDOM_EXERCISES ? &merit.utilization : &merit.reuse) +=
                (uint32_t)(outcome->peak_bytes * WHOLE /
                           outcome->graded_heap_size);
        } else {
            merit.progress += progress_to(outcome, trial.trace);
            merit.failures += mem_refusals() == refusals;
        }
    }
    merit.progress /= EXERCISES;
    merit.utilization /= RANDOM_EXERCISES;
    count_units(&merit, &attempt->census, &baseline->census);
    return merit;
}

static void exercise_all(const job_t *job, attempt_t *attempt,
                         const baseline_t *baseline)
{
    tally_t *const tally = job->tally;

    while (tally->exercised < tally->tried && clock_seconds() < job->deadline) {
        score_t *const score = &tally->scores[tally->exercised];

        attempt->edit = &job->edits[tally->exercised++];
        if (score->passed) {
            score->merit = exercise(job, attempt, baseline);
            score->exercised = true;
        }
    }
}

/* ---- All edits ---- */

/* A trace that shows a leak, or that would not shrink, is too slow to run for
 * every edit. An exercise can stand in if it fails, even for want of heap. */
static trial_t choose_sieve(const job_t *job, attempt_t *attempt)
{
    const trace_t *const small = job->trial.trace;
    trial_t trial = {.terms = job->trial.terms, .replays = job->trial.replays};

    if (small->count <= EXERCISE_REQUESTS && small->peak_bytes < SMALL_HEAP / 8)
        return job->trial;
    for (size_t i = 0; i < 2 * EXERCISES; i++) {
        trial.trace = &job->exercises[i % EXERCISES];
        trial.terms.heap.limit =
            i < EXERCISES ? SMALL_HEAP : 4 * (size_t)trial.trace->peak_bytes;
        if (!attempt_passes(attempt, &trial))
            return trial;
    }
    return job->trial;
}

static bool touches(const candidate_t *edit, const census_t *census)
{
    for (uint32_t i = 0; i < edit->patch_count; i++)
        if (edit->patches[i][0] < MOST_UNITS &&
            census->runs[edit->patches[i][0]] != 0)
            return true;
    return false;
}

static void try_all(const job_t *job, attempt_t *attempt,
                    const baseline_t *baseline)
{
    tally_t *const tally = job->tally;

    while (tally->tried < job->count && clock_seconds() < job->trial_deadline) {
        score_t *const score = &tally->scores[tally->tried];

        attempt->edit = &job->edits[tally->tried++];
        score->passed = touches(attempt->edit, &baseline->census) &&
                        attempt_passes(attempt, &baseline->failure);
        if (score->passed && !job->sifts)
            return;
    }
}

static void work(const void *argument, outcome_t *outcome)
{
    const job_t *const job = argument;
    attempt_t attempt = {.outcome = outcome};
    baseline_t baseline = {.failure = job->trial};

    /* The sandbox only times the allocator, but an edit can hang the rest. */
    alarm(1 + (unsigned)(job->deadline - job->start +
                         job->trial.terms.sandbox.timeout));
    attempt_prepare();
    job->tally->over = true; /* in case the unedited draft ends this child */
    if (job->sifts)
        baseline.failure = choose_sieve(job, &attempt);
    attempt.census = (census_t){0};
    if (attempt_passes(&attempt, &baseline.failure))
        return;
    baseline.census = attempt.census;
    job->tally->over = false;
    try_all(job, &attempt, &baseline);
    if (job->sifts)
        exercise_all(job, &attempt, &baseline);
    job->tally->over = true;
}

static void read_edits(job_t *job)
{
    size_t count = 0;

    for (uint32_t word = 0; fread(&word, sizeof word, 1, stdin) == 1;) {
        job->words = must_make_room(job->words, count, sizeof word);
        job->words[count++] = word;
    }
    for (size_t at = 0; at + 2 <= count; at += 2 + 2 * job->words[at + 1]) {
        job->edits = must_make_room(job->edits, job->count, sizeof *job->edits);
        job->edits[job->count++] =
            (candidate_t){job->words[at], job->words[at + 1],
                          (const uint32_t(*)[2])(job->words + at + 2)};
    }
}

static void write_merits(const job_t *job)
{
    for (uint32_t i = 0; i < job->count; i++) {
        score_t score = job->tally->scores[i];

        score.merit.edit = job->edits[i].number;
        if (job->sifts ? score.exercised : score.passed)
            fwrite(&score.merit, sizeof score.merit, 1, stdout);
    }
}

static void run_job(job_t *job, double trial_seconds, double more_seconds)
{
    const double slowness = getenv("MEND_EMULATED") != NULL ? EMULATED : 1;
    sandbox_t sandbox = job->trial.terms.sandbox;

    read_edits(job);

    const size_t bytes = sizeof(tally_t) + job->count * sizeof(score_t);
    job->tally = must_share(bytes);
    job->trial.terms.heap.quiet = true;
    job->start = clock_seconds();
    job->trial_deadline = job->start + slowness * trial_seconds;
    job->deadline = job->trial_deadline + slowness * more_seconds;
    sandbox.output = OUTPUT_NOWHERE;
    sandbox.call_timeout = STUCK_SECONDS;
    while (!job->tally->over && clock_seconds() < job->deadline)
        sandbox_run(work, job, sandbox);
    write_merits(job);
    munmap(job->tally, bytes);
    free(job->words);
    free(job->edits);
}

void runner_sift(const trial_t *trial)
{
    job_t job = {.trial = *trial, .sifts = true};
    mem_config_t *const heap = &job.trial.terms.heap;
    const uint64_t peak = trial->trace->peak_bytes;
    const uint64_t ample = peak < SMALL_HEAP / 8 ? SMALL_HEAP : 8 * peak;

    /* An edit that takes all the heap would take long about it. */
    if (heap->limit > ample)
        heap->limit = (size_t)ample;
    heap->recycled = true;
    for (uint32_t i = 0; i < EXERCISES; i++)
        job.exercises[i] = exercise_make(i);
    run_job(&job, SIEVE_SECONDS, EXERCISE_SECONDS);
    for (uint32_t i = 0; i < EXERCISES; i++)
        trace_destroy(&job.exercises[i]);
}

void runner_confirm(const trial_t *trial)
{
    job_t job = {.trial = *trial};

    if (job.trial.replays < 2)
        job.trial.replays = 2;
    run_job(&job, CONFIRM_SECONDS, 0);
}
