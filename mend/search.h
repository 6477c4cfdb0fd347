/* search.h - looks for one small edit with which a failing allocator passes. */
#ifndef SEARCH_H
#define SEARCH_H

#include <stdbool.h>

#include "leads.h"

typedef struct {
    uint32_t line;  /* 0 for none */
    char *function; /* or macro */
} spot_t;

typedef struct {
    spot_t spot;
    char *change;   /* such as "without `x = 0`" */
    bool inserts;   /* The spot is beside the new statement. */
    bool partial;   /* An exercise fails in spite of it. */
    spot_t skipped; /* the first of some code that then never runs */
} mend_t;

/* It builds and runs drafts through tools/mend.sh, in the folder `work`. The
 * edit that it returns has passed the whole trace that failed. */
mend_t search_for_mend(const char *source, const leads_t *leads,
                       const char *work);
void mend_destroy(mend_t *self);

#endif
