/* misuse.c - a program with one heap bug, for -DMM_DEBUG to catch. It calls
 * the C library's names if built with -DPRELOADED, and otherwise first prints
 * the offset of the block. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "corrupt.h"

/* Through these, the compiler cannot see the bugs and optimize them away. */
#ifdef PRELOADED
static void *(*volatile resize)(void *, size_t) = realloc;
static void (*volatile give_back)(void *) = free;
static volatile size_t size_of_exact = 64;
#else
static void *(*volatile resize)(void *, size_t) = mm_realloc;
static void (*volatile give_back)(void *) = mm_free;
#endif

int main(int argc, char **argv)
{
    static char outside[64];
    const char *const bug = argc > 1 ? argv[1] : "";

#ifndef PRELOADED
    start_heap();
#endif
    char *const below = resize(NULL, 500);
    char *const block = resize(NULL, 501);
    char *const above = resize(NULL, 500);
#ifndef PRELOADED
    /* At 8-byte alignment, offset 0 is the heap's first byte. */
    printf("%td\n", block - (char *)mem_heap_lo());
    fflush(stdout);
#endif

    memset(block, 'x', 501);
    if (is(bug, "overrun") || is(bug, "overrun-realloc"))
        block[501] = '\0';
    if (is(bug, "overrun-realloc"))
        resize(block, 1000);
#ifdef PRELOADED
    if (is(bug, "overrun-exact") || is(bug, "overrun-aligned")) {
        char *const exact = is(bug, "overrun-exact") ? resize(NULL, 64)
                                                     : aligned_alloc(256, 64);
        ((volatile char *)exact)[size_of_exact] = '\0';
        give_back(exact);
    }
#endif
    if (is(bug, "long-overrun")) {
        memset(block, 'x', 600);
        give_back(above);
    }
    if (is(bug, "merged-double-free"))
        give_back(below);
    if (is(bug, "double-free") || is(bug, "merged-double-free"))
        give_back(block);
    if (is(bug, "inside"))
        give_back(block + 64);
    if (is(bug, "outside"))
        give_back(outside + 32);
    give_back(block);
    return EXIT_SUCCESS;
}
