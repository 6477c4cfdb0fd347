/* print.h - the advice, for people and as JSON. */
#ifndef ADVISE_PRINT_H
#define ADVISE_PRINT_H

#include "advice.h"

/* `map` is the start of the command that draws a trace. */
void advice_print(const advice_t *self, const char *map);
/* The object is left open, for the caller to add to and close. */
void advice_print_json(const advice_t *self);

#endif
