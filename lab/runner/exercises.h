/* exercises.h - short generated traces that tell a fix from an evasion. */
#ifndef EXERCISES_H
#define EXERCISES_H

#include "trace/trace.h"

enum {
    RANDOM_EXERCISES = 4,
    /* The last one needs each kind of coalescing, or else far more heap. */
    EXERCISES = RANDOM_EXERCISES + 1,
    EXERCISE_REQUESTS = 250 /* at most */
};

trace_t exercise_make(uint32_t number, bool reallocs);

#endif
