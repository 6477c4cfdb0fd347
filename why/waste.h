/* waste.h - where a sound allocator loses space, by walking its blocks. */
#ifndef WASTE_H
#define WASTE_H

#include "driver/judge.h"
#include "layout.h"

/* Replays a trace, and prints what the walks show. */
void waste_print(const trial_t *trial, const layout_t *layout);

#endif
