#include "fake_memlib.h"

#include <string.h>
#include <sys/mman.h>

#include "expect.h"
#include "memlib.h"

enum {
    SKEW = 8
};

static char *start;
static size_t capacity;
static size_t used;
static bool dirties;
static uint64_t allowed;
static uint64_t refused;

void fake_open(size_t limit, bool dirty)
{
    if (start != NULL)
        munmap(start - SKEW, capacity + SKEW);

    char *const area = mmap(NULL, limit + SKEW, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    EXPECT(area != MAP_FAILED);
    EXPECT(sizeof area == 4 || (uint64_t)(uintptr_t)area >> 32 != 0);
    start = area + SKEW;
    capacity = limit;
    used = 0;
    dirties = dirty;
    fake_allow(UINT64_MAX);
}

void fake_allow(uint64_t calls)
{
    allowed = calls;
    refused = 0;
}

uint64_t fake_refusals(void)
{
    return refused;
}

void *mem_sbrk(int increment)
{
    char *const old = start + used;

    EXPECT(increment >= 0);
    if (increment > 0 &&
        (allowed == 0 || (size_t)increment > capacity - used)) {
        refused++;
        return (void *)-1;
    }
    allowed -= increment > 0;
    used += (size_t)increment;
    return dirties ? memset(old, 0xa7, (size_t)increment) : old;
}

void mem_reset_brk(void)
{
    used = 0;
}

void *mem_heap_lo(void)
{
    return start;
}

void *mem_heap_hi(void)
{
    return start + used - 1;
}

size_t mem_heapsize(void)
{
    return used;
}
