#include "aliases.h"

#include <stdio.h>
#include <string.h>

#include "../../memlib.h"
#include "base/memctl.h"

/* An allocator's own function of such a name wins. */
#define REPLACEABLE __attribute__((weak))

/* The courses' copy goes upwards, so it may overlap when it moves data down. */
REPLACEABLE void *mem_memcpy(void *to, const void *from, size_t size)
{
    return memmove(to, from, size);
}

REPLACEABLE void *mem_memset(void *to, int byte, size_t size)
{
    return memset(to, byte, size);
}

REPLACEABLE uint64_t mem_read(const void *address, size_t size)
{
    uint64_t value = 0;

    memcpy(&value, address, size < sizeof value ? size : sizeof value);
    return value;
}

REPLACEABLE void mem_write(void *address, uint64_t value, size_t size)
{
    memcpy(address, &value, size < sizeof value ? size : sizeof value);
}

REPLACEABLE void hprobe(void *ptr, int offset, size_t count)
{
    const uint8_t *const bytes = (uint8_t *)ptr + offset;

    printf("%p:", (const void *)bytes);
    for (size_t i = 0; i < count; i++)
        printf(" %02x", bytes[i]);
    putchar('\n');
}

REPLACEABLE void setUBCheck(bool on)
{
    (void)on;
}

REPLACEABLE void *mm_sbrk(intptr_t increment)
{
    return mem_sbrk_wide(increment);
}

REPLACEABLE void *mm_heap_lo(void)
{
    return mem_heap_lo();
}

REPLACEABLE void *mm_heap_hi(void)
{
    return mem_heap_hi();
}

REPLACEABLE size_t mm_heapsize(void)
{
    return mem_heapsize();
}

REPLACEABLE size_t mm_pagesize(void)
{
    return mem_pagesize();
}

REPLACEABLE void *mm_memcpy(void *to, const void *from, size_t size)
{
    return memmove(to, from, size);
}

REPLACEABLE void *mm_memset(void *to, int byte, size_t size)
{
    return memset(to, byte, size);
}
