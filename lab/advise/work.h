/* work.h - what an allocator spends its time on, counted and not sampled. */
#ifndef WORK_H
#define WORK_H

#include "counter/counts.h"
#include "model.h"

typedef enum {
    SEARCH_UNKNOWN,
    SEARCH_ALL_BLOCKS, /* an implicit list */
    SEARCH_ALL_FREE,   /* one explicit list */
    SEARCH_BY_SIZE
} search_kind_t;

typedef struct {
    const char *trouble; /* why nothing was counted; or NULL */
    search_kind_t search;
    bool checks;      /* The line that runs most is in a checker. */
    counts_t slowest; /* on the trace that takes longest, if one was named */
} work_t;

/* `slowest` is that trace's path, or NULL. */
work_t work_count(const subject_t *subject, const limits_t *limits,
                  const char *slowest);

#endif
