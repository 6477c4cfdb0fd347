/* recording.h - every load, store and call that an allocator makes in
 * a replay. */
#ifndef RECORDING_H
#define RECORDING_H

#include "driver/judge.h"

typedef enum {
    EVENT_BEGIN, /* of a request, or of mm_init */
    EVENT_END,   /* `address` is the result */
    EVENT_ENTER, /* a function at `address`; `pc` is the call */
    EVENT_LEAVE,
    EVENT_BRANCH, /* the code at `pc` runs */
    EVENT_LOAD,
    EVENT_STORE,
    EVENT_COPY,    /* `size` bytes to `address`, from `value` */
    EVENT_FILL,    /* `size` bytes of `value` */
    EVENT_GROW,    /* mem_sbrk(`value`) returned `address` */
    EVENT_FOREIGN, /* a call to the C library's allocator */
    EVENT_FALL,    /* a function that has a result reaches its last brace */
    EVENT_PEEK     /* a load by code that only prints */
} event_kind_t;

/* An event's index in its recording. 0 is none. */
typedef uint32_t moment_t;

typedef struct {
    uint64_t value;
    uintptr_t address;
    uintptr_t pc;
    size_t size;
    moment_t frame;  /* the ENTER of the function that did it */
    int32_t request; /* or AT_INIT */
    uint16_t replay;
    uint8_t kind;
    bool overlaps; /* a memcpy whose two ranges do */
} event_t;

enum {
    WORD = 4, /* the least that holds a tag or a link */
    MOST_EVENTS = 1 << 20
};

/* It lies in shared memory, so it survives the allocator's crash. */
typedef struct {
    trial_t trial;
    outcome_t outcome;
    moment_t count; /* MOST_EVENTS if the rest was cut off */
    event_t events[MOST_EVENTS];
} recording_t;

/* An experiment: just before this load, its word gets another value. */
typedef struct {
    moment_t load;
    uint64_t value;
} override_t;

/* Sets of kinds. */
enum {
    LOADS = 1 << EVENT_LOAD,
    STORES = 1 << EVENT_STORE,
    WRITES = STORES | 1 << EVENT_COPY | 1 << EVENT_FILL,
    GROWTHS = 1 << EVENT_GROW,
    ANY_EVENT = (1 << (EVENT_PEEK + 1)) - 1
};

/* The way through a recording: for (scan_t it = ...; scan_next(&it);) */
typedef struct {
    moment_t at;
    const event_t *event; /* the one at that moment */
    const recording_t *recording;
    moment_t stop;
    unsigned kinds;
    bool back;
    bool ends_with_request;
    moment_t frame; /* Unless it is 0, the scan ends when that call returns. */
} scan_t;

/* Neither of the two moments is included. */
scan_t scan_between(const recording_t *recording, moment_t after,
                    moment_t before, unsigned kinds);
scan_t scan_back(const recording_t *recording, moment_t before, moment_t after,
                 unsigned kinds);
scan_t scan_all(const recording_t *recording, unsigned kinds);

/* What is left of a request; and all of a call, up to a moment at most. */
scan_t scan_request(const recording_t *recording, moment_t after,
                    unsigned kinds);
scan_t scan_call(const recording_t *recording, moment_t frame, moment_t before,
                 unsigned kinds);

bool scan_next(scan_t *self);

/* The first moment that a scan gives; or 0. */
moment_t scan_first(scan_t scan);

recording_t *recording_make(const trial_t *trial, override_t override);
void recording_destroy(recording_t *recording);

/* Whether a run with this override takes another path, or has another end. */
bool recording_depends_on(const recording_t *recording, override_t override);

/* Whether an event changes a byte of the `size` at an address. */
bool event_writes(const event_t *event, uintptr_t address, size_t size);
bool event_reads(const event_t *event, uintptr_t address, size_t size);

/* The BEGIN of the request in which a moment lies. */
moment_t recording_begin_of(const recording_t *recording, moment_t moment);

/* The last write to a word before a moment, and the first load of it after one
 * unless it is overwritten sooner; or 0. */
moment_t recording_last_write(const recording_t *recording, uintptr_t word,
                              moment_t before);
moment_t recording_next_load(const recording_t *recording, uintptr_t word,
                             moment_t after);

/* Whether a moment lies within a call, or within what that calls. */
bool recording_is_within(const recording_t *recording, moment_t moment,
                         moment_t frame);

#endif
