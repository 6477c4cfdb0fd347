/* libc_api.c - what a program may expect of malloc and its kin. It runs on
 * libmm.so, and under mmrecord. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/rng.h"
#include "expect.h"

enum {
    THREADS = 4,
    CHILD_SIZE = 777777 /* only children ask for it */
};

static volatile size_t huge = SIZE_MAX;

static bool holds(const char *ptr, int byte, size_t size)
{
    return size == 0 ||
           (*ptr == (char)byte && memcmp(ptr, ptr + 1, size - 1) == 0);
}

static void check_block(char *ptr, size_t alignment, size_t size)
{
    EXPECT(ptr != NULL && (uintptr_t)ptr % alignment == 0);
    EXPECT(malloc_usable_size(ptr) >= size);
    memset(ptr, 7, malloc_usable_size(ptr));
    ptr = realloc(ptr, size + 5000);
    EXPECT(ptr != NULL && (uintptr_t)ptr % 16 == 0 && holds(ptr, 7, size));
    free(ptr);
}

static void test_sizes_and_alignments(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);

    for (size_t size = 0; size < 200; size++) {
        check_block(malloc(size), 16, size);

        char *const zeroes = calloc(size, 3);
        EXPECT(zeroes != NULL && holds(zeroes, 0, 3 * size));
        check_block(zeroes, 16, 3 * size);
    }
    for (size_t alignment = 8; alignment <= 1 << 16; alignment *= 2) {
        void *ptr = NULL;
        EXPECT(posix_memalign(&ptr, alignment, 100) == 0);
        check_block(ptr, alignment, 100);
        check_block(aligned_alloc(alignment, alignment), alignment, alignment);
        check_block(memalign(alignment, 1), alignment, 1);
    }
    check_block(valloc(10), page, 10);
    check_block(pvalloc(10), page, page);
    check_block(reallocarray(NULL, 10, 10), 16, 100);
}

static void expect_no_memory(const void *ptr)
{
    EXPECT(ptr == NULL && errno == ENOMEM);
    errno = 0;
}

static void test_failures(void)
{
    char *volatile kept = memset(malloc(10), 3, 10);
    void *ptr = NULL;

    expect_no_memory(malloc(huge));
    expect_no_memory(calloc(huge / 2 + 2, 2));
    expect_no_memory(realloc(kept, huge - 8));
    expect_no_memory(reallocarray(kept, huge / 2 + 2, 2));
    expect_no_memory(pvalloc(huge));
    EXPECT(posix_memalign(&ptr, 24, 8) == EINVAL);
    EXPECT(posix_memalign(&ptr, 64, huge) == ENOMEM && ptr == NULL);
    EXPECT(holds(kept, 3, 10) && malloc_usable_size(NULL) == 0);
    errno = EDOM;
    free(kept);
    EXPECT(errno == EDOM);
}

static void test_calloc_is_lazy(void)
{
    const size_t size = (size_t)256 << 20;
    char *const zeroes = calloc(size, 1);
    struct rusage usage;

    EXPECT(zeroes != NULL && zeroes[size / 2] == 0);
    EXPECT(getrusage(RUSAGE_SELF, &usage) == 0 &&
           (size_t)usage.ru_maxrss * 1024 < size / 2);
    free(zeroes);
}

static void *churn(void *seed)
{
    rng_t rng = {(uintptr_t)seed};
    char *blocks[32] = {0};
    size_t sizes[32] = {0};

    for (int step = 0; step < 20000; step++) {
        const uint32_t i = rng_below(&rng, 32);
        const size_t size = rng_below(&rng, 4) ? rng_skewed(&rng, 10) : 0;

        blocks[i] = realloc(blocks[i], size);
        EXPECT(holds(blocks[i], (int)i, size < sizes[i] ? size : sizes[i]));
        if (size != 0)
            memset(blocks[i], (int)i, size);
        sizes[i] = size;
    }
    return NULL;
}

static void test_threads_and_fork(void)
{
    pthread_t threads[THREADS];

    for (uintptr_t i = 0; i < THREADS; i++)
        EXPECT(pthread_create(&threads[i], NULL, churn, (void *)i) == 0);
    for (int i = 0; i < 30; i++) {
        int status = 1;
        if (fork() == 0) {
            alarm(20); /* A lock left held would hang here. */
            _exit(malloc(CHILD_SIZE) == NULL);
        }
        EXPECT(wait(&status) > 0 && status == 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "lazy") == 0)
        test_calloc_is_lazy();
    test_sizes_and_alignments();
    test_failures();
    test_threads_and_fork();
    /* glibc's own heap stays empty if another allocator took every call. */
    puts(mallinfo2().arena == 0 ? "replaced" : "glibc");
    return EXIT_SUCCESS;
}
