/*
 * faulty.c - a small allocator with the one fault that -DFAULT=NAME picks, or
 * none. It keeps a block's size in front of it, and reuses a freed block only
 * if it is the last. Most faults wait for a request of 333 bytes.
 */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

enum {
    NO_FAULT,
    CRASH,
    CRASH_IN_LIBC,
    WILD,
    RECURSION,
    LOOP,
    ABORTS,
    EXITS,
    PRINTS,
    INIT_FAILS,
    GIVES_NULL,
    MISALIGNED,
    OUTSIDE,
    OVERLAP,
    ENCLOSES,
    DAMAGE,
    SHORT_COPY,
    PAST_BREAK,
    FAR_PAST_BREAK,
    LEAK,
    STALE,
    STALE_LATER,
    NEEDS_ZEROES,
    INCONSISTENT,
    CHECKER_CRASH,
    NULL_FREE,
    NULL_REALLOC,
    OVERFLOW,
    NARROW_POINTER
};

#ifndef FAULT
#define FAULT NO_FAULT
#endif

enum {
    TRIGGER = 333,
    HEADER = 8
};

int mm_check(void);
void *descend(size_t depth);

team_t team = {"faulty", "A", "a", "", ""};

static char *end; /* of the last block */
static char *first;
static char *latest;
static int inits;
static int triggered;
static char *volatile nowhere;
static volatile size_t forever = SIZE_MAX;

int mm_init(void)
{
    if (FAULT != STALE || end == NULL)
        end = mem_sbrk(0);
    first = latest = NULL;
    triggered = 0;
    inits++;
    return FAULT == INIT_FAILS ? -1 : 0;
}

int mm_check(void)
{
    if (FAULT == CHECKER_CRASH && triggered)
        return *nowhere;
    return FAULT != INCONSISTENT || !triggered;
}

void *descend(size_t depth)
{
    char *volatile frame[16] = {0};

    if (depth < forever)
        frame[depth % 16] = descend(depth + 1);
    return frame[0];
}

static size_t *size_field(void *ptr)
{
    return (size_t *)ptr - 1;
}

static char *misbehave(char *ptr)
{
    triggered = 1;
    switch (FAULT) {
    case CRASH:
        nowhere[8] = 1; /* the line of the crash */
        break;
    case CRASH_IN_LIBC:
        memcpy(ptr, nowhere, forever % 256);
        break;
    case WILD:
        ((char *)mem_heap_lo())[-16] = 1;
        break;
    case RECURSION:
        return descend(0);
    case LOOP:
        while (forever != 0)
            continue;
        break;
    case ABORTS:
        abort();
    case EXITS:
        exit(0);
    case PRINTS:
        puts("chatter");
        break;
    case GIVES_NULL:
        return NULL;
    case MISALIGNED:
        return ptr + 1;
    case OUTSIDE:
        return ptr + 8;
    case OVERLAP:
        return first != NULL ? first + 8 : ptr;
    case ENCLOSES:
        return mem_heap_lo();
    case DAMAGE:
        if (first != NULL)
            first[5] = 0;
        break;
    case PAST_BREAK:
    case FAR_PAST_BREAK:
        ((char *)mem_heap_hi())[FAULT == PAST_BREAK ? 3 : 100001] = 0;
        break;
    case STALE_LATER:
        return inits > 5 ? descend(0) : ptr;
    case NEEDS_ZEROES:
        return *ptr == 0 ? ptr : NULL;
    default:
        break;
    }
    return ptr;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || (FAULT != OVERFLOW && size > INT32_MAX - 16))
        return NULL;

    const size_t room = HEADER + ((size + 7) & ~(size_t)7);
    const ptrdiff_t lacking = end + room - 1 - (char *)mem_heap_hi();
    const int stale = FAULT == STALE && inits > 1;
    if (lacking > 0 && !stale && (intptr_t)mem_sbrk((int)lacking) == -1)
        return NULL;

    char *ptr = end + HEADER;
    end += room;
    *size_field(ptr) = size;
    if (size == TRIGGER)
        ptr = misbehave(ptr);
    if (first == NULL && size > 8)
        first = ptr;
    latest = ptr;
    return FAULT == NARROW_POINTER ? (char *)(uintptr_t)(uint32_t)(uintptr_t)ptr
                                   : ptr;
}

void mm_free(void *ptr)
{
    if (FAULT == NULL_FREE)
        *size_field(ptr) = 0;
    if (ptr == first)
        first = NULL;
    if (ptr != NULL && ptr == latest && FAULT != LEAK)
        end = latest - HEADER;
}

void *mm_realloc(void *ptr, size_t size)
{
    if (ptr == NULL && FAULT != NULL_REALLOC)
        return mm_malloc(size);

    const size_t old_size = *size_field(ptr);
    if (size == 0) {
        mm_free(ptr);
        return NULL;
    }

    char *const moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr,
               (size < old_size ? size : old_size) - (FAULT == SHORT_COPY));
        mm_free(ptr);
    }
    return moved;
}
