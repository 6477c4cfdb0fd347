/* ladder.h - tiny scenarios, in the order in which an allocator gets written.
 * Each ends with requests that rely on what it did, so that damage shows. */
#ifndef LADDER_H
#define LADDER_H

#include "trace/trace.h"

enum {
    RUNG_INIT = 0, /* It shares the next one's trace. */
    FIRST_REALLOC_RUNG = 11,
    RUNGS = 16
};

const char *ladder_name(uint32_t rung);
trace_t ladder_trace(uint32_t rung);

#endif
