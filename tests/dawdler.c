/* dawdler.c - an allocator that pauses within a request for 4321 bytes, and
 * aborts if another request finds that one half done. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "memlib.h"
#include "mm.h"

enum {
    HEADER = 8,
    TRIGGER = 4321
};

static volatile int busy;

int mm_init(void)
{
    return 0;
}

void *mm_malloc(size_t size)
{
    if (busy++ != 0)
        abort();

    size_t *const block = mem_sbrk((int)((HEADER + size + 7) / 8 * 8));
    if (size - TRIGGER < 64) {               /* The shim adds some bytes. */
        if (write(STDIN_FILENO, "", 1) != 1) /* forks.c waits for this. */
            abort();
        sleep(1);
    }
    busy--;
    if (block == (void *)-1)
        return NULL;
    *block = size;
    return (char *)block + HEADER;
}

void mm_free(void *ptr)
{
    (void)ptr;
}

void *mm_realloc(void *ptr, size_t size)
{
    const size_t old_size = *(size_t *)((char *)ptr - HEADER);
    void *const moved = mm_malloc(size);

    return moved != NULL ? memcpy(moved, ptr, old_size < size ? old_size : size)
                         : NULL;
}
