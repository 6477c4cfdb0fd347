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

/* Each request is a letter as in a trace, an id and any size: "a0=200 f0". */
trace_t ladder_parse(const char *requests);

#endif
