/* allocator.h - the allocators that a trace can be replayed through. */
#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *prefix; /* of its functions' names, for messages */
    int (*init)(void);  /* NULL unless it lives on the simulated heap */
    void *(*malloc)(size_t size);
    void (*free)(void *ptr);
    void *(*realloc)(void *ptr, size_t size);
    bool zeroes; /* its malloc stands for calloc */
} allocator_t;

extern const allocator_t allocator_mm;
extern const allocator_t allocator_libc;
extern const allocator_t allocator_calloc; /* mm, by way of mm_calloc */

/* Set once mm_realloc has been called, if the file defines none. */
extern bool allocator_lacks_realloc;

#endif
