/* design.h - an allocator's decisions, in a few words each. A decision is named
 * only if what the allocator was seen to do has told it from the others. */
#ifndef DESIGN_H
#define DESIGN_H

#include "advice.h"

typedef enum {
    DECISION_OVERHEAD,
    DECISION_MERGE,
    DECISION_SPLIT,
    DECISION_FIT,
    DECISION_GROWTH,
    DECISION_PLACEMENT,
    DECISION_REALLOC,
    DECISION_SEARCH, /* The model has no setting for this one. */
    DECISIONS
} decision_t;

/* Its section in docs/advice.md. */
const char *design_id(decision_t decision);

function_t design_function(const advice_t *advice, decision_t decision);

/* NULL if it is not known. */
const char *design_describe(const advice_t *advice, decision_t decision);

/* All that is known, in a line. */
const char *design_summarize(const advice_t *advice);

/* Gives a policy another's settings for one decision. */
void design_adopt(policy_t *policy, const policy_t *from, decision_t decision);

#endif
