/* rover.c - as a student might write it: an implicit list with next fit, and
 * tags of 4 bytes at both ends of every block. */
#include <stdio.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"students", "A", "a", "", ""};

#define TAG 4
#define PAGE 4096
#define AT(p) (*(unsigned *)(p))
#define BYTES(p) (AT(p) & ~7U)
#define USED(p) (AT(p) & 1U)
#define HEAD(bp) ((char *)(bp)-TAG)
#define FOOT(bp) ((char *)(bp) + BYTES(HEAD(bp)) - 2 * TAG)
#define AFTER(bp) ((char *)(bp) + BYTES(HEAD(bp)))
#define BEFORE(bp) ((char *)(bp)-BYTES((char *)(bp)-2 * TAG))

static char *first;
static char *rover;

static char *merge(char *bp)
{
    unsigned size = BYTES(HEAD(bp));

    if (!USED(HEAD(AFTER(bp)))) {
        size += BYTES(HEAD(AFTER(bp)));
        AT(HEAD(bp)) = size;
        AT(FOOT(bp)) = size;
    }
    if (!USED(bp - 2 * TAG)) {
        bp = BEFORE(bp);
        size += BYTES(HEAD(bp));
        AT(HEAD(bp)) = size | 0U;
        AT(FOOT(bp)) = size | 0U;
    }
    if (rover > bp && rover < AFTER(bp))
        rover = bp;
    return bp;
}

static char *grow(unsigned size)
{
    char *bp = mem_sbrk((int)size);

    if (bp == (char *)-1)
        return NULL;
    AT(HEAD(bp)) = 0U | size;
    AT(FOOT(bp)) = 0U | size;
    AT(HEAD(AFTER(bp))) = 1;
    return merge(bp);
}

static char *search(unsigned size)
{
    char *start = rover;

    do {
        if (!USED(HEAD(rover)) && BYTES(HEAD(rover)) >= size)
            return rover;
        rover = BYTES(HEAD(rover)) != 0 ? AFTER(rover) : first;
    } while (rover != start);
    return NULL;
}

static void take(char *bp, unsigned size)
{
    unsigned room = BYTES(HEAD(bp));

    if (room - size >= 4 * TAG) {
        AT(HEAD(bp)) = size | 1;
        AT(FOOT(bp)) = size | 1;
        bp = AFTER(bp);
        AT(HEAD(bp)) = room - size;
        AT(FOOT(bp)) = room - size;
    } else {
        AT(HEAD(bp)) = room | 1;
        AT(FOOT(bp)) = room | 1;
    }
}

int mm_init(void)
{
    char *base = mem_sbrk(4 * TAG);

    if (base == (char *)-1)
        return -1;
    AT(base + TAG) = 2 * TAG | 1;
    AT(base + 2 * TAG) = 2 * TAG | 1;
    AT(base + 3 * TAG) = 1;
    first = base + 2 * TAG;
    rover = first;
    return grow(PAGE) != NULL ? 0 : -1;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > 1 << 30)
        return NULL;

    unsigned asize = ((unsigned)size + 2 * TAG + 7) & ~7U;
    char *bp = search(asize);
    if (bp == NULL)
        bp = grow(asize > PAGE ? asize : PAGE);
    if (bp == NULL)
        return NULL;
    take(bp, asize);
    return bp;
}

void mm_free(void *ptr)
{
    if (ptr == NULL)
        return;
    AT(HEAD(ptr)) = BYTES(HEAD(ptr));
    AT(FOOT(ptr)) = BYTES(HEAD(ptr));
    merge(ptr);
}

void *mm_realloc(void *ptr, size_t size)
{
    char *moved = mm_malloc(size);

    if (ptr == NULL || (moved == NULL && size != 0))
        return moved;

    size_t old_size = BYTES(HEAD(ptr)) - 2 * TAG;
    if (moved != NULL)
        memcpy(moved, ptr, old_size < size ? old_size : size);
    mm_free(ptr);
    return moved;
}
