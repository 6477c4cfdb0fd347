/*
 * Most edits crash, and a process for each would take too long. So one child
 * runs them all, and jumps back from a crash or an endless loop. If an edit
 * ends that child anyway, the next child goes on behind it.
 */
#include "runner.h"

#include <inttypes.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/must.h"
#include "base/rng.h"
#include "clock.h"
#include "driver/fence.h"
#include "merit.h"

enum {
    MOST_UNITS = 1 << 13,
    EXERCISES = 4,
    EXERCISE_REQUESTS = 250,
    /* A call may take so many steps, and more for each block that may exist. */
    STEPS_FOR_CALL = 4000,
    STEPS_FOR_BLOCK = 40,
    SMALL_HEAP = 1 << 20
};

static const double SIFT_SECONDS = 2.5;
static const double CONFIRM_SECONDS = 2;
static const double EMULATED = 3;         /* times as long, to get as far */
static const double STUCK_SECONDS = 0.25; /* in a loop that takes no steps */

typedef struct {
    bool passed;
    merit_t merit;
} result_of_edit_t;

/* It lies in shared memory. */
typedef struct {
    uint32_t next;
    bool over;
    result_of_edit_t results[];
} tally_t;

typedef struct {
    trial_t trial;
    bool sifts;
    double deadline;
    uint32_t *numbers; /* of the input */
    uint32_t *starts;  /* of each edit among them */
    uint32_t count;
    trace_t exercises[EXERCISES];
    tally_t *tally;
} job_t;

/* The allocator's globals, and a copy from before it ran. */
typedef struct {
    char *start;
    size_t size;
    char *copy;
} globals_t;

static uint32_t variants[MOST_UNITS];
static bool ran[MOST_UNITS];
static bool ran_unedited[MOST_UNITS];
static uint64_t steps_left;
static sigjmp_buf way_back;
static globals_t globals[2];

/* ---- One run ---- */

unsigned mend_step(unsigned unit)
{
    if (steps_left-- == 0)
        siglongjmp(way_back, 1);
    ran[unit % MOST_UNITS] = true;
    return unit < MOST_UNITS ? variants[unit] : 0;
}

_Noreturn void mend_exit(int status)
{
    (void)status;
    siglongjmp(way_back, 1);
}

static void catch_crashes(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    const struct sigaction action = {.sa_handler = mend_exit,
                                     .sa_flags = SA_NODEFER | SA_ONSTACK};

    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
}

static globals_t save_globals(char *below, const char *above)
{
    char *const start = below + FENCE_SIZE;
    const size_t size = (uintptr_t)above - (uintptr_t)start;

    return (globals_t){start, size, memcpy(must_calloc(size, 1), start, size)};
}

/* Unlike the judge, it makes do with one replay if the trial asks for one. */
static bool allow_steps(void *trial, replay_t *replay)
{
    const request_t *const request = replay->request;

    steps_left = STEPS_FOR_CALL;
    if (request == NULL)
        return replay->outcome->replay == 1 || ((trial_t *)trial)->replays != 1;
    steps_left += STEPS_FOR_BLOCK * (uint64_t)replay->outcome->request;
    if (request->op == OP_REALLOC)
        steps_left += 4 * request->size; /* It may copy in a loop. */
    return true;
}

static bool passes(const trial_t *trial, outcome_t *outcome)
{
    trial_t limited = *trial;

    limited.extra = (observer_t){.before = allow_steps, .self = &limited};
    for (size_t i = 0; i < COUNT_OF(globals); i++)
        memcpy(globals[i].start, globals[i].copy, globals[i].size);
    *outcome = (outcome_t){.request = AT_INIT};
    if (sigsetjmp(way_back, 0) != 0)
        return false;
    judge_here(&limited, outcome);
    return outcome->fault == FAULT_NONE;
}

/* ---- The exercises ---- */

/* Small and large blocks; and in the last two, blocks that grow. */
static void make_exercise(trace_t *trace, uint32_t kind)
{
    rng_t rng = {kind};
    uint32_t sizes[32] = {0};

    for (int i = 0; i < EXERCISE_REQUESTS; i++) {
        const uint32_t id = rng_below(&rng, kind % 2 ? 12 : COUNT_OF(sizes));
        const uint32_t size = rng_skewed(&rng, kind % 2 ? 13 : 9);

        if (!trace_is_live(trace, id))
            trace_add_malloc(trace, id, sizes[id] = size);
        else if (kind >= 2 && rng_below(&rng, 2) == 0)
            trace_add_realloc(trace, id, sizes[id] += size / 4 + 1);
        else
            trace_add_free(trace, id);
    }
}

/* Adds to the units that ran. */
static merit_t exercise(const job_t *job, outcome_t *outcome)
{
    trial_t trial = {.terms = job->trial.terms};
    merit_t merit = {0};

    trial.terms.heap.limit = SMALL_HEAP;
    for (size_t i = 0; i < EXERCISES; i++) {
        trial.trace = &job->exercises[i];
        trial.replays = i == 0 ? 2 : 1;

        const bool passed = passes(&trial, outcome);
        const uint32_t done =
            (uint32_t)(outcome->request + 1) * WHOLE / EXERCISE_REQUESTS;

        /* The first replay makes up most of the way. */
        merit.progress += passed                ? WHOLE
                          : outcome->replay > 1 ? WHOLE * 3 / 4
                                                : done / 2;
        if (passed)
            merit.utilization += (uint32_t)(outcome->peak_bytes * WHOLE /
                                            outcome->graded_heap_size);
    }
    merit.progress /= EXERCISES;
    merit.utilization /= EXERCISES;
    for (uint32_t i = MOST_UNITS; i-- > 0;) {
        merit.coverage += ran[i];
        if (ran_unedited[i] && !ran[i]) {
            merit.lost++;
            merit.first_lost = i;
        }
    }
    return merit;
}

