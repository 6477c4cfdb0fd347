/*
 * summary.h - a run's results, as a file for mmlab to read.
 *
 * Each trace has a summary_t, and then `step_count` of history.h's step_t. Both
 * have the same layout at 32 and 64 bits.
 */
#ifndef SUMMARY_H
#define SUMMARY_H

#include "driver/formula.h"
#include "driver/judge.h"
#include "history.h"
#include "trace/traceset.h"

typedef struct {
    measured_t measured;
    breakdown_t parts; /* These three need a history. */
    uint64_t first_heap_size;
    uint32_t step_count;
    uint32_t left_out; /* traces of the whole run */
    char path[4096];
    char error[512]; /* the first line of a failure's diagnosis */
} summary_t;

_Static_assert(sizeof(summary_t) == 4720, "the same at both word sizes");

/* A result's observer is its history, if it has one. */
void summary_write(const char *path, const result_t *results,
                   const breakdown_t *parts, size_t count,
                   const traceset_t *set);

#endif
