/*
 * invariants.h - what must hold of a heap between two requests.
 *
 * The stage `check` takes the model's heap, and gives violations. An invariant
 * is one row of the table in invariants.c and one pure function. It applies
 * only where the layout says that the design has what it speaks of.
 */
#ifndef INVARIANTS_H
#define INVARIANTS_H

#include "heap.h"

/* How to work back from a violation to a line: see why/locate/. */
typedef enum {
    BLAME_WRITER,    /* of the wrong word, or of the one that it contradicts */
    BLAME_MARKING,   /* that, or a caller that returns another block */
    BLAME_SIZE,      /* what computed a size, or chose a block too small */
    BLAME_CHOICE,    /* the search that picked a block */
    BLAME_CONSUMER,  /* the store that ended a block which is still linked */
    BLAME_MAKER,     /* what made a free block, and left it so */
    BLAME_INSERTION, /* a call that lists a block, or what led to it */
    BLAME_REMOVAL,   /* likewise one that unlinks a block */
    BLAME_UNSET,     /* what should have written a word that is read */
    BLAME_ADDRESS,   /* an access, or what gave it its pointer */
    BLAME_EVENT,     /* the violation's own event */
    BLAME_GUESS      /* the same, though that may only be a victim */
} blame_t;

typedef struct {
    const char *id;
    const char *statement;
    blame_t blame;
    bool only_wastes; /* Alone, it can cause no failure but want of memory. */
} invariant_t;

typedef struct {
    const invariant_t *invariant;
    const char *message; /* what is wrong, and what would be right */
    int64_t block;       /* to mark in a picture; or NO_PLACE */
    uint64_t word;       /* the address of what is wrong; or 0 */
    uint32_t mask;       /* of the bit in it that is wrong; or 0 */
    uint64_t against;    /* of the word that it contradicts; or 0 */
    event_index_t seen;  /* the last event before it was noticed */
    event_index_t event; /* to blame, if that is known already */
    uint32_t line;       /* in place of that event's; or 0 */
    size_t order;        /* in which it was added */
    bool is_interim;  /* It was seen within a request, which might have mended
                         it. */
    bool is_harmless; /* An experiment has shown that it does not matter. */
    bool is_proven;   /* It is the failure itself, or was seen to matter. */
} violation_t;

/* All zeroes is an empty list. */
typedef struct {
    violation_t *all;
    size_t count;
} violations_t;

void violations_add(violations_t *self, violation_t violation);

/* The violations in a heap. One fault in a word is told once. */
violations_t invariants_check(const heap_t *heap);

/* The same, without those that a doubtful reading may have made up. */
violations_t invariants_check_trusted(const heap_t *heap);

/* The invariant with an id; or NULL. */
const invariant_t *invariants_find(const char *id);

/* What cannot be checked on a layout, a sentence each. */
words_t invariants_unchecked(const layout_t *layout);

#endif
