/* fsecs.c - picks the timer, and repeats a call until the timer can see it. */
#include "fsecs.h"

#include "clock.h"
#include "config.h"
#include "fcyc.h"
#include "ftimer.h"

_Static_assert(USE_FCYC + USE_ITIMER + USE_GETTOD == 1, "pick one timer");

/* A thousand ticks of the coarsest timer. */
static const double SHORTEST_BATCH = 1e-3;
/* A batch this long averages out interruptions, so one is enough. */
static const double LONG_BATCH = 0.1;
/* On a calm machine the clock is within a few percent of processor time. */
static const double WELL_AHEAD = 1.1;

enum {
    BATCHES = 4
};

typedef struct {
    fsecs_test_funct f;
    void *arg;
    int calls;
} counted_t;

static double counter_rate;
static double waited;

void init_fsecs(void)
{
    if (USE_FCYC)
        counter_rate = clock_rate();
}

const char *fsecs_timer_name(void)
{
    if (USE_FCYC)
        return "a cycle counter";
    return USE_ITIMER ? "the interval timer" : "gettimeofday()";
}

static void call_and_count(void *counted)
{
    counted_t *const self = counted;

    self->calls++;
    self->f(self->arg);
}

/* The mean seconds of `calls` calls in a row. If other processes had the
 * processor for much of that, only our own time on it counts. A function that
 * sleeps still pays for its sleep. */
static double time_batch(fsecs_test_funct f, void *arg, int calls)
{
    counted_t counted = {f, arg, 0};
    const usage_t before = clock_usage();
    const double seconds =
        USE_FCYC     ? fcyc(call_and_count, &counted, calls) / counter_rate
        : USE_ITIMER ? ftimer_itimer(call_and_count, &counted, calls)
                     : ftimer_gettod(call_and_count, &counted, calls);
    const usage_t after = clock_usage();
    const double used = (after.seconds - before.seconds) / counted.calls;

    if (after.preemptions == before.preemptions ||
        after.sleeps != before.sleeps || used <= 0 ||
        seconds < WELL_AHEAD * used)
        return seconds;
    waited += (seconds - used) * calls;
    return used;
}

double fsecs_waited(void)
{
    return waited;
}

double fsecs(fsecs_test_funct f, void *arg)
{
    int calls = 1;
    double best = time_batch(f, arg, calls);

    while (best * calls < SHORTEST_BATCH) {
        calls *= 2;
        best = time_batch(f, arg, calls);
    }
    for (int i = 1; i < BATCHES && best * calls < LONG_BATCH; i++) {
        const double seconds = time_batch(f, arg, calls);
        if (seconds > 0 && seconds < best) /* The wall clock may step back. */
            best = seconds;
    }
    return best;
}
