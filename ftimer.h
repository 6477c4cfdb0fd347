/* ftimer.h - the mean seconds of `calls` calls of f(arg), by two timers. */
#ifndef FTIMER_H
#define FTIMER_H

#include "fsecs.h"

double ftimer_gettod(fsecs_test_funct f, void *arg, int calls);
double ftimer_itimer(fsecs_test_funct f, void *arg, int calls);

#endif
