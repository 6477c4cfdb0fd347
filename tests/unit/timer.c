/* timer.c - fsecs.c on a made-up scheduler, so that no real load counts. */
#include "clock.h"
#include "fsecs.h"
#include "ftimer.h"
#include "unit.h"

static usage_t usage;
static usage_t cost; /* of one call, which the clock shows as a second */

usage_t clock_usage(void)
{
    return usage;
}

double ftimer_gettod(fsecs_test_funct f, void *arg, int calls)
{
    for (int i = 0; i < calls; i++)
        f(arg);
    return 1;
}

static void work(void *unused)
{
    (void)unused;
    usage.seconds += cost.seconds;
    usage.preemptions += cost.preemptions;
    usage.sleeps += cost.sleeps;
}

static double time_with(usage_t each)
{
    cost = each;
    return fsecs(work, NULL);
}

static void takes_processor_time(void)
{
    EXPECT(time_with((usage_t){0.96875, 1, 0}) == 1 && fsecs_waited() == 0);
    EXPECT(time_with((usage_t){0.25, 1, 1}) == 1);
    EXPECT(time_with((usage_t){0.25, 9, 0}) == 0.25 && fsecs_waited() == 0.75);
}

const test_t TIMER_TESTS[] = {
    {"timer: a wait for the processor does not count, and a sleep does",
     takes_processor_time},
    {NULL, NULL}};
