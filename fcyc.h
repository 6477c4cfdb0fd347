/* fcyc.h - timing by the cycle counter, from the K best of several samples. */
#ifndef FCYC_H
#define FCYC_H

#include "fsecs.h"

/* The counter's ticks for one call of f(arg). A sample is `calls` calls. */
double fcyc(fsecs_test_funct f, void *arg, int calls);

#endif
