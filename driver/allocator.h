/* allocator.h - the allocators that a trace can be replayed through. */
#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include <stddef.h>

typedef struct {
    const char *prefix; /* of its functions' names, for messages */
    int (*init)(void);  /* NULL unless it lives on the simulated heap */
    void *(*malloc)(size_t size);
    void (*free)(void *ptr);
    void *(*realloc)(void *ptr, size_t size);
} allocator_t;

extern const allocator_t allocator_mm;
extern const allocator_t allocator_libc;

/* What glue.c found in the allocator's source file. */
extern const char *const glue_source;
extern int (*const glue_checker)(void); /* or NULL */
extern const void *const glue_team;     /* or NULL */
extern const size_t glue_team_size;

#endif
