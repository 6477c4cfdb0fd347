/* wording.h - a step in the textbook's words. */
#ifndef WORDING_H
#define WORDING_H

#include "advice.h"

typedef struct {
    const char *id; /* also its section in docs/advice.md */
    const char *action;
    const char *evidence; /* It follows the function's name. */
    function_t function;
} wording_t;

wording_t wording_of_step(const advice_t *advice, size_t number);

#endif
