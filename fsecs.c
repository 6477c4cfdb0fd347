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

enum {
    BATCHES = 4
};

static double counter_rate;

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

/* The mean seconds of `calls` calls in a row. */
static double time_batch(fsecs_test_funct f, void *arg, int calls)
{
    if (USE_FCYC)
        return fcyc(f, arg, calls) / counter_rate;
    return USE_ITIMER ? ftimer_itimer(f, arg, calls)
                      : ftimer_gettod(f, arg, calls);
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
