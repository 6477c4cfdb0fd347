/* lifo.c - as a student might write it: one doubly linked list of pointers from
 * a global, tags of 8 bytes, and a realloc that grows in place. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"students", "A", "a", "", ""};

#define TAG 8
#define SMALLEST (4 * TAG)
#define PAGE 4096
#define ROUND(n) (((n) + 15) & ~(size_t)15)
#define SET(p, value) (*(uint64_t *)(p) = (value))
#define BYTES(p) ((size_t)(*(uint64_t *)(p) & ~(uint64_t)7))
#define USED(p) (*(uint64_t *)(p)&1)
#define HEAD(bp) ((char *)(bp)-TAG)
#define FOOT(bp) ((char *)(bp) + BYTES(HEAD(bp)) - 2 * TAG)
#define AFTER(bp) ((char *)(bp) + BYTES(HEAD(bp)))
#define BEFORE(bp) ((char *)(bp)-BYTES((char *)(bp)-2 * TAG))
#define NEXT(bp) (((char **)(bp))[0])
#define PREV(bp) (((char **)(bp))[1])

static char *root;

static void push_block(char *bp)
{
    NEXT(bp) = root;
    PREV(bp) = NULL;
    if (root != NULL)
        PREV(root) = bp;
    root = bp;
}

static void pull_block(char *bp)
{
    if (PREV(bp) != NULL)
        NEXT(PREV(bp)) = NEXT(bp);
    else
        root = NEXT(bp);
    if (NEXT(bp) != NULL)
        PREV(NEXT(bp)) = PREV(bp);
}

static char *merge(char *bp)
{
    size_t size = BYTES(HEAD(bp));

    if (!USED(HEAD(AFTER(bp)))) {
        pull_block(AFTER(bp));
        size += BYTES(HEAD(AFTER(bp)));
    }
    if (!USED(bp - 2 * TAG)) {
        pull_block(BEFORE(bp));
        bp = BEFORE(bp);
        size += BYTES(HEAD(bp));
    }
    SET(HEAD(bp), size);
    SET(FOOT(bp), size);
    push_block(bp);
    return bp;
}

static char *grow(size_t size)
{
    char *bp = mem_sbrk((int)size);

    if (bp == (char *)-1)
        return NULL;
    SET(HEAD(bp), size | 0);
    SET(HEAD(AFTER(bp)), 1);
    return merge(bp);
}

static char *search(size_t size)
{
    char *bp = root;

    while (bp != NULL && BYTES(HEAD(bp)) < size)
        bp = NEXT(bp);
    return bp;
}

static void take(char *bp, size_t size)
{
    size_t room = BYTES(HEAD(bp));

    pull_block(bp);
    if (room - size < SMALLEST)
        size = room;
    SET(HEAD(bp), size | 1);
    SET(FOOT(bp), size | 1);
    if (room != size) {
        SET(HEAD(AFTER(bp)), room - size);
        SET(FOOT(AFTER(bp)), room - size);
        push_block(AFTER(bp));
    }
}

int mm_init(void)
{
    char *base = mem_sbrk(4 * TAG);

    if (base == (char *)-1)
        return -1;
    root = NULL;
    SET(base + TAG, 2 * TAG | 1);
    SET(base + 2 * TAG, 2 * TAG | 1);
    SET(base + 3 * TAG, 1);
    return 0;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > 1 << 30)
        return NULL;

    size_t asize = ROUND(size + 2 * TAG);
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
    if (ptr != NULL)
        merge(ptr);
}

void *mm_realloc(void *ptr, size_t size)
{
    if (ptr == NULL || size > 1 << 30)
        return mm_malloc(size);

    size_t old_size = BYTES(HEAD(ptr));
    size_t new_size = ROUND(size + 2 * TAG);
    char *above = AFTER(ptr);
    if (size != 0 && new_size <= old_size)
        return ptr;
    if (size != 0 && !USED(HEAD(above)) &&
        old_size + BYTES(HEAD(above)) >= new_size) {
        pull_block(above);
        new_size = old_size + BYTES(HEAD(above));
        SET(HEAD(ptr), new_size | 1);
        SET(FOOT(ptr), new_size | 1);
        return ptr;
    }

    char *moved = mm_malloc(size);
    if (moved == NULL && size != 0)
        return NULL;
    if (moved != NULL)
        memcpy(moved, ptr, old_size - 2 * TAG);
    mm_free(ptr);
    return moved;
}
