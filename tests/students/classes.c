/* classes.c - as a student of the 2016 edition might write it: small functions
 * for macros, size classes whose heads lie in the heap, offsets for links, and
 * no footer on an allocated block. */
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#define memcpy mem_memcpy
#define memset mem_memset
#endif

enum {
    LISTS = 10,
    PAGE = 4096,
    SMALLEST = 32,
    USED = 1,
    PREV_USED = 2
};

typedef struct {
    uint64_t header;
    uint32_t next;
    uint32_t prev;
} block_t;

static uint32_t *heads;

static size_t get_size(const block_t *block)
{
    return (size_t)(block->header & ~(uint64_t)15);
}

static block_t *get_block(uint32_t offset)
{
    return (block_t *)((char *)heads + offset);
}

static block_t *get_after(block_t *block)
{
    return (block_t *)((char *)block + get_size(block));
}

static void write_free(block_t *block, size_t size)
{
    block->header = size | PREV_USED;
    ((uint64_t *)get_after(block))[-1] = size;
}

static int class_of(size_t size)
{
    int index = 0;

    while (index < LISTS - 1 && size > (size_t)SMALLEST << index)
        index++;
    return index;
}

static void list_insert(block_t *block)
{
    uint32_t offset = (uint32_t)((char *)block - (char *)heads);
    uint32_t *head = &heads[class_of(get_size(block))];

    block->next = *head;
    block->prev = 0;
    if (*head != 0)
        get_block(*head)->prev = offset;
    *head = offset;
}

static void list_remove(block_t *block)
{
    if (block->prev != 0)
        get_block(block->prev)->next = block->next;
    else
        heads[class_of(get_size(block))] = block->next;
    if (block->next != 0)
        get_block(block->next)->prev = block->prev;
}

static block_t *merge(block_t *block)
{
    size_t size = get_size(block);
    block_t *after = get_after(block);

    if (!(after->header & USED)) {
        list_remove(after);
        size += get_size(after);
    }
    if (!(block->header & PREV_USED)) {
        block = (block_t *)((char *)block - ((uint64_t *)block)[-1]);
        list_remove(block);
        size += get_size(block);
    }
    write_free(block, size);
    get_after(block)->header &= ~(uint64_t)PREV_USED;
    list_insert(block);
    return block;
}

static block_t *grow(size_t size)
{
    char *end = mem_sbrk((intptr_t)size);

    if (end == (char *)-1)
        return NULL;

    block_t *block = (block_t *)(end - sizeof(uint64_t));
    block->header = size | (block->header & PREV_USED);
    get_after(block)->header = USED;
    return merge(block);
}

static block_t *search(size_t size)
{
    for (int index = class_of(size); index < LISTS; index++) {
        for (uint32_t at = heads[index]; at != 0; at = get_block(at)->next) {
            if (get_size(get_block(at)) >= size)
                return get_block(at);
        }
    }
    return NULL;
}

static void take(block_t *block, size_t size)
{
    size_t room = get_size(block);

    list_remove(block);
    if (room - size >= SMALLEST) {
        block->header = size | USED | PREV_USED;
        write_free(get_after(block), room - size);
        list_insert(get_after(block));
    } else {
        block->header |= USED;
        get_after(block)->header |= PREV_USED;
    }
}

bool mm_init(void)
{
    heads = mem_sbrk(LISTS * sizeof *heads + sizeof(uint64_t));
    if (heads == (void *)-1)
        return false;
    memset(heads, 0, LISTS * sizeof *heads);
    get_block(LISTS * sizeof *heads)->header = USED | PREV_USED;
    return true;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > 1 << 30)
        return NULL;

    size_t asize = size < 24 ? SMALLEST : (size + 23) & ~(size_t)15;
    block_t *block = search(asize);
    if (block == NULL)
        block = grow(asize > PAGE ? asize : PAGE);
    if (block == NULL)
        return NULL;
    take(block, asize);
    return &block->next;
}

void mm_free(void *ptr)
{
    if (ptr != NULL)
        merge((block_t *)((uint64_t *)ptr - 1));
}

void *mm_realloc(void *ptr, size_t size)
{
    void *moved = mm_malloc(size);

    if (ptr == NULL || (moved == NULL && size != 0))
        return moved;

    size_t old_size = get_size((block_t *)((uint64_t *)ptr - 1)) - 8;
    if (moved != NULL)
        memcpy(moved, ptr, old_size < size ? old_size : size);
    mm_free(ptr);
    return moved;
}

void *mm_calloc(size_t count, size_t size)
{
    void *ptr =
        size != 0 && count <= SIZE_MAX / size ? mm_malloc(count * size) : NULL;

    return ptr != NULL ? memset(ptr, 0, count * size) : NULL;
}

bool mm_checkheap(int line)
{
    return line >= 0 && heads != NULL;
}
