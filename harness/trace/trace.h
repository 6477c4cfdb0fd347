/* trace.h - a valid sequence of requests: building one, and writing it out. */
#ifndef TRACE_H
#define TRACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/idmap.h"

enum {
    TRACE_MAX_REQUESTS = 20 * 1000 * 1000,
    TRACE_FIRST_LINE = 5 /* of a request, behind the classic header */
};

typedef enum {
    OP_MALLOC,
    OP_FREE,
    OP_REALLOC,
    OP_REALLOC_NULL, /* `r` on an id that is not live */
    OP_FREE_NULL     /* `f -1` */
} op_t;

typedef struct {
    uint64_t size; /* 0 for a free */
    uint32_t line;
    uint32_t op : 3;    /* an op_t */
    uint32_t slot : 29; /* the id's number in the trace's `ids` */
} request_t;

typedef struct {
    uint64_t size;
    bool live;
} slot_t;

/* All zeroes is an empty trace. */
typedef struct {
    char *path; /* owned, or NULL */
    request_t *requests;
    uint32_t count;
    uint32_t capacity;
    idmap_t ids;
    slot_t *slots; /* each id's state after the last request */
    uint32_t slot_capacity;
    uint32_t peak_line;
    uint64_t live_bytes;
    uint64_t peak_bytes; /* sticks at UINT64_MAX on overflow */
    uint64_t header[4];  /* of a file that has four numbers there */
    bool has_header;
} trace_t;

/* Appends a malloc, free, realloc or free(NULL). Line 0 stands for the line
 * that trace_write would give it. Returns false, and appends nothing, for a
 * malloc of a live id or a free of one that is not. */
bool trace_add(trace_t *trace, op_t op, uint64_t id, uint64_t size,
               uint32_t line);

/* The same for generated requests, which are valid. */
void trace_add_malloc(trace_t *trace, uint64_t id, uint64_t size);
void trace_add_realloc(trace_t *trace, uint64_t id, uint64_t size);
void trace_add_free(trace_t *trace, uint64_t id);

bool trace_is_live(trace_t *trace, uint64_t id);

/* Whether it has a realloc of a live block. */
bool trace_resizes(const trace_t *trace);

/* Appends a free for every block that is still live. */
void trace_balance(trace_t *trace);

/* Gives the blocks ids that a course's driver can take. They count up from 0,
 * except that a resized block's low byte is under 128: that driver fills a
 * block with the byte, and compares it as a signed char at realloc. No request
 * can be added afterwards. */
void trace_renumber(trace_t *trace);

/* Writes a renumbered trace_t in the classic format, with exact counts. */
void trace_write(FILE *out, const void *trace);

void trace_destroy(trace_t *trace);

/* The size to ask the allocator for: never truncated to a small one. */
static inline size_t request_size(const request_t *request)
{
    return request->size < SIZE_MAX ? (size_t)request->size : SIZE_MAX;
}

#endif
