/* clock.h - the cycle counter, and a monotonic clock to calibrate it by. */
#ifndef CLOCK_H
#define CLOCK_H

#include <stdint.h>

/* The counter. A host without one counts nanoseconds instead. */
uint64_t clock_ticks(void);

/* Its ticks a second. Takes about 10 ms to measure. */
double clock_rate(void);

/* Seconds since some fixed moment. */
double clock_seconds(void);

/* What the scheduler has given this process. */
typedef struct {
    double seconds; /* of the processor's time */
    long preemptions;
    long sleeps;
} usage_t;

usage_t clock_usage(void);

#endif
