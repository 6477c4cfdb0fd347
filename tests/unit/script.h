/* script.h - makes up a recording, of an allocator with tags of 4 bytes and
 * links of a pointer's size. An event's pc is its line in SCRIPT_SOURCE. */
#ifndef SCRIPT_H
#define SCRIPT_H

#include "why/record/recording.h"

/* Lines, one in each function. */
enum {
    INIT = 1,
    MALLOC,
    FREE,
    REALLOC,
    FIND,
    PLACE,
    PUSH,
    PULL
};

enum {
    HEAP = 0x20000000,
    FIRST = 16,  /* the first payload's offset */
    CHUNK = 512, /* the first block's size */
    BLOCK = 64   /* for a request of BLOCK - 8 bytes */
};

extern const char SCRIPT_SOURCE[];

/* Starts with an mm_init that leaves one free block, in a list. */
recording_t *script_open(void);

void script_begin(op_t op, uint64_t id, uint64_t size);
void script_end(size_t payload); /* 0 for none */
void script_call(uint32_t function);
void script_return(void);
event_t *script_event(event_kind_t kind, uintptr_t address, size_t size,
                      uint64_t value);

/* These take offsets in the heap. */
void script_store(size_t offset, uint32_t value);
void script_load(size_t offset);
void script_tag(size_t payload, uint32_t size, bool allocated);
void script_link(size_t offset, size_t payload);
size_t script_head(void); /* loads it */

/* Whole calls and requests, which do all as they should. */
void script_push(size_t payload);
void script_pull(size_t payload);
void script_malloc(
    uint64_t id); /* from the low end of the list's first block */
void script_free(uint64_t id, size_t payload);

void script_close(fault_t fault);

#endif
