/* checker.h - appended to one of these fixtures, it adds a full checker that
 * reads the heap by the fixture's own macros. With DUMP, the checker also
 * writes each heap to the file of that name. */
#include <stdio.h>

#if defined(HEAD) /* lifo.c and rover.c */
typedef char node_t;
#define FIRST_BLOCK ((char *)mem_heap_lo() + 4 * TAG)
#define PAYLOAD_OF(it) (it)
#define SIZE_OF(it) ((size_t)BYTES(HEAD(it)))
#define IS_USED(it) (USED(HEAD(it)) != 0)
#define TAGS_AGREE(it)                                                         \
    (BYTES(FOOT(it)) == SIZE_OF(it) && USED(FOOT(it)) == USED(HEAD(it)))
#define ABOVE(it) AFTER(it)
#else
typedef block_t node_t;
#define FIRST_BLOCK get_block(LISTS * sizeof *heads)
#define PAYLOAD_OF(it) ((char *)&(it)->next)
#define SIZE_OF(it) get_size(it)
#define IS_USED(it) (((it)->header & USED) != 0)
#define TAGS_AGREE(it)                                                         \
    (IS_USED(it) == ((get_after(it)->header & PREV_USED) != 0) &&              \
     (IS_USED(it) || ((uint64_t *)get_after(it))[-1] == get_size(it)))
#define ABOVE(it) get_after(it)
#define LIST_COUNT LISTS
#define LINKED(offset) ((offset) != 0 ? get_block(offset) : NULL)
#define LIST_HEAD(i) LINKED(heads[i])
#define NEXT(it) LINKED((it)->next)
#define PREV(it) LINKED((it)->prev)
#endif

#if !defined(NEXT)
#define LIST_COUNT 0
#define LIST_HEAD(i) NULL
#define NEXT(it) NULL
#define PREV(it) NULL
#elif !defined(LIST_COUNT)
#define LIST_COUNT 1
#define LIST_HEAD(i) root
#endif

#define OFFSET_OF(it) (size_t)(PAYLOAD_OF(it) - (char *)mem_heap_lo())

static int heap_is_sound(void)
{
    long unlisted = 0;
    int after_free = 0;

    for (node_t *it = FIRST_BLOCK; SIZE_OF(it) != 0; it = ABOVE(it)) {
        if (SIZE_OF(it) > mem_heapsize() - OFFSET_OF(it) || !TAGS_AGREE(it) ||
            (after_free && !IS_USED(it)))
            return 0;
        after_free = !IS_USED(it);
        unlisted += after_free;
    }
    for (int i = 0; i < LIST_COUNT; i++)
        for (node_t *it = LIST_HEAD(i), *last = NULL; it != NULL;
             last = it, it = NEXT(it))
            if (OFFSET_OF(it) >= mem_heapsize() || IS_USED(it) ||
                PREV(it) != last || --unlisted < 0)
                return 0;
    return LIST_COUNT == 0 || unlisted == 0;
}

#ifdef DUMP
static void print_heap(void)
{
    FILE *const file = fopen(DUMP, "a");

    for (node_t *it = FIRST_BLOCK; SIZE_OF(it) != 0; it = ABOVE(it))
        fprintf(file, "%zu:%zu:%d ", OFFSET_OF(it), SIZE_OF(it), IS_USED(it));
    for (int i = 0; i < LIST_COUNT; i++)
        for (node_t *it = LIST_HEAD(i); it != NULL; it = NEXT(it))
            fprintf(file, "%s%zu", it == LIST_HEAD(i) ? "|" : ">",
                    OFFSET_OF(it));
    fputs("\n", file);
    fclose(file);
}
#else
#define print_heap()
#endif

#ifdef HEAD
int mm_check(void)
#else
bool mm_checkheap(int line)
#endif
{
    print_heap();
    return heap_is_sound();
}
