/*
 * properties.c - what must hold for every allocator here, against a model of
 * live blocks and their contents.
 *
 *     properties model [ALIGNMENT] | refusal | full | edges | largest | soak N
 */
#include <inttypes.h>
#include <string.h>

#include "base/rng.h"
#include "driver/pattern.h"
#include "expect.h"
#include "fake_memlib.h"
#include "memlib.h"
#include "mm.h"

int mm_check(void);

enum {
    MOST_BLOCKS = 4096,
    MIXES = 8,
    YOUNG = 16, /* requests */
    HEAP = 200 << 20
};

typedef struct {
    char *ptr;
    size_t size;
    uint32_t seed;
} held_t;

static held_t model[MOST_BLOCKS];
static rng_t rng;
static size_t alignment = 8;

static void restart(uint64_t seed)
{
    rng.state = seed;
    memset(model, 0, sizeof model);
    mem_reset_brk();
    fake_allow(UINT64_MAX);
    EXPECT(mm_init() == 0);
    EXPECT(mm_check());
}

static size_t draw_size(uint32_t mix)
{
    switch (mix % MIXES) {
    case 0:
        return rng_between(&rng, 1, 64);
    case 1: /* few sizes, so many equal ones */
        return (size_t)8 << rng_below(&rng, 3);
    case 2:
        return rng_between(&rng, 80, 112);
    case 3: /* either side of a power of two */
        return ((size_t)32 << rng_below(&rng, 9)) - 16 + rng_below(&rng, 32);
    case 4: /* close together in one class */
        return rng_between(&rng, 4096, 4400);
    case 5:
        return rng_skewed(&rng, 10);
    case 6:
        return rng_skewed(&rng, 17);
    default:
        return rng_below(&rng, 2) ? 16 : rng_between(&rng, 32700, 33400);
    }
}

static void verify(const held_t *block, size_t size)
{
    EXPECT(pattern_verify(block->ptr, block->seed, 0, size) == size);
}

static void verify_all(void)
{
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        verify(&model[i], model[i].size);
    EXPECT(mm_check());
}

/* Allocates, resizes or, with size 0, frees. False if the answer was NULL. */
static bool request(held_t *block, size_t size)
{
    const size_t kept = size < block->size ? size : block->size;

    verify(block, block->size);
    if (size == 0) {
        mm_free(block->ptr);
        *block = (held_t){0};
        return true;
    }

    char *const ptr =
        block->ptr != NULL ? mm_realloc(block->ptr, size) : mm_malloc(size);
    if (ptr == NULL)
        return false;
    EXPECT((uintptr_t)ptr % alignment == 0);
    EXPECT(ptr >= (char *)mem_heap_lo() &&
           ptr + size - 1 <= (char *)mem_heap_hi());
    *block = (held_t){ptr, size,
                      block->ptr != NULL ? block->seed : (uint32_t)rng.state};
    verify(block, kept);
    pattern_fill(ptr, block->seed, kept, size);
    return true;
}

/* Picks a block among `count`, and the size that it should have next. Waves of
 * mostly freeing alternate with waves of mostly not. */
static held_t *draw_request(uint64_t step, uint32_t count, uint32_t mix,
                            size_t *size)
{
    held_t *const block = &model[rng_below(&rng, count)];
    const bool ebb = step / count % 6 >= 4;

    *size = draw_size(mix);
    if (rng_below(&rng, 10) < (ebb ? 9U : 3U))
        *size = 0;
    else if (block->ptr != NULL && rng_below(&rng, 3) == 0)
        *size = block->size + rng_skewed(&rng, 6);
    return block;
}

static void churn(uint64_t steps, uint32_t count, uint32_t mix,
                  uint64_t check_every)
{
    for (uint64_t step = 0; step < steps; step++) {
        size_t size = 0;
        held_t *const block = draw_request(step, count, mix, &size);

        EXPECT(request(block, size));
        EXPECT(step % check_every != 0 || mm_check());
    }
    verify_all();
}

static void test_model(void)
{
    for (uint32_t round = 0; round < 2 * MIXES; round++) {
        restart(round);
        churn(round < MIXES ? 1000 : 4000, round < MIXES ? 12 : 300, round, 1);
    }
}

/* Refuses to grow the heap after `calls` calls. False if none was refused. */
static bool survives_refusal(uint64_t calls, uint32_t mix, uint64_t *denials)
{
    bool refused = false;

    restart(mix);
    fake_allow(calls);
    for (uint64_t step = 0; step < 160; step++) {
        size_t size = 0;
        held_t *const block = draw_request(step, 40, mix, &size);
        const bool served = request(block, size);

        EXPECT(served || fake_refusals() != 0);
        if (fake_refusals() == 0)
            continue;
        refused = true;
        *denials += !served;
        verify_all();
        fake_allow(UINT64_MAX);
        EXPECT(request(block, size));
    }
    verify_all();
    return refused;
}

/* A refused malloc changes nothing: with one before any request of a young
 * heap, every block still lands where it would have. */
static void refuse_before(uint32_t mix, size_t refused_step, char **places)
{
    restart(mix);
    for (size_t step = 0; step < YOUNG; step++) {
        size_t size = 0;
        held_t *const block = draw_request(step, 6, mix, &size);

        if (step == refused_step) {
            fake_allow(0);
            EXPECT(mm_malloc(2000000) == NULL);
            fake_allow(UINT64_MAX);
        }
        EXPECT(request(block, size) && mm_check());
        EXPECT(refused_step == YOUNG || places[step] == block->ptr);
        places[step] = block->ptr;
    }
}

