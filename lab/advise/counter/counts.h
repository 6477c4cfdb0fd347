/* counts.h - where an allocator does its work on one trace. It has the same
 * layout at 32 and 64 bits. */
#ifndef COUNTS_H
#define COUNTS_H

#include <stdint.h>

typedef struct {
    _Alignas(8) double requests; /* that were counted */
    double turns;                /* of the line that runs most often */
    double early_turns; /* during the first quarter of those requests */
    double prints;
    uint32_t line; /* 0 if it is not known */
    uint32_t print_line;
    char function[96];
    char print_function[96];
} counts_t;

#endif
