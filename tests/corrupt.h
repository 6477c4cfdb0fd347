/* corrupt.h - what the checker's tests share. */
#ifndef CORRUPT_H
#define CORRUPT_H

#include <string.h>

#include "expect.h"
#include "fake_memlib.h"
#include "memlib.h"
#include "mm.h"

/* Makes an empty heap. */
static inline void start_heap(void)
{
    fake_open(1 << 20, true);
    EXPECT(mm_init() == 0);
}

static inline bool is(const char *name, const char *wanted)
{
    return strcmp(name, wanted) == 0;
}

#endif
