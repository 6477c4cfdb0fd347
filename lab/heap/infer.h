/*
 * infer.h - finds an allocator's layout from recordings of it.
 *
 * Each property is put to a vote after every request, and the next vote builds
 * on the result. Most votes count only words that the request has just written:
 * a bug leaves old words wrong, but seldom most of the new ones.
 */
#ifndef INFER_H
#define INFER_H

#include "heap.h"

typedef struct {
    const recording_t *recordings; /* full ones */
    size_t count;
} evidence_t;

layout_t infer_layout(evidence_t evidence);

/* ---- Shared by infer.c and infer_links.c ---- */

typedef struct {
    uint32_t no;
    uint32_t yes;
} tally_t;

typedef void voter_t(void *poll, const heap_t *heap);

/* Calls a voter after each request, with the heap as a layout reads it. */
void infer_hold_vote(evidence_t evidence, const layout_t *layout,
                     voter_t *voter, void *poll);

/* Whether a recording fails by more than waste, so that a rule may often be
 * broken. */
bool infer_has_bug(evidence_t evidence);

/* Adds the links, the lists and the roots to a layout that has its tags. */
void infer_links(evidence_t evidence, layout_t *layout);

static inline void tally_add(tally_t *self, bool yes)
{
    *(yes ? &self->yes : &self->no) += 1;
}

/* Whether there are votes for, and they are at least so many percent. */
static inline bool tally_has(tally_t self, uint32_t percent)
{
    return self.yes != 0 && 100 * self.yes >= percent * (self.yes + self.no);
}

#endif
