/* clock.c - the only code that depends on the processor. */
#include "clock.h"

#include <sys/resource.h>
#include <time.h>

double clock_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

uint64_t clock_ticks(void)
{
#if defined(__i386__) || defined(__x86_64__)
    return __builtin_ia32_rdtsc();
#elif defined(__aarch64__)
    uint64_t ticks;
    __asm__ volatile("isb; mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
#else
    return (uint64_t)(clock_seconds() * 1e9);
#endif
}

double clock_rate(void)
{
    const double start = clock_seconds();
    const uint64_t ticks = clock_ticks();
    double elapsed = 0;

    while (elapsed < 0.01)
        elapsed = clock_seconds() - start;
    return (double)(clock_ticks() - ticks) / elapsed;
}

usage_t clock_usage(void)
{
    struct timespec used = {0};
    struct rusage counts = {0};

    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    getrusage(RUSAGE_SELF, &counts);
    return (usage_t){(double)used.tv_sec + (double)used.tv_nsec * 1e-9,
                     counts.ru_nivcsw, counts.ru_nvcsw};
}
