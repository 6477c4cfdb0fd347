/*
 * course.c - lets the compiler evaluate a course's config.h.
 *
 * tools/build-driver.sh compiles this behind a header that includes that file,
 * and has a COURSE_ macro for each fact that tools/course.sh read elsewhere in
 * the folder. Without it, the terms are the project's own.
 */
#include "course.h"

#include "base/macros.h"

#ifndef COURSE_FOLDER
#include "config.h"
#define COURSE_FOLDER NULL
#endif
#ifndef COURSE_EDITION
#define COURSE_EDITION EDITION_CLASSIC
#endif

static const char *const TRACES[] = {DEFAULT_TRACEFILES};
#ifdef DEFAULT_GIANT_TRACEFILES
static const char *const EMULATED[] = {DEFAULT_GIANT_TRACEFILES};
#endif

const course_t course = {
    .folder = COURSE_FOLDER,
    .edition = COURSE_EDITION,
#ifdef COURSE_ORIGIN
    .origin = COURSE_ORIGIN,
    .caveat = COURSE_CAVEAT,
    .bits = COURSE_BITS,
    .formula.mean = COURSE_MEAN,
#endif
#ifdef COURSE_MAKE_ARGUMENTS
    .make_arguments = COURSE_MAKE_ARGUMENTS,
#endif

#ifdef COURSE_ALIGNMENT
    .alignment = COURSE_ALIGNMENT,
#else
    .alignment = ALIGNMENT,
#endif

#if defined COURSE_HEAP_LIMIT
    .heap_limit = COURSE_HEAP_LIMIT,
#elif defined MAX_DENSE_HEAP
    .heap_limit = MAX_DENSE_HEAP,
#elif defined MAX_HEAP_SIZE
    .heap_limit = MAX_HEAP_SIZE,
#else
    .heap_limit = MAX_HEAP,
#endif

#if defined TRY_DENSE_HEAP_START
    .heap_address = (uintptr_t)(TRY_DENSE_HEAP_START),
#elif defined COURSE_HEAP_ADDRESS
    .heap_address = COURSE_HEAP_ADDRESS,
#endif

#ifdef MAXFILL /* Penn State checks a block's end too, so there all is         \
                  checked. */
    .checked_bytes = COURSE_EDITION != EDITION_PENN_STATE ? MAXFILL : 0,
#endif

#ifdef TRACEDIR
    .trace_folder = TRACEDIR,
#endif
    .traces = TRACES,
    .trace_count = COUNT_OF(TRACES),
#ifdef DEFAULT_GIANT_TRACEFILES
    .emulated_count = COUNT_OF(EMULATED),
#endif

#if defined POINTS_FINAL
    .formula.points = POINTS_FINAL,
    .formula.rounds_up = true,
#elif defined COURSE_POINTS
    .formula.points = COURSE_POINTS,
#else
    .formula.points = 100,
#endif
    .formula.space_weight = UTIL_WEIGHT,

#ifdef MIN_SPACE
    .formula.space.low = MIN_SPACE,
    .formula.space.high = MAX_SPACE,
#else
    .formula.space.high = 1,
#endif

#if defined MIN_SPEED_RATIO
    .formula.speed.low = MIN_SPEED_RATIO,
    .formula.speed.high = MAX_SPEED_RATIO,
    .formula.relative = true,
#elif defined MIN_THROUGHPUT
    .formula.speed.low = 1e3 * (MIN_THROUGHPUT),
    .formula.speed.high = 1e3 * (MAX_THROUGHPUT),
#elif defined MIN_SPEED
    .formula.speed.low = MIN_SPEED,
    .formula.speed.high = MAX_SPEED,
#else
    .formula.speed.high = AVG_LIBC_THRUPUT,
#endif

#ifdef REQ_SPACE
    .formula.space.required = REQ_SPACE,
    .formula.speed.required = REQ_SPEED_RATIO,
#endif
#ifdef ALT_GRADING
    .formula.lesser = true,
#endif
};
