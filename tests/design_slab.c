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
    LARGE_HEAP = STACKED_SHARE * MAX_STACKED,
    PIECE = 600, /* too large for a slot */
    MANY_PIECES = 2 * LARGE_HEAP / PARKED_SHARE / PIECE,
    FEW_PIECES = 2 * LARGE_HEAP / BURST_SHARE / PIECE
};

/* Starts a large heap with a row of blocks that free would park, and a top that
 * is larger than all of them together. */
static void restart_with_row(char **pieces, size_t count)
{
    restart();
    mm_malloc(LARGE_HEAP);
    for (int i = 0; i <= MANY_SMALL; i++)
        mm_malloc(1);
    for (size_t i = 0; i < count; i++)
        pieces[i] = mm_malloc(PIECE);
    mm_malloc(PIECE);
    mm_free(mm_malloc(2 * count * PIECE));
}

/* Frees a row, with a search after each block but the last. */
static void free_between_searches(char *const *pieces, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (i != 0)
            mm_free(mm_malloc(2 * count * PIECE));
        mm_free(pieces[i]);
    }
}

static void test_a_burst_of_frees_merges_before_a_search(void)
{
    char *pieces[FEW_PIECES];

    restart_with_row(pieces, FEW_PIECES);
    for (size_t i = 0; i < FEW_PIECES; i++)
        mm_free(pieces[i]);
    EXPECT(parked == FEW_PIECES * block_size_for(PIECE));
    EXPECT(parked < epilogue / PARKED_SHARE);
    EXPECT(mm_malloc(parked - WORD) == pieces[0]);
    EXPECT(parked == 0 && mm_check());
}

static void test_a_trickle_of_frees_stays_parked_up_to_a_share(void)
{
    char *pieces[MANY_PIECES];

    restart_with_row(pieces, FEW_PIECES);
    free_between_searches(pieces, FEW_PIECES);
    EXPECT(parked == FEW_PIECES * block_size_for(PIECE) && mm_check());

    restart_with_row(pieces, MANY_PIECES);
    free_between_searches(pieces, MANY_PIECES);
    EXPECT(parked < epilogue / PARKED_SHARE && mm_check());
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
    test_a_burst_of_frees_merges_before_a_search();
    test_a_trickle_of_frees_stays_parked_up_to_a_share();
    test_failed_search_is_not_repeated();
    return EXIT_SUCCESS;
}
