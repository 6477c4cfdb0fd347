/* corrupt_slab.c - breaks one rule of slab.c, and succeeds if
 * mm_check fails. */
#include "allocators/slab.c"

#include "corrupt.h"

enum {
    SLOT = 16,
    LARGE = 2000
};

int main(int argc, char **argv)
{
    void *large[5];
    void *last = NULL;

    EXPECT(argc == 2);
    start_heap();
    for (int i = 0; i < 5; i++)
        large[i] = mm_malloc(LARGE);
    for (int i = 0; i < 2000; i++)
        last = mm_malloc(SLOT);
    mm_free(last);
    mm_free(large[1]);
    mm_free(large[3]);

    const offset_t vacant = block_of(last);
    const offset_t binned = block_of(large[1]);
    EXPECT(slot_size_at(vacant) == SLOT && binned != recent && mm_check());
    if (is(argv[1], "size"))
        *map_entry(vacant) = UINT8_MAX;
    else if (is(argv[1], "map"))
        *map_entry(binned) = 1;
    else if (is(argv[1], "cycle"))
        set_link(next_link(vacant), vacant);
    else if (is(argv[1], "slot"))
        set_link(next_link(vacant), vacant + SLOT / 2);
    else if (is(argv[1], "parked"))
        set_link(block_stack(SLOT), binned);
    else if (is(argv[1], "count"))
        parked += SLOT;
    else if (is(argv[1], "ceiling"))
        ceiling = size_of(binned) - 1;
    else if (is(argv[1], "link"))
        set_link(next_link(binned), block_of(large[0]));
    else if (is(argv[1], "back"))
        set_link(back_link(binned), binned);
    else if (is(argv[1], "bitmap"))
        summary = 0;
    else if (is(argv[1], "missing"))
        remove_free(binned);
    return mm_check() ? EXIT_FAILURE : EXIT_SUCCESS;
}
