/*
 * fcyc.c - interruptions only ever add time, so the fastest sample is the
 * truest. Sampling stops once the K fastest agree.
 */
#include "fcyc.h"

#include <math.h>

#include "clock.h"

enum {
    K = 3,
    MOST_SAMPLES = 10
};

static const double AGREEMENT = 1.02;
static const double PATIENCE = 0.2; /* seconds */

/* Keeps the K smallest samples, in ascending order. */
static void keep_best(double best[K], double sample)
{
    for (int i = 0; i < K; i++) {
        if (sample < best[i]) {
            const double displaced = best[i];
            best[i] = sample;
            sample = displaced;
        }
    }
}

double fcyc(fsecs_test_funct f, void *arg, int calls)
{
    const double deadline = clock_seconds() + PATIENCE;
    double best[K];

    for (int i = 0; i < K; i++)
        best[i] = HUGE_VAL;
    for (int sample = 0; sample < MOST_SAMPLES; sample++) {
        const uint64_t before = clock_ticks();
        for (int i = 0; i < calls; i++)
            f(arg);
        keep_best(best, (double)(clock_ticks() - before));
        if (best[K - 1] <= best[0] * AGREEMENT || clock_seconds() > deadline)
            break;
    }
    return best[0] / calls;
}
