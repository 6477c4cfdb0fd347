/* events.h - what a recording holds: the hooks write it, and the rules read it.
 */
#ifndef EVENTS_H
#define EVENTS_H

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

#endif
