/* blocks.h - what the shim needs of its blocks. tagged.h and direct.h each
 * define these functions, which run with the lock held. */
#ifndef BLOCKS_H
#define BLOCKS_H

#include <stdbool.h>
#include <stdint.h>

#include "memlib.h"
#include "mm.h"

enum {
    ALIGN = 16
};

/* Whether a request and its slack stay within what mem_sbrk can be asked. */
static inline bool is_possible(size_t size, size_t alignment)
{
    const size_t most = INT32_MAX - (1 << 16);
    return alignment <= most && size <= most - alignment;
}

/* `size` is not 0, and `alignment` is a power of two from ALIGN up. */
static inline void *block_allocate(size_t size, size_t alignment);
static inline void block_free(void *ptr);
static inline void *block_resize(void *ptr, size_t size);
static inline size_t block_size(void *ptr);

#endif
