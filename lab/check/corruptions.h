/* corruptions.h - ways to break one invariant in a sound heap. */
#ifndef CORRUPTIONS_H
#define CORRUPTIONS_H

#include "heap/heap.h"

enum {
    CORRUPTIONS = 8
};

/* The requests that lead to a heap in which all can be planted. */
trace_t corruptions_trace(void);

/* That of the invariant that it breaks. */
const char *corruption_id(size_t number);

/* What it does, as in "misses a ...". It gives no code away. */
const char *corruption_describe(size_t number);

/* Fills in the pokes for that heap. False if the design has no such thing. */
bool corruption_plan(size_t number, const heap_t *heap,
                     poke_t pokes[MOST_POKES]);

#endif
