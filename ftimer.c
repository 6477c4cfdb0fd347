/* ftimer.c - timing by the wall clock and by the interval timer. */
#include "ftimer.h"

#include <stddef.h>
#include <sys/time.h>

static double seconds_between(struct timeval from, struct timeval to)
{
    return (double)(to.tv_sec - from.tv_sec) +
           (double)(to.tv_usec - from.tv_usec) * 1e-6;
}

double ftimer_gettod(fsecs_test_funct f, void *arg, int calls)
{
    struct timeval before;
    struct timeval after;

    gettimeofday(&before, NULL);
    for (int i = 0; i < calls; i++)
        f(arg);
    gettimeofday(&after, NULL);
    return seconds_between(before, after) / calls;
}

/* Counts down from a day, in real time: the CPU-time timers only move on a
 * scheduler tick, which is longer than most traces. */
double ftimer_itimer(fsecs_test_funct f, void *arg, int calls)
{
    const struct itimerval day = {.it_value = {.tv_sec = 86400}};
    const struct itimerval off = {.it_value = {.tv_sec = 0}};
    struct itimerval left;

    setitimer(ITIMER_REAL, &day, NULL);
    for (int i = 0; i < calls; i++)
        f(arg);
    setitimer(ITIMER_REAL, &off, &left);
    return seconds_between(left.it_value, day.it_value) / calls;
}
