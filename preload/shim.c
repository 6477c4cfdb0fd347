/*
 * shim.c - the C library's allocation functions, on top of any mm.c.
 *
 * The lab's interface cannot align beyond 8 or tell a block's size, so the
 * shim asks for a little more and keeps a tag in front of what it hands out:
 *
 *     | slack | tag | the program's bytes |
 *     ^ from mm_malloc
 *                   ^ aligned to 16 or more
 */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

/* All else is hidden, so that no name in mm.c can replace a program's own. */
#define EXPORT __attribute__((visibility("default")))

enum {
    ALIGN = 16
};

typedef struct {
    uint32_t size;  /* as requested */
    uint32_t shift; /* from the allocator's pointer, XOR the size and KEY */
} tag_t;

/* It makes stray bytes unlikely to read as a tag. */
static const uint32_t KEY = 0x9d2c5680;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static bool started;

static void lock(void)
{
    pthread_mutex_lock(&mutex);
}

static void unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

/* A child of fork must not inherit a heap that another thread was changing. */
__attribute__((constructor)) static void guard_fork(void)
{
    pthread_atfork(lock, unlock, unlock);
}

static void *out_of_memory(void)
{
    errno = ENOMEM;
    return NULL;
}

/* Whether a request and its slack stay within what mem_sbrk can be asked. */
static bool is_possible(size_t size, size_t alignment)
{
    const size_t most = INT32_MAX - (1 << 16);
    return alignment <= most && size <= most - alignment;
}

static size_t shift_for(const char *base, size_t alignment)
{
    return sizeof(tag_t) +
           (-((uintptr_t)base + sizeof(tag_t)) & (alignment - 1));
}

static void *hand_out(char *base, size_t shift, size_t size)
{
    const tag_t tag = {(uint32_t)size, (uint32_t)(shift ^ size) ^ KEY};

    memcpy(base + shift - sizeof tag, &tag, sizeof tag);
    return base + shift;
}

/* Reads a pointer's tag, with the lock held. A pointer without a sound one is
 * the program's bug. It gets the usual shift, and so reaches the allocator,
 * whose debug build will name the bug. */
static tag_t read_tag(const char *ptr)
{
    const size_t offset = (uintptr_t)ptr - (uintptr_t)mem_heap_lo();
    tag_t tag = {0};

    if (offset >= sizeof tag && offset <= mem_heapsize()) {
        memcpy(&tag, ptr - sizeof tag, sizeof tag);
        tag.shift ^= tag.size ^ KEY;
    }
    return tag.shift != 0 && tag.shift <= offset && tag.shift % 8 == 0
               ? tag
               : (tag_t){0, ALIGN};
}

/* `alignment` is a power of two. Size 0 gets a pointer of its own too. */
static void *allocate(size_t size, size_t alignment)
{
    const int saved = errno;

    alignment = alignment < ALIGN ? ALIGN : alignment;
    if (!is_possible(size, alignment))
        return out_of_memory();
    lock();
    if (!started) {
        mem_init();
        started = mm_init() >= 0;
    }
    char *const base = started ? mm_malloc(size + alignment) : NULL;
    unlock();
    errno = saved;
    return base != NULL ? hand_out(base, shift_for(base, alignment), size)
                        : out_of_memory();
}

EXPORT void *malloc(size_t size)
{
    return allocate(size, ALIGN);
}

EXPORT void free(void *ptr)
{
    if (ptr == NULL)
        return;

    const int saved = errno;
    lock();
    mm_free((char *)ptr - read_tag(ptr).shift);
    unlock();
    errno = saved;
}

EXPORT void *calloc(size_t count, size_t size)
{
    size_t bytes = 0;

    if (__builtin_mul_overflow(count, size, &bytes))
        return out_of_memory();

    void *const ptr = allocate(bytes, ALIGN);
    return ptr != NULL ? memset(ptr, 0, bytes) : NULL;
}

EXPORT void *realloc(void *ptr, size_t size)
{
    if (ptr == NULL)
        return allocate(size, ALIGN);
    if (size == 0) {
        free(ptr);
        return NULL;
    }
    lock();
    const tag_t old = read_tag(ptr);
    /* The data keeps its old shift until it is moved below. */
    const size_t slack = old.shift < ALIGN ? ALIGN : old.shift;
    char *const base = is_possible(size, slack)
                           ? mm_realloc((char *)ptr - old.shift, size + slack)
                           : NULL;
    unlock();
    if (base == NULL)
        return out_of_memory();

    const size_t shift = shift_for(base, ALIGN);
    if (shift != old.shift)
        memmove(base + shift, base + old.shift,
                size < old.size ? size : old.size);
    return hand_out(base, shift, size);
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
    lock();
    const size_t size = read_tag(ptr).size;
    unlock();
    return size;
}
