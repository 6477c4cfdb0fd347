/* outcome.h - how a replay went, as plain data that outlives a crash. */
#ifndef OUTCOME_H
#define OUTCOME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    FAULT_NONE,
    FAULT_INIT, /* mm_init returned an error */
    FAULT_OUT_OF_MEMORY,
    FAULT_NULL, /* NULL, though the heap had room */
    FAULT_MISALIGNED,
    FAULT_OUTSIDE,
    FAULT_OVERLAP,
    FAULT_DAMAGED,    /* a live payload changed */
    FAULT_LOST,       /* realloc did not carry the bytes over */
    FAULT_NOT_ZEROED, /* by calloc */
    FAULT_NOT_FREED, /* realloc to 0 gave a pointer, which later editions forbid
                      */
    FAULT_PAST_BREAK,
    FAULT_SHRUNK,    /* the heap ends smaller than the peak of its payloads */
    FAULT_UNDEFINED, /* the file has no mm_realloc */
    FAULT_CHECKER,
    FAULT_CRASH,
    FAULT_STACK,
    FAULT_ABORT,
    FAULT_EXIT,
    FAULT_TIMEOUT
} fault_t;

/* Whose code is running. */
typedef enum {
    IN_DRIVER,
    IN_ALLOCATOR,
    IN_CHECKER
} party_t;

enum {
    AT_INIT = -1, /* in place of a request's index */
    MOST_FRAMES = 24
};

/* A payload, as the driver knows it. */
typedef struct {
    char *ptr; /* NULL unless it is live */
    size_t size;
    uint32_t slot;
    uint32_t made; /* the request that gave it this place and size */
    uint32_t born; /* the request that began its life, and set its bytes */
} payload_t;

typedef struct {
    /* Progress, which another process watches. */
    volatile int32_t request;
    volatile uint32_t replay; /* counts from 1 */
    volatile party_t party;
    bool in_timing; /* which does not keep `refusals` up to date */
    bool finished;
    bool driver_failed; /* through no fault of the allocator */
    uint64_t refusals;  /* of mem_sbrk, before the current request */

    /* The heap as the run left it. */
    uintptr_t heap_start;
    size_t heap_size;
    uint64_t live_bytes;
    bool sbrk_refused; /* during the last request */
    intptr_t refused_increment;

    /* The score, from a checked replay and from the timed ones. */
    uint64_t peak_bytes;
    size_t graded_heap_size;
    double seconds;
    double waited; /* for a processor, which `seconds` leaves out */

    /* The failure. Each kind fills in what it knows. */
    fault_t fault;
    payload_t block; /* the one that is wrong */
    payload_t other; /* the one that it overlaps */
    size_t byte;     /* its first wrong byte */
    uint8_t expected;
    uint8_t found;
    int32_t noticed; /* the request at which that came to light */
    uintptr_t address;
    bool has_address;
    int code;          /* a signal, an exit status or mm_init's result */
    bool stuck;        /* one call took most of the time */
    bool needs_zeroes; /* it passes on a heap of zeroes */
    uintptr_t frames[MOST_FRAMES];
    int frame_count;
} outcome_t;

#endif
