/* design_slab.c - the policy of slab.c, seen from inside. */
#include "allocators/slab.c"

#include "expect.h"
#include "fake_memlib.h"

static void restart(void)
{
    mem_reset_brk();
    fake_allow(UINT64_MAX);
    EXPECT(mm_init() == 0);
}

enum {
    LARGE_HEAP = 1 << 20,
    PIECE = 600, /* of which a run would take too many */
    FEW_PIECES = LARGE_HEAP / PARKED_SHARE / PIECE / 2,
    MANY_PIECES = 4 * FEW_PIECES,
    SLOT = 16,
    SLOTS = 4000
};

/* Starts a heap of about a size, with stacks for all sizes. */
static void restart_with_stacks(size_t size)
{
    restart();
    mm_malloc(size);
    for (int i = 0; i <= MANY_SMALL; i++)
        mm_malloc(1);
    for (int i = 0; i <= MAX_SLOT; i++)
        mm_free(mm_malloc(MAX_SLOT));
    EXPECT(largest == MAX_SLOT);
}

/* Frees a row of blocks, and asks for their bytes in one piece. Returns whether
 * they were merged for it. */
static bool row_merges(size_t count)
{
    char *pieces[MANY_PIECES];

    restart_with_stacks(LARGE_HEAP);
    for (size_t i = 0; i < count; i++)
        pieces[i] = mm_malloc(PIECE);
    mm_malloc(PIECE);
    mm_free(mm_malloc(2 * count * PIECE));
    for (size_t i = 0; i < count; i++)
        mm_free(pieces[i]);
    EXPECT(parked >= count * PIECE);
    mm_malloc(count * PIECE);
    EXPECT(mm_check());
    return parked == 0;
}

static void test_blocks_stay_parked_up_to_a_share(void)
{
    EXPECT(!row_merges(FEW_PIECES));
    EXPECT(row_merges(MANY_PIECES));
}

/* Such a block is merged at each search, so each request adds to the demand. */
static void test_one_busy_block_opens_no_long_run(void)
{
    restart_with_stacks(FIRST_DIRECTORY);
    for (int i = 0; i < 10000; i++) {
        mm_free(mm_malloc(MAX_SLOT - ALIGNMENT));
        mm_free(mm_malloc(2 * MAX_SLOT));
    }
    EXPECT(epilogue < 2 * FIRST_DIRECTORY && mm_check());
}

static void test_the_map_comes_with_demand_even_if_the_heap_stays(void)
{
    void *last = NULL;

    restart();
    mm_free(mm_malloc(LARGE_HEAP));

    const size_t size = epilogue;
    for (int i = 0; i < 2 * MANY_SMALL; i++)
        mm_malloc(SLOT);
    EXPECT(directory != NULL && mapped == 0);
    for (int i = 0; i < SLOTS; i++)
        last = mm_malloc(SLOT);
    EXPECT(slot_size_at(block_of(last)) == SLOT);
    EXPECT(epilogue == size && mm_check());
}

static void *slots[SLOTS];

/* Fills a heap that cannot grow with slots, and frees two runs' worth from the
 * middle. Returns how many those are. */
static size_t restart_nearly_full(void)
{
    const size_t few = 2 * slots_in_run(SLOT);

    restart();
    for (size_t i = 0; i < SLOTS; i++)
        slots[i] = mm_malloc(SLOT);
    fake_allow(0);
    while (mm_malloc(SLOT) != NULL)
        continue;
    for (size_t i = 0; i < few; i++)
        mm_free(slots[SLOTS / 2 + i]);
    return few;
}

static void test_a_sweep_spares_a_size_that_is_nearly_full(void)
{
    const size_t freed = restart_nearly_full();

    EXPECT(!sweep(false));
    for (size_t i = freed; i < SLOTS / 2; i++)
        mm_free(slots[SLOTS / 2 + i]);
    EXPECT(sweep(false) && mm_check());
}

static void test_a_full_heap_spares_no_empty_run(void)
{
    const size_t freed = restart_nearly_full();

    EXPECT(mm_malloc(freed * SLOT / 4) != NULL && mm_check());
}

static void test_failed_search_is_not_repeated(void)
{
    restart();

    char *const small = mm_malloc(1000);
    mm_malloc(2000);
    char *const large = mm_malloc(4000);
    mm_malloc(2000);
    char *const last = mm_malloc(1000);
    mm_malloc(2000);

    mm_free(small);
    mm_free(large); /* This sends `small` to a bin. */
    mm_malloc(5000);
    EXPECT(!may_be_binned(block_size_for(5000)));
    mm_free(last); /* And this sends `large`. */
    EXPECT(may_be_binned(block_size_for(5000)));
    EXPECT(mm_malloc(4000) == large && mm_check());
}

int main(void)
{
    fake_open(200 << 20, false);
    test_blocks_stay_parked_up_to_a_share();
    test_one_busy_block_opens_no_long_run();
    test_the_map_comes_with_demand_even_if_the_heap_stays();
    test_a_sweep_spares_a_size_that_is_nearly_full();
    test_a_full_heap_spares_no_empty_run();
    test_failed_search_is_not_repeated();
    return EXIT_SUCCESS;
}
