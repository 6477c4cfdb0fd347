/* draw.h - the model's heap as text and as JSON. */
#ifndef DRAW_H
#define DRAW_H

#include "invariants.h"

/* Prints a request's number and call, and the heap after it. `>` marks what
 * the request changed, and `!` a violation. Unless `all` is set, a large heap
 * is cut down to those blocks and their neighbours. */
void draw_step(const heap_t *heap, const violations_t *violations, bool all);

/* Prints the words of the block around an offset. False if there is none. */
bool draw_words(const heap_t *heap, int64_t offset);

/* Prints the stores of the request that led to a heap, with their lines. */
void draw_stores(const recording_t *recording, const layout_t *layout,
                 event_index_t begin);

/* One member of `steps`. */
void draw_step_json(const heap_t *heap, const violations_t *violations);

/* A place as "function (file:line)"; or "" if it is not known. */
char *draw_place(const recording_t *recording, event_index_t index);

#endif
