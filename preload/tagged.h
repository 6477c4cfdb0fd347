/* tagged.h - the shim's blocks over any allocator.
 *
 * The lab's interface cannot align beyond 8 or tell a block's size, so this
 * asks for a little more, and keeps a tag in front of what it hands out:
 *
 *     | slack | tag | the program's bytes | slack |
 *     ^ from mm_malloc
 *                   ^ aligned to 16 or more
 *
 * With -DMM_DEBUG the slack behind is marked, since an overrun into it would
 * not reach the allocator's own mark.
 */
#ifndef TAGGED_H
#define TAGGED_H

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "blocks.h"

#ifdef MM_DEBUG
enum {
    MARK_SIZE = 8
};
#else
enum {
    MARK_SIZE = 0
};
#endif

typedef struct {
    uint32_t size;  /* as requested */
    uint32_t shift; /* from the allocator's pointer, XOR the size and KEY */
} tag_t;

/* It makes stray bytes unlikely to read as a tag. */
static const uint32_t KEY = 0x9d2c5680;

/* No byte of it is 0, 0xff or ASCII, which is what overruns mostly write. */
static const char MARK[] = "\xb3\xf5\xa9\xc1\x9d\xe7\x8b\xd3";

static inline size_t shift_for(const char *base, size_t alignment)
{
    return sizeof(tag_t) +
           (-((uintptr_t)base + sizeof(tag_t)) & (alignment - 1));
}

static inline void *hand_out(char *base, size_t shift, size_t size)
{
    const tag_t tag = {(uint32_t)size, (uint32_t)(shift ^ size) ^ KEY};

    memcpy(base + shift - sizeof tag, &tag, sizeof tag);
    memcpy(base + shift + size, MARK, MARK_SIZE);
    return base + shift;
}

/* Reads a pointer's tag. A pointer without a sound one is
 * the program's bug. It gets the usual shift, and so reaches the allocator,
 * whose debug build will name the bug. */
static inline tag_t read_tag(const char *ptr)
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

/* The same for a block that is about to go, whose mark it checks. A second free
 * then finds a tag of size 0, and is left to the allocator. */
static inline tag_t retire_tag(char *ptr)
{
    const tag_t tag = read_tag(ptr);

    if (MARK_SIZE == 0 || tag.size == 0)
        return tag;
    if (memcmp(ptr + tag.size, MARK, MARK_SIZE) != 0) {
        fprintf(stderr, "mm: overrun of the block at offset %td\n",
                ptr - tag.shift - (char *)mem_heap_lo());
        abort();
    }
    memcpy(ptr - sizeof tag, &(tag_t){0, tag.shift ^ KEY}, sizeof tag);
    return tag;
}

static inline void *block_allocate(size_t size, size_t alignment)
{
    char *const base = mm_malloc(size + alignment + MARK_SIZE);
    return base != NULL ? hand_out(base, shift_for(base, alignment), size)
                        : NULL;
}

static inline void block_free(void *ptr)
{
    const int saved = errno;

    mm_free((char *)ptr - retire_tag(ptr).shift);
    errno = saved;
}

static inline void *block_resize(void *ptr, size_t size)
{
    const tag_t old = read_tag(ptr);
    char *const old_base = (char *)ptr - old.shift;
    /* The data keeps its old shift until it is moved below. */
    const size_t slack = old.shift < ALIGN ? ALIGN : old.shift;

    if (MARK_SIZE != 0 &&
        old.size != 0) { /* A move shows a stale pointer too. */
        void *const moved = block_allocate(size, ALIGN);
        if (moved != NULL) {
            memcpy(moved, ptr, size < old.size ? size : old.size);
            block_free(ptr);
        }
        return moved;
    }

    char *const base = is_possible(size, slack)
                           ? mm_realloc(old_base, size + slack + MARK_SIZE)
                           : NULL;
    if (base == NULL)
        return NULL;

    const size_t shift = shift_for(base, ALIGN);
    if (shift != old.shift)
        memmove(base + shift, base + old.shift,
                size < old.size ? size : old.size);
    return hand_out(base, shift, size);
}

static inline size_t block_size(void *ptr)
{
    return read_tag(ptr).size;
}

#endif
