/*
 * recording.h - what an allocator did in one replay, and in which lines.
 *
 * The stage `record` takes a version of the student's file and some traces. It
 * runs them in the watched build, and gives a recording of each.
 */
#ifndef RECORDING_H
#define RECORDING_H

#include "build/version.h"
#include "debug/symbols.h"
#include "runner/events.h"

typedef struct {
    uint32_t line; /* 0 if it is not known */
    const char *function;
    bool in_accessor;
    bool only_prints;
} source_place_t;

/* A watched build, and what has been looked up in it so far. */
typedef struct {
    const version_t *version;
    const char *program;
    idmap_t pcs;
    source_place_t *places; /* by number in `pcs` */
    symbol_t *symbols;
    size_t symbol_count;
} watch_t;

typedef struct {
    watch_t *watch;
    const trace_t *trace;
    const record_header_t *header;
    const event_t *events;
    event_index_t count;
    event_index_t start; /* the BEGIN of its last replay */
    record_options_t options;
} recording_t;

/* Returns NULL, and why in `*trouble`, if the file cannot be watched. */
watch_t *watch_open(const version_t *version, const char **trouble);

/* Writes a renumbered trace into the cache, and sets its path. */
void watch_save_trace(trace_t *trace);

/* Reads a trace that the driver has read before, so without its warnings. */
trace_t *watch_load_trace(const char *path);

/* The command that records traces, which have paths, into a folder. It takes
 * one set of options for each. */
words_t watch_command(const watch_t *self, const trace_t *traces,
                      const record_options_t *options, size_t count,
                      const char *folder);

/* Runs that, and returns the recordings. Ends the program if it fails. */
recording_t *watch_record(watch_t *self, const trace_t *traces,
                          const record_options_t *options, size_t count);

recording_t recording_load(watch_t *watch, const trace_t *trace,
                           const char *path);
void recording_destroy(recording_t *self);

source_place_t recording_place(const recording_t *self, event_index_t index);

/* The event itself; or, if it lies in an accessor, the call of that. */
event_index_t recording_lift(const recording_t *self, event_index_t index);

/* The call of the function in which an event lies; or 0 in the outermost. */
event_index_t recording_caller(const recording_t *self, event_index_t index);

/* Whether an event lies within a call, or within what that calls. */
bool recording_is_within(const recording_t *self, event_index_t index,
                         event_index_t call);

/* The BEGIN of the request in which an event lies. */
event_index_t recording_begin_of(const recording_t *self, event_index_t index);

/* The request of an event; or NULL in mm_init. */
const request_t *recording_request(const recording_t *self,
                                   event_index_t index);

/* A request as a call, such as "mm_free(id 2)". 0 is mm_init. */
char *recording_spell_request(const trace_t *trace, uint32_t number);

/* The global at an address, such as "root", or "lists+16" within an array; or
 * NULL. */
char *recording_global_name(const recording_t *self, uint64_t address);

/* Whether an event reads or writes one of the `size` bytes at an address. */
bool event_touches(const event_t *event, uint64_t address, uint64_t size);

static inline bool event_is_write(const event_t *event)
{
    return event->kind >= EVENT_STORE && event->kind <= EVENT_FILL;
}

#endif
