/* wording.h - a step, and an allocator's policy, in the textbook's words. */
#ifndef WORDING_H
#define WORDING_H

#include "advice.h"
#include "why/record/findings.h"

typedef struct {
    const char *id; /* also its section in docs/advice.md */
    const char *action;
    const char *evidence; /* It follows the function's name. */
    spot_t spot;
} wording_t;

wording_t wording_of_step(const advice_t *advice, size_t number);

const char *wording_of_policy(const advice_t *advice);

#endif
