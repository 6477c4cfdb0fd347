/* corrupt_slab.c - breaks one rule of the runs, and succeeds if mm_check fails.
 */
#include "allocators/slab.c"

#include "corrupt.h"

int main(int argc, char **argv)
{
    void *last = NULL;

    EXPECT(argc == 2);
    start_heap();
    for (int i = 0; i < 200; i++)
        last = mm_malloc(16);

    const block_t run = run_of(block_of(last));
    mm_free(last);
    EXPECT(run != NONE && mm_check());
    if (is(argv[1], "size"))
        *run_state(run) += 3;
    else if (is(argv[1], "count"))
        *run_state(run) += ONE_USED;
    else if (is(argv[1], "chain"))
        *word_at(*vacant_link(run)) = *vacant_link(run);
    else if (is(argv[1], "entry"))
        all_runs()[0] += 8;
    else if (is(argv[1], "directory"))
        *run_count() = 1000000;
    else if (is(argv[1], "link"))
        set_link(next_link(run), FIRST_BLOCK);
    else if (is(argv[1], "missing"))
        unlist_run(run);
    return mm_check() ? EXIT_FAILURE : EXIT_SUCCESS;
}
