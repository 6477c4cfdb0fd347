/* fence.h - padding on both sides of the allocator's globals, so that an index
 * that is a little out of range cannot reach the driver's. */
#ifndef FENCE_H
#define FENCE_H

enum {
    FENCE_SIZE = 1 << 16
};

/* The linker lays out data and zeroed data apart, so each has its own pair. */
typedef struct {
    char *data;
    char *zeroed;
} fence_t;

extern const fence_t fence_below;
extern const fence_t fence_above;

#endif
