/* heap.c - memlib for real programs: a break within reserved address space.
 * Unlike the driver's it prints nothing and touches no page. */
#include <errno.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "base/memctl.h"
#include "memlib.h"

enum {
    STEP = 1 << 20,       /* made writable at a time, so that calls are rare */
    LOW_ADDRESS = 1 << 30 /* lets small heaps keep pointers in 4 bytes */
};

static char *start;
static size_t reserved;
static size_t writable;
static size_t used;

/* All that 32-bit offsets reach, but at most half of the process's share. */
static size_t room_wanted(void)
{
    const size_t most = sizeof(void *) > 4 ? (size_t)UINT32_MAX + 1 : 1 << 30;
    struct rlimit limit;

    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur / 2 < most)
        return (size_t)(limit.rlim_cur / 2) & -(size_t)STEP;
    return most;
}

void mem_init(void)
{
    if (start != NULL)
        return;

    const size_t room = room_wanted();
    char *const area = mmap((void *)LOW_ADDRESS, room, PROT_NONE,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area != MAP_FAILED) {
        start = area;
        reserved = room;
    }
}

void mem_deinit(void)
{
    if (start != NULL)
        munmap(start, reserved);
    start = NULL;
    reserved = writable = used = 0;
}

static void *refuse(void)
{
    errno = ENOMEM;
    return (void *)-1;
}

void *mem_sbrk_wide(intptr_t increment)
{
    const size_t old = used;

    if (increment < 0 || (size_t)increment > reserved - old)
        return refuse();

    const size_t needed = (old + (size_t)increment + STEP - 1) & -(size_t)STEP;
    if (needed > writable) {
        if (mprotect(start + writable, needed - writable,
                     PROT_READ | PROT_WRITE) != 0)
            return refuse();
        writable = needed;
    }
    used += (size_t)increment;
    return start + old;
}

void *mem_sbrk(int increment)
{
    return mem_sbrk_wide(increment);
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

size_t mem_pagesize(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}
