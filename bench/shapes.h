/* shapes.h - workloads that would make a plain size-ordered list slow. */
#ifndef SHAPES_H
#define SHAPES_H

#include "trace/trace.h"

enum {
    SHAPES = 3
};

const char *shape_name(size_t shape);

/* The shape with this many free blocks, or steps of growth. */
trace_t shape_make(size_t shape, uint32_t blocks);

#endif
