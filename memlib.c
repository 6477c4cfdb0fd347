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

#include "config.h"
#include "memctl.h"

enum {
    GUARD = 1 << 20,
    /* Free on common hosts and under sanitizers, and so low that a pointer
     * into the heap survives being stored in an int. */
    FIXED_ADDRESS = 0x20000000
};

static mem_config_t settings;
static char *start;
static char *brk_now;
static char *ready; /* the break may rise to here with no more ado */
static char *writable_end;
static uint64_t refusals;

static size_t whole_pages(size_t bytes)
{
    return (bytes + mem_pagesize() - 1) & -mem_pagesize();
}

static size_t mapping_size(void)
{
    return GUARD + whole_pages(settings.limit) + GUARD;
}

bool mem_open(mem_config_t config)
{
    const uintptr_t high = (uintptr_t)(UINT64_C(1) << 45); /* 0 at 32 bits */
    const uintptr_t wish = config.high ? high : FIXED_ADDRESS - GUARD;

    mem_deinit();
    if (config.limit > SIZE_MAX - 4 * (size_t)GUARD)
        return false;
    settings = config;
    char *const area = mmap((void *)wish, mapping_size(), PROT_READ,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED)
        return false;
    start = brk_now = ready = writable_end = area + GUARD;
    refusals = 0;
    return true;
}

void mem_init(void)
{
    if (!mem_open((mem_config_t){.limit = (size_t)MAX_HEAP})) {
        perror("mem_init");
        exit(2);
    }
}

void mem_deinit(void)
{
    if (start != NULL)
        munmap(start - GUARD, mapping_size());
    start = brk_now = ready = writable_end = NULL;
}

static int new_byte(void)
{
    return settings.zeroed ? 0 : MEM_DIRT;
}

/* Makes the first `size` bytes of the heap writable. */
static bool prepare(size_t size)
{
    const size_t end = whole_pages(size);
    const size_t more = end - (size_t)(writable_end - start);

    if (mprotect(writable_end, more, PROT_READ | PROT_WRITE) != 0)
        return false;
    memset(writable_end, new_byte(), more);
    writable_end = start + end;
    ready = start + (end < settings.limit ? end : settings.limit);
    return true;
}

/* The slow path of mem_sbrk, apart so that the fast one stays a few lines. */
static __attribute__((noinline)) void *sbrk_new_pages(int increment)
{
    const size_t size = mem_heapsize();

    if (increment >= 0 && (size_t)increment <= settings.limit - size &&
        prepare(size + (size_t)increment)) {
        brk_now += increment;
        return start + size;
    }
    refusals++;
    if (!settings.quiet)
        fprintf(stderr, "mem_sbrk(%d) failed: the heap has %zu of %zu bytes\n",
                increment, size, settings.limit);
    errno = ENOMEM;
    return (void *)-1;
}

void *mem_sbrk(int increment)
{
    char *const old = brk_now;

    if (increment < 0 || increment > ready - old)
        return sbrk_new_pages(increment);
    brk_now = old + increment;
    return old;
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

const char *mem_written_past_break(void)
{
    const size_t length = (size_t)(writable_end - brk_now);
    const char *at = brk_now;

    /* Bytes that equal their neighbours all equal the first. */
    if (length == 0 ||
        ((uint8_t)*at == new_byte() && memcmp(at, at + 1, length - 1) == 0))
        return NULL;
    while ((uint8_t)*at == new_byte())
        at++;
    return at;
}
