/* shim.c - the C library's allocation functions, on top of any mm.c. */
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "driver/glue.h"
#include "lock.h"
#ifdef SHIM_DIRECT
#include "direct.h"
#else
#include "tagged.h"
#endif

/* All else is hidden, so that no name in mm.c can replace a program's own. */
#define EXPORT __attribute__((visibility("default")))
/* These keep the path of a program with one thread down to a
 * few instructions. */
#define OUT_OF_LINE __attribute__((noinline))

enum {
    /* From this size, a system call clears memory more cheaply than stores. */
    LARGE = 128 << 10,
    /* From this size, a block is often used only in part. */
    VAST = 32 << 20
};

static bool started;

static OUT_OF_LINE void *out_of_memory(void)
{
    errno = ENOMEM;
    return NULL;
}

/* `alignment` is a power of two. Size 0 gets a pointer of its own too. */
static OUT_OF_LINE void *allocate(size_t size, size_t alignment)
{
    alignment = alignment < ALIGN ? ALIGN : alignment;
    if (!is_possible(size, alignment))
        return out_of_memory();
    lock_take();
    if (!started) {
        mem_init();
        started = glue_init() >= 0;
    }
    void *const ptr =
        started ? block_allocate(size != 0 ? size : 1, alignment) : NULL;
    lock_drop();
    return ptr != NULL ? ptr : out_of_memory();
}

EXPORT void *malloc(size_t size)
{
    if (lock_is_needed() || !started || size - 1 >= LARGE)
        return allocate(size, ALIGN);

    void *const ptr = block_allocate(size, ALIGN);
    return ptr != NULL ? ptr : out_of_memory();
}

static OUT_OF_LINE void free_with_lock(void *ptr)
{
    lock_take();
    block_free(ptr);
    lock_drop();
}

EXPORT void free(void *ptr)
{
    if (ptr == NULL)
        return;
    if (lock_is_needed())
        free_with_lock(ptr);
    else
        block_free(ptr);
}

/* Zeroes a large block. Its whole pages go back to the kernel, which has them
 * read as zeroes and cost nothing until they are used. */
static void *zero_lazily(char *ptr, size_t size)
{
    const size_t page = mem_pagesize();
    const size_t head = -(uintptr_t)ptr % page;
    const size_t pages = (size - head) / page * page;

    if (madvise(ptr + head, pages, MADV_DONTNEED) != 0)
        return memset(ptr, 0, size);
    memset(ptr + head + pages, 0, size - head - pages);
    return memset(ptr, 0, head);
}

EXPORT void *calloc(size_t count, size_t size)
{
    static size_t heap_seen; /* by the last large calloc */
    size_t bytes = 0;

    if (__builtin_mul_overflow(count, size, &bytes))
        return out_of_memory();

    char *const ptr = malloc(bytes);
    if (ptr == NULL || bytes < LARGE)
        return ptr != NULL ? memset(ptr, 0, bytes) : NULL;

    /* Pages that calloc has cleared before are likely to be in use, and giving
     * them back would only make them fault again. */
    lock_take();
    const size_t end = (size_t)(ptr - (char *)mem_heap_lo()) + bytes;
    const bool lazily = end > heap_seen || bytes >= VAST;
    heap_seen = end > heap_seen ? end : heap_seen;
    lock_drop();
    return lazily ? zero_lazily(ptr, bytes) : memset(ptr, 0, bytes);
}

EXPORT void *realloc(void *ptr, size_t size)
{
    if (ptr == NULL)
        return malloc(size);
    if (size == 0) {
        free(ptr);
        return NULL;
    }
    lock_take();
    void *const resized =
        is_possible(size, ALIGN) ? block_resize(ptr, size) : NULL;
    lock_drop();
    return resized != NULL ? resized : out_of_memory();
}

EXPORT void *reallocarray(void *ptr, size_t count, size_t size)
{
    size_t bytes = 0;

    return __builtin_mul_overflow(count, size, &bytes) ? out_of_memory()
                                                       : realloc(ptr, bytes);
}

static bool is_power_of_two(size_t number)
{
    return number != 0 && (number & (number - 1)) == 0;
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    if (is_power_of_two(alignment))
        return allocate(size, alignment);
    errno = EINVAL;
    return NULL;
}

/* As in glibc, any alignment is rounded up to a power of two. */
EXPORT void *memalign(size_t alignment, size_t size)
{
    size_t power = ALIGN;

    while (power < alignment && power <= INT32_MAX)
        power *= 2;
    return allocate(size, power);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;

    const int saved = errno;
    void *const ptr = allocate(size, alignment);
    errno = saved;
    if (ptr == NULL)
        return ENOMEM;
    *result = ptr;
    return 0;
}

EXPORT void *valloc(size_t size)
{
    return allocate(size, mem_pagesize());
}

EXPORT void *pvalloc(size_t size)
{
    const size_t page = mem_pagesize();

    return is_possible(size, page) ? allocate((size + page - 1) & -page, page)
                                   : out_of_memory();
}

EXPORT size_t malloc_usable_size(void *ptr)
{
    if (ptr == NULL)
        return 0;
    lock_take();
    const size_t size = block_size(ptr);
    lock_drop();
    return size;
}
