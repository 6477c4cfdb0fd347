/* verdict.h - prints the cause of a failure, or the suspects. */
#ifndef VERDICT_H
#define VERDICT_H

#include "mend/search.h"
#include "probes.h"
#include "warnings.h"

/* Adds to `habits` if the allocator passes every probe. */
void verdict_learn_habits(const probes_t *probes, const char *path,
                          layout_t layout, idmap_t *habits);

/* Applies the rules to the whole recording, until one finds a cause. */
void verdict_reach(inquiry_t *inquiry, const warnings_t *warnings);

/* The cause is where the mend is, if there is one, and else the rules'. */
void verdict_print(inquiry_t *inquiry, const warnings_t *warnings,
                   const mend_t *mend);

#endif
