/* journal.h - the memory in which a recorded program tells mmrecord what it
 * did. Being shared, it survives the program's death by any signal. */
#ifndef JOURNAL_H
#define JOURNAL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "trace/trace.h"

/* Holds the process id to record, a space, and a path to the journal. */
#define JOURNAL_VARIABLE "MMRECORD_JOURNAL"

enum {
    /* Each event may need a closing free, and the trace must stay readable. */
    JOURNAL_MOST_EVENTS = TRACE_MAX_REQUESTS / 2 - 1
};

/* A malloc has no `from`, a free no `to`, and a realloc both. An event with
 * neither is the start of a program, as after exec. */
typedef struct {
    uint64_t from;
    uint64_t to;
    uint64_t size;
} event_t;

typedef struct {
    _Atomic uint32_t count; /* of the events that are completely written */
    uint32_t capacity;      /* Its file is just large enough for these. */
    bool in_exec; /* The program has called exec, and no recorder has started
                     since. */
    event_t events[];
} journal_t;

#endif
