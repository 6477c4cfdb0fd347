#include "allocator.h"

#include <stdlib.h>

#include "mm.h"

const allocator_t allocator_mm = {"mm_", mm_init, mm_malloc, mm_free,
                                  mm_realloc};
const allocator_t allocator_libc = {"", NULL, malloc, free, realloc};
