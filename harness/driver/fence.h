/* fence.h - padding on both sides of the allocator's globals, so that an index
 * that is a little out of range cannot reach the driver's. */
#ifndef FENCE_H
#define FENCE_H

/* The linker lays out data and zeroed data apart, so each has its own pair.
 * Apple's has a third section, for zeroed globals that are not static. */
enum {
#ifdef __APPLE__
    FENCE_SECTIONS = 3,
#else
    FENCE_SECTIONS = 2,
#endif
    FENCE_SIZE = 1 << 16
};

typedef struct {
    char *parts[FENCE_SECTIONS];
} fence_t;

extern const fence_t fence_below;
extern const fence_t fence_above;

#endif