/* A trace that shows a leak, or that would not shrink, is too slow to run for
 * every edit. An exercise can stand in if it fails, even for want of heap. */
static trial_t choose_sieve(const job_t *job, outcome_t *outcome)
{
    const trace_t *const small = job->trial.trace;
    trial_t trial = {.terms = job->trial.terms, .replays = job->trial.replays};

    if (small->count <= EXERCISE_REQUESTS && small->peak_bytes < SMALL_HEAP / 8)
        return job->trial;
    for (size_t i = 0; i < 2 * EXERCISES; i++) {
        trial.trace = &job->exercises[i % EXERCISES];
        trial.terms.heap.limit =
            i < EXERCISES ? SMALL_HEAP : 4 * (size_t)trial.trace->peak_bytes;
        if (!passes(&trial, outcome))
            return trial;
    }
    return job->trial;
}

/* ---- All edits ---- */

static void apply(const uint32_t *edit, bool on)
{
    for (const uint32_t *it = edit + 2; it != edit + 2 + 2 * edit[1]; it += 2)
        variants[it[0] % MOST_UNITS] = on ? it[1] : 0;
}

static bool touches(const uint32_t *edit, const bool *units)
{
    for (const uint32_t *it = edit + 2; it != edit + 2 + 2 * edit[1]; it += 2)
        if (units[it[0] % MOST_UNITS])
            return true;
    return false;
}

static void work(const void *argument, outcome_t *outcome)
{
    const job_t *const job = argument;
    tally_t *const tally = job->tally;

    globals[0] = save_globals(fence_below.data, fence_above.data);
    globals[1] = save_globals(fence_below.zeroed, fence_above.zeroed);
    catch_crashes();
    tally->over = true;

    const trial_t sieve = job->sifts ? choose_sieve(job, outcome) : job->trial;
    memset(ran, 0, sizeof ran);
    if (passes(&sieve, outcome))
        return;
    tally->over = false;
    memcpy(ran_unedited, ran, sizeof ran);
    while (!tally->over && tally->next < job->count &&
           clock_seconds() < job->deadline) {
        result_of_edit_t *const result = &tally->results[tally->next];
        const uint32_t *const edit = job->numbers + job->starts[tally->next++];

        if (!touches(edit, ran_unedited))
            continue;
        apply(edit, true);
        memset(ran, 0, sizeof ran);
        if (passes(&sieve, outcome)) {
            if (job->sifts)
                result->merit = exercise(job, outcome);
            result->passed = true;
            tally->over = !job->sifts;
        }
        apply(edit, false);
    }
    tally->over = true;
}

static void read_edits(job_t *job)
{
    char *line = NULL;
    size_t room = 0;
    uint32_t count = 0;

    while (getline(&line, &room, stdin) > 0) {
        job->starts = must_make_room(job->starts, job->count, sizeof(uint32_t));
        job->starts[job->count++] = count;
        for (char *at = line; *at != '\n' && *at != '\0';) {
            job->numbers =
                must_make_room(job->numbers, count, sizeof(uint32_t));
            job->numbers[count++] = (uint32_t)strtoul(at, &at, 10);
        }
    }
    free(line);
}

static void run_job(job_t *job, double seconds)
{
    sandbox_t sandbox = job->trial.terms.sandbox;

    read_edits(job);
    const size_t bytes =
        sizeof(tally_t) + job->count * sizeof(result_of_edit_t);
    job->tally = must_share(bytes);
    job->trial.terms.heap.quiet = true;
    if (getenv("MEND_EMULATED") != NULL)
        seconds *= EMULATED;
    job->deadline = clock_seconds() + seconds;
    sandbox.output = OUTPUT_NOWHERE;
    sandbox.call_timeout = STUCK_SECONDS;
    while (!job->tally->over && clock_seconds() < job->deadline)
        sandbox_run(work, job, sandbox);
    for (uint32_t i = 0; i < job->count && job->numbers != NULL; i++) {
        const result_of_edit_t *const result = &job->tally->results[i];

        if (result->passed)
            printf("%" PRIu32 " %" PRIu32 " %" PRIu32 " %" PRIu32 " %" PRIu32
                   " %" PRIu32 "\n",
                   job->numbers[job->starts[i]], result->merit.progress,
                   result->merit.utilization, result->merit.coverage,
                   result->merit.lost, result->merit.first_lost);
    }
    munmap(job->tally, bytes);
    free(job->numbers);
    free(job->starts);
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
        make_exercise(&job.exercises[i], i);
    run_job(&job, SIFT_SECONDS);
    for (uint32_t i = 0; i < EXERCISES; i++)
        trace_destroy(&job.exercises[i]);
}

void runner_confirm(const trial_t *trial)
{
    job_t job = {.trial = *trial};

    if (job.trial.replays < 2)
        job.trial.replays = 2;
    run_job(&job, CONFIRM_SECONDS);
}
