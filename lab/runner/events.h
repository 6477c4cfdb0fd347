/*
 * events.h - the format of a recording: a header, and then events.
 *
 * lab/runner/ is linked with the student's file. It takes traces, replays them
 * and writes down what happened; mmlab does all the analysis. These types have
 * the same layout at 32 and 64 bits.
 */
#ifndef EVENTS_H
#define EVENTS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    EVENT_BEGIN, /* of a request; `address` is its old payload */
    EVENT_END,   /* `address` is the result */
    EVENT_ENTER, /* a function at `address`; `pc` is the call */
    EVENT_STORE,
    EVENT_COPY,    /* `size` bytes to `address`, from `value` */
    EVENT_FILL,    /* `size` bytes of `value` */
    EVENT_GROW,    /* mem_sbrk(`value`) returned `address`, or 0 if refused */
    EVENT_FOREIGN, /* a call to the C library's allocator */

    /* Only a full recording has these, and calls that store nothing. */
    EVENT_LEAVE,
    EVENT_INDEX,  /* `value` is outside an array of `address` elements */
    EVENT_BRANCH, /* the code at `pc` runs */
    EVENT_LOAD,
    EVENT_FALL /* a function that has a result reaches its last brace */
} event_kind_t;

/* An event's place in its recording. 0 is none. */
typedef uint32_t event_index_t;

typedef struct {
    _Alignas(8) uint64_t value;
    uint64_t address;
    uint32_t pc; /* from the header's `code_base` */
    uint32_t size;
    event_index_t frame;   /* the ENTER of the function that did it */
    uint32_t request : 24; /* from 1; 0 is mm_init */
    uint32_t kind : 7;
    uint32_t overlaps : 1; /* a memcpy whose two ranges do */
} event_t;

enum {
    GLOBAL_SECTIONS = 3,
    MOST_FULL_EVENTS = 1 << 19,
    MOST_EVENTS = 1 << 23,
    MOST_POKES = 12
};

/* What the student's checker did when it was called. */
typedef struct {
    _Alignas(8) int64_t result;
    uint32_t started;
    uint32_t returned;
    uint32_t must_be_nonzero; /* for a sound heap, by the course's rule */
    uint32_t unused;
    char output[16 << 10];
} answer_t;

typedef struct {
    _Alignas(8) uint64_t heap_start;
    uint64_t load_address; /* what was added to the program's own addresses */
    uint64_t code_base;    /* in the program's file */
    uint64_t globals[GLOBAL_SECTIONS][2]; /* the start and size of each */
    uint64_t fault_address; /* of a crash, or of a payload's wrong byte; or 0 */
    uint32_t fault;         /* a fault_t */
    uint32_t request;       /* at which that came */
    uint32_t alignment;
    uint32_t pointer_size;
    uint32_t is_full;
    uint32_t is_cut; /* It ends before the replay did. */
    event_index_t count;
    char failure[604];
    answer_t answer;
} record_header_t;

/* Gives some bytes of the heap another value. */
typedef struct {
    _Alignas(8) uint64_t address;
    uint64_t value;
    uint64_t size; /* 0 for no poke */
} poke_t;

/* What mmlab asks of one recording. */
typedef struct {
    poke_t pokes[MOST_POKES];
    event_index_t poke_at; /* The first is for this load's word. If it is 0, all
                              are for the checker. */
    uint32_t is_full;
    uint32_t most_events;   /* or 0 for as many as there is room for */
    uint32_t last_request;  /* or 0 for the trace's last */
    uint32_t replays;       /* 0 is taken as 1 */
    uint32_t calls_checker; /* after the last request */
    uint32_t keeps_output;  /* of the requests too, in the header's answer */
    uint32_t unused;
} record_options_t;

#endif
