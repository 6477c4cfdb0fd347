/*
 * memlib.c - the simulated heap.
 *
 *     | guard | heap ... break | dirt | read-only ... limit | guard |
 *                                     ^ a page boundary
 *
 * Pages become writable as the break first reaches them, so a stray write
 * faults at the line that made it, and an unused limit costs no memory.
 */
#include "memlib.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memctl.h"
#include "config.h"

enum {
    /* Free on common hosts and under sanitizers, and so low that a pointer
     * into the heap survives being stored in an int. */
    LOW_ADDRESS = 0x20000000,
    /* A larger step of growth is left clean, lest it fill the host's memory. */
    MOST_DIRT = 256 << 20,
    /* Up to this size, filling a heap takes less time than mapping one. */
    MOST_RECYCLED = 128 << 10
};

static mem_config_t settings = {.limit = (size_t)MAX_HEAP};
static char *area; /* of the whole mapping */
static char *start;
static char *brk_now;
static char *ready; /* the break may rise to here with no more ado */
static char *writable_end;
static uint64_t refusals;
static intptr_t refused_increment;
static bool host_failed;

static size_t whole_pages(size_t bytes)
{
    return (bytes + mem_pagesize() - 1) & -mem_pagesize();
}

static size_t mapping_size(void)
{
    return MEM_GUARD + whole_pages(settings.skew + settings.limit) + MEM_GUARD;
}

static int new_byte(void)
{
    return settings.zeroed ? 0 : MEM_DIRT;
}

static bool recycle(size_t limit)
{
    if (!settings.recycled || area == NULL || limit != settings.limit ||
        writable_end < start || writable_end - start > MOST_RECYCLED)
        return false;
    memset(start, new_byte(), (size_t)(writable_end - start));
    brk_now = start;
    return true;
}

bool mem_open(mem_config_t config)
{
    const uintptr_t asked = (uintptr_t)config.address;
    const uintptr_t wish = (asked != 0 ? asked : LOW_ADDRESS) - MEM_GUARD;

    if (config.recycled && recycle(config.limit))
        return true;
    mem_deinit();
    if (config.limit > SIZE_MAX - 4 * (size_t)MEM_GUARD)
        return false;
    settings = config;
    char *const mapped =
        mmap((void *)wish, mapping_size(),
             PROT_READ | (config.unguarded ? PROT_WRITE : 0),
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapped == MAP_FAILED)
        return false;
    area = mapped;
    writable_end = area + MEM_GUARD;
    start = brk_now = writable_end + config.skew;
    ready = start + (config.unguarded ? config.limit : 0);
    return true;
}

/* An allocator that calls this itself gets a new heap on the same terms. */
void mem_init(void)
{
    if (!mem_open(settings)) {
        perror("mem_init");
        exit(2);
    }
}

void mem_deinit(void)
{
    if (area != NULL)
        munmap(area, mapping_size());
    area = start = brk_now = ready = writable_end = NULL;
}

/* Makes the first `size` bytes of the heap writable. */
static bool prepare(size_t size)
{
    char *const end = start - settings.skew + whole_pages(settings.skew + size);
    const size_t more = (size_t)(end - writable_end);
    const size_t dirty = more <= MOST_DIRT ? more : mem_pagesize();

    if (mprotect(writable_end, more, PROT_READ | PROT_WRITE) != 0) {
        host_failed = true;
        return false;
    }
    memset(end - dirty, new_byte(), dirty);
    writable_end = end;
    ready =
        (size_t)(end - start) < settings.limit ? end : start + settings.limit;
    return true;
}

/* The slow path of mem_sbrk, apart so that the fast one stays a few lines. */
static __attribute__((noinline)) void *sbrk_new_pages(intptr_t increment)
{
    const size_t size = mem_heapsize();

    if (increment >= 0 && (size_t)increment <= settings.limit - size &&
        prepare(size + (size_t)increment)) {
        brk_now += increment;
        return start + size;
    }
    refusals++;
    refused_increment = increment;
    if (!settings.quiet)
        fprintf(stderr, "mem_sbrk(%jd) failed: the heap has %zu of %zu bytes\n",
                (intmax_t)increment, size, settings.limit);
    errno = ENOMEM;
    return (void *)-1;
}

static inline void *move_break(intptr_t increment)
{
    char *const old = brk_now;

    if (increment < 0 || increment > ready - old)
        return sbrk_new_pages(increment);
    brk_now = old + increment;
    return old;
}

void *mem_sbrk(int increment)
{
    return move_break(increment);
}

void *mem_sbrk_wide(intptr_t increment)
{
    return move_break(increment);
}

void mem_reset_brk(void)
{
    brk_now = start;
}

void *mem_heap_lo(void)
{
    return start;
}

void *mem_heap_hi(void)
{
    return brk_now - 1;
}

size_t mem_heapsize(void)
{
    return (size_t)(brk_now - start);
}

size_t mem_pagesize(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

size_t mem_limit(void)
{
    return settings.limit;
}

uint64_t mem_refusals(void)
{
    return refusals;
}

intptr_t mem_refused_increment(void)
{
    return refused_increment;
}

bool mem_host_failed(void)
{
    return host_failed;
}

const char *mem_written_past_break(void)
{
    const size_t length =
        writable_end > brk_now ? (size_t)(writable_end - brk_now) : 0;
    const char *at = brk_now;

    /* Bytes that equal their neighbours all equal the first. */
    if (length == 0 ||
        ((uint8_t)*at == new_byte() && memcmp(at, at + 1, length - 1) == 0))
        return NULL;
    while ((uint8_t)*at == new_byte())
        at++;
    return at;
}
