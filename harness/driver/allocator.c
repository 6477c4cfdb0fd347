#include "allocator.h"

#include <stdlib.h>

#include "glue.h"
#include "mm.h"

bool allocator_lacks_realloc;

/* One course has no realloc, so a file without one still links. */
__attribute__((weak)) void *mm_realloc(void *ptr, size_t size)
{
    (void)ptr;
    (void)size;
    allocator_lacks_realloc = true;
    return NULL;
}

static void *malloc_by_calloc(size_t size)
{
    const size_t each = size % 4 == 0 ? 4 : 1;
    return glue_calloc(size / each, each);
}

const allocator_t allocator_mm = {"mm_",   glue_init,  mm_malloc,
                                  mm_free, mm_realloc, false};
const allocator_t allocator_calloc = {"mm_",   glue_init,  malloc_by_calloc,
                                      mm_free, mm_realloc, true};
const allocator_t allocator_libc = {"", NULL, malloc, free, realloc, false};
