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

static void test_parked_blocks_merge_before_a_search(void)
{
    enum {
        PIECE = 600, /* too large for a slot */
        PIECES = 256
    };
    char *pieces[PIECES];

    restart();
    mm_malloc(STACKED_SHARE * MAX_STACKED);
    for (int i = 0; i <= MANY_SMALL; i++)
        mm_malloc(1);
    for (int i = 0; i < PIECES; i++)
        pieces[i] = mm_malloc(PIECE);
    mm_malloc(PIECE);
    mm_free(mm_malloc(2 * PIECES * PIECE)); /* The top fits too. */
    for (int i = 0; i < PIECES; i++)
        mm_free(pieces[i]);
    EXPECT(parked == PIECES * block_size_for(PIECE));
    EXPECT(mm_malloc(parked - WORD) == pieces[0]);
    EXPECT(parked == 0 && mm_check());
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
    test_parked_blocks_merge_before_a_search();
    test_failed_search_is_not_repeated();
    return EXIT_SUCCESS;
}
