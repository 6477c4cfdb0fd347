/* roles.h - which of a file's functions makes each decision, told by what they
 * do in the probes and not by their names. */
#ifndef ROLES_H
#define ROLES_H

#include "heap/model.h"

typedef enum {
    JOB_SEARCH,
    JOB_PLACE,
    JOB_MERGE,
    JOB_GROW, /* It asks for the growth, as a rule from extend_heap. */
    JOB_RESIZE,
    JOB_ALLOCATE,
    JOB_INIT,
    JOBS
} job_kind_t;

typedef struct {
    const char *name;
    uint32_t line; /* of its definition; or 0 */
} function_t;

typedef struct {
    function_t of[JOBS];
    size_t most_lists; /* that were not empty at once; 0 if none were read */
} roles_t;

/* A job that was not seen goes to mm_malloc, mm_free or mm_realloc. */
roles_t roles_find(const version_t *version, const heap_model_t *model);

/* The braces of a function, under its own name or libc's; or NULL. */
const braces_t *roles_body(const outline_t *outline, const char *name);

#endif
