/* design.c - the policy of mm.c and of plain.c, seen from inside. */
#ifdef PLAIN
#include "allocators/plain.c"
#else
#include "mm.c"
#endif

#include "base/rng.h"
#include "expect.h"
#include "fake_memlib.h"

static void restart(void)
{
    mem_reset_brk();
    fake_allow(UINT64_MAX);
    EXPECT(mm_init() == 0);
}

static void test_split_threshold(void)
{
    restart();

    char *const hole = mm_malloc(1000 - WORD);
    mm_malloc(200);
    mm_free(hole); /* It merges with the first reserve. */

    char *const low = hole - FIRST_RESERVE;
    EXPECT(mm_malloc(88 - WORD) == low);
    EXPECT(mm_malloc(96 - WORD) == hole + 1000 - 96);
}

static void test_no_footer(void)
{
    restart();

    const char *const first = mm_malloc(204);
    EXPECT(mm_malloc(204) == first + 208);
}

static void test_realloc_in_place(void)
{
    restart();
    mm_malloc(FIRST_RESERVE - WORD);

    char *const below = mm_malloc(500);
    char *const block = mm_malloc(5000);
    char *const above = mm_malloc(500);
    char *const last = mm_malloc(500);
    const size_t size = mem_heapsize();

    EXPECT(mm_realloc(block, 4000) == block); /* shrink */
    EXPECT(free_above(block_of(block)) == 1000);
    mm_free(above);
    EXPECT(mm_realloc(block, 5500) == block); /* forwards */
    mm_free(below);
    EXPECT(mm_realloc(block, 6000) == below); /* backwards */
    EXPECT(mem_heapsize() == size);
    EXPECT(mm_realloc(last, 900) == last); /* at the heap's end */
    EXPECT(mem_heapsize() == size + 400 && mm_check());
}

/* Whatever the size of its short-lived companions, a growing buffer does not
 * strand the place where it began. */
static void test_growing_buffer(void)
{
    for (size_t other = 8; other < 88; other += 8) {
        restart();

        void *buffer = mm_malloc(4000);
        void *previous = mm_malloc(other);
        for (size_t size = 4000; size <= 28000; size += 6) {
            buffer = mm_realloc(buffer, size);
            void *const next = mm_malloc(other);
            mm_free(previous);
            previous = next;
        }
        EXPECT(mem_heapsize() < 30000);
    }
}

static void test_reserve_is_last_resort(void)
{
    restart();
    mm_malloc(100000);
    mm_malloc(FIRST_RESERVE);

    const size_t size = mem_heapsize();
    EXPECT(size_of(reserve) > 4000);
    EXPECT(mm_malloc(3000) != NULL && mem_heapsize() > size);
    fake_allow(0);
    EXPECT(mm_malloc(size_of(reserve) - WORD) != NULL && mm_check());
}

/* The smallest listed block that fits, the slow way. */
static size_t best_size(size_t size)
{
    size_t best = 0;

    for (offset_t at = FIRST_BLOCK; at != epilogue; at = next_block(at))
        if (is_listable(at) && size_of(at) >= size &&
            (best == 0 || size_of(at) < best))
            best = size_of(at);
    return best;
}

static void test_best_fit(void)
{
    static void *blocks[600];
    rng_t rng = {0};

    restart();
    for (int step = 0; step < 20000; step++) {
        void **const block = &blocks[rng_below(&rng, 600)];
        const size_t size = block_size_for(rng_skewed(&rng, 18));

        EXPECT(size_of(search_lists(size)) == best_size(size));
        mm_free(*block);
        *block = rng_below(&rng, 2) ? mm_malloc(size) : NULL;
    }
}

#ifndef PLAIN
/* The longest way down from a leader. */
static unsigned depth_under(offset_t leader)
{
    unsigned deepest = 0;

    for (mask_t rest = slices_of(leader); rest != 0; rest &= rest - 1) {
        const unsigned depth =
            1 + depth_under(*shortcut(leader, lowest_bit(rest)));
        deepest = depth > deepest ? depth : deepest;
    }
    return deepest;
}

/* No cliff: with thousands of sizes, or thousands of one, the way
 * stays short. */
static unsigned depth_with(size_t smallest, size_t step)
{
    static void *blocks[2000];

    restart();
    for (size_t i = 0; i < 2000; i++) {
        blocks[i] = mm_malloc(smallest + i * step);
        mm_malloc(200);
    }
    for (size_t i = 0; i < 2000; i++)
        mm_free(blocks[i]);
    EXPECT(mm_check());
    return depth_under(*head_link(class_of(smallest)));
}
#endif

int main(void)
{
    fake_open(200 << 20, false);
    test_split_threshold();
    test_no_footer();
    test_realloc_in_place();
    test_growing_buffer();
    test_reserve_is_last_resort();
    test_best_fit();
#ifndef PLAIN
    EXPECT(depth_with(300, 0) <= 1);
    EXPECT(depth_with(16384, 8) == (SLICE_BITS == 6 ? 2 : 3));
    EXPECT(depth_with(32768, 8) == (SLICE_BITS == 6 ? 3 : 4));
#endif
    return EXIT_SUCCESS;
}