static void test_refusal(void)
{
    uint64_t denials = 0;
    char *places[YOUNG];

    for (uint32_t mix = 0; mix < 4 * MIXES; mix++)
        for (size_t step = YOUNG + 1; step-- != 0;)
            refuse_before(mix, step, places);
    for (uint32_t mix = 0; mix < MIXES; mix++)
        for (uint64_t calls = 0; survives_refusal(calls, mix, &denials);)
            calls++;
    EXPECT(denials >= 20);
    for (uint64_t calls = 0;; calls++) {
        mem_reset_brk();
        fake_allow(calls);
        const int result = mm_init();
        EXPECT(result == (fake_refusals() != 0 ? -1 : 0));
        if (result == 0)
            break;
    }
}

/* In a heap that cannot grow, what was just freed serves any
 * smaller request. */
static void test_full(void)
{
    for (uint32_t mix = 0; mix < MIXES; mix++) {
        restart(mix);
        churn(600, 200, mix, 100);
        fake_allow(0);
        for (size_t i = 200; i < MOST_BLOCKS; i++)
            request(&model[i], rng_skewed(&rng, 12));
        EXPECT(fake_refusals() != 0);
        for (uint32_t step = 0; step < 1000; step++) {
            held_t *const block = &model[rng_below(&rng, 200)];
            const uint32_t size = (uint32_t)block->size;

            request(block, 0);
            EXPECT(size == 0 ||
                   request(block, rng_between(&rng, size / 2 + 1, size)));
        }
        verify_all();
    }
}

static void test_edges(void)
{
    static const size_t huge[] = {HEAP + 48, INT32_MAX, UINT32_MAX,
                                  SIZE_MAX / 2 + 1, SIZE_MAX};

    restart(0);
    EXPECT(mm_malloc(0) == NULL);
    EXPECT(mm_realloc(NULL, 0) == NULL);
    mm_free(NULL);
    EXPECT(request(&model[0], 100));

    const size_t size = mem_heapsize();
    for (size_t i = 0; i < sizeof huge / sizeof *huge; i++) {
        for (size_t less = 0; less < 48; less++) {
            EXPECT(mm_malloc(huge[i] - less) == NULL);
            EXPECT(mm_realloc(model[0].ptr, huge[i] - less) == NULL);
        }
    }
    EXPECT(mem_heapsize() == size);
    verify_all();

    void *const ptr = mm_realloc(NULL, 5000);
    const size_t grown = mem_heapsize();
    EXPECT(ptr != NULL && mm_realloc(ptr, 0) == NULL);
    EXPECT(mm_malloc(5000) != NULL && mem_heapsize() == grown);
}

/* With more on offer, the heap stops just short of 4 GiB, or 2 GiB at 32 bits,
 * and all of it works. */
static void test_largest(void)
{
    const uint64_t limit = UINT64_C(1) << (sizeof(void *) == 4 ? 31 : 32);
    size_t count = 0;

    fake_open((size_t)(limit + (1 << 20)), false);
    restart(0);
    for (size_t size = (size_t)(limit / 2 - 64); size > 0; size /= 2)
        while ((model[count].ptr = mm_malloc(size)) != NULL)
            model[count++].ptr[size - 1] = 1;
    EXPECT(fake_refusals() == 0);
    EXPECT(mem_heapsize() < limit && mem_heapsize() > limit - 8192);
    EXPECT(mm_check());
    for (size_t i = 0; i + 1 < count; i++) {
        mm_free(model[i].ptr);
        EXPECT(mm_check());
    }
    EXPECT(mm_malloc(100) != NULL &&
           mm_malloc((size_t)(limit / 2 - 256)) != NULL);
    EXPECT(mm_check());
}

/* A realloc that has to move its block succeeds wherever malloc does. */
static void test_largest_move(void)
{
    size_t largest = INT32_MAX;

    for (restart(0); mm_malloc(largest) == NULL;)
        largest--;
    for (size_t size = largest - 16; size <= largest; size++) {
        restart(0);
        for (size_t i = 0; i < 3; i++)
            EXPECT(request(&model[i], 5000));
        model[1].ptr = mm_realloc(model[1].ptr, size);
        EXPECT(model[1].ptr != NULL);
        verify_all();
    }
}

static void soak(uint64_t requests)
{
    const uint64_t batch = 250000;
    uint64_t done = 0;

    for (uint32_t round = 0; done < requests; round++, done += batch) {
        restart(1000 + round);
        churn(batch, 1 + rng_skewed(&rng, 11), round, 1000);
        if (round % 40 == 39)
            printf("%" PRIu64 " requests\n", done + batch);
    }
    printf("The soak passed: %" PRIu64 " requests.\n", done);
}

int main(int argc, char **argv)
{
    const char *const mode = argc > 1 ? argv[1] : "";
    const uint64_t number = argc > 2 ? strtoull(argv[2], NULL, 10) : 8;

    fake_open(HEAP, true);
    if (strcmp(mode, "model") == 0) {
        alignment = (size_t)number;
        test_model();
    } else if (strcmp(mode, "refusal") == 0) {
        test_refusal();
    } else if (strcmp(mode, "full") == 0) {
        test_full();
    } else if (strcmp(mode, "edges") == 0) {
        test_edges();
    } else if (strcmp(mode, "largest") == 0) {
        test_largest();
        if (sizeof(void *) > 4)
            test_largest_move();
    } else {
        EXPECT(strcmp(mode, "soak") == 0);
        soak(number);
    }
    return EXIT_SUCCESS;
}
