/*
 * gentraces.c - writes the stand-in traces: see traces/README.md.
 *
 *     gentraces FOLDER [VARIANT]
 *
 * Variant 0 is the committed set. Any other has the same patterns with other
 * seeds and sizes, for telling a general policy from a tuned one.
 */
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/number.h"
#include "base/outfile.h"
#include "base/rng.h"
#include "base/say.h"
#include "trace/trace.h"

typedef struct {
    trace_t trace;
    rng_t rng;
    bool vary;
} maker_t;

/* Allocates under the next id, and returns that id. */
static uint32_t allocate(maker_t *it, uint32_t size)
{
    const uint32_t id = it->trace.ids.count;

    trace_add_malloc(&it->trace, id, size);
    return id;
}

static void release(maker_t *it, uint32_t id)
{
    trace_add_free(&it->trace, id);
}

static bool chance(maker_t *it, uint32_t percent)
{
    return rng_below(&it->rng, 100) < percent;
}

/* A size as given, or in a variant up to a quarter more or less. */
static uint32_t about(maker_t *it, uint32_t size)
{
    return it->vary ? rng_between(&it->rng, size - size / 4, size + size / 4)
                    : size;
}

/* ---- Compiler runs ----
 *
 * A compiler keeps its data in obstacks, which grow by chunks of just under a
 * page. It starts with many small tables. Then, for each function, it piles up
 * chunks and drops them newest first; a few stay for good.
 */

enum {
    CHUNK = 4072,
    MOST_CHUNKS = 1024
};

typedef struct {
    uint32_t allocations;
    uint32_t first_kept;   /* bytes that stay after the declarations */
    uint32_t last_kept;    /* and after the last function */
    uint32_t peak;         /* live bytes in the largest function */
    uint32_t peak_percent; /* how far through the run that one starts */
} compiler_t;

static void start_compiler(maker_t *it, uint32_t chunk)
{
    for (uint32_t i = 0; i < 24; i++)
        allocate(it,
                 chance(it, 70) ? chunk : 8 * rng_between(&it->rng, 5, 256));
    for (uint32_t i = 0; i < 50; i++)
        allocate(it, i < 10 ? 40 : 456);
    for (uint32_t i = 0; i < 135; i++) /* the names of built-in identifiers */
        allocate(it, 8 + rng_skewed(&it->rng, chance(it, 80) ? 1 : 3));
}

/* Now and then, a scratch record and a record that stays. */
static void declare(maker_t *it)
{
    if (!chance(it, 12))
        return;

    const uint32_t scratch = allocate(it, 72);
    allocate(it, 160);
    release(it, scratch);
}

/* Compiles one function, until `top` bytes are live. `keep` of its
 * chunks stay. */
static void compile_function(maker_t *it, uint32_t chunk, uint64_t top,
                             uint32_t keep)
{
    const uint64_t bottom = it->trace.live_bytes;
    uint32_t pile[MOST_CHUNKS];
    uint32_t height = 0;
    uint32_t table_size = 5400;

    while (it->trace.live_bytes + chunk <= top && height + 2 <= MOST_CHUNKS) {
        const uint32_t id = allocate(it, chunk);
        const uint64_t left = (top - it->trace.live_bytes) / chunk + 1;

        declare(it);
        if (chance(it, 12))
            release(it, id);
        else if (rng_below(&it->rng, (uint32_t)left) < keep)
            keep--;
        else
            pile[height++] = id;
        /* A table of registers doubles as the function gets longer. */
        if (it->trace.live_bytes - bottom > UINT64_C(36) * table_size) {
            pile[height++] = allocate(it, table_size);
            table_size *= 2;
        }
    }
    while (height > 0)
        release(it, pile[--height]);
}

static void make_compiler(maker_t *it, compiler_t run)
{
    const uint32_t chunk = about(it, CHUNK);
    bool peaked = false;

    start_compiler(it, chunk);
    while (it->trace.live_bytes < run.first_kept) {
        allocate(it, chunk);
        declare(it);
    }
    while (it->trace.ids.count < run.allocations || !peaked) {
        const uint64_t done = 100 * it->trace.ids.count / run.allocations;
        const uint64_t due =
            run.first_kept + (run.last_kept - run.first_kept) * done / 100;
        const uint64_t live = it->trace.live_bytes;
        uint64_t top = live + (uint64_t)chunk * (2 + rng_skewed(&it->rng, 7));

        if (top > run.peak || (!peaked && done >= run.peak_percent))
            top = run.peak;
        peaked = peaked || done >= run.peak_percent;
        compile_function(it, chunk, top,
                         due > live ? (uint32_t)(due - live) / chunk : 0);
    }
}

static void make_amptjp(maker_t *it)
{
    make_compiler(it, (compiler_t){2850, 600000, 1850000, 2010000, 92});
}

static void make_cccp(maker_t *it)
{
    make_compiler(it, (compiler_t){2920, 550000, 1500000, 1680000, 14});
}

static void make_cp_decl(maker_t *it)
{
    make_compiler(it, (compiler_t){3320, 1100000, 1950000, 3170000, 62});
}

static void make_expr(maker_t *it)
{
    make_compiler(it, (compiler_t){2690, 1300000, 1750000, 3420000, 55});
}

/* ---- Simple patterns ---- */

/* Two blocks are freed, and one of twice the size has to take their place. */
static void make_coalescing(maker_t *it)
{
    const uint32_t size = about(it, 4094);

    for (uint32_t round = 0; round < 2400; round++) {
        const uint32_t first = allocate(it, size);
        const uint32_t second = allocate(it, size);
        release(it, first);
        release(it, second);
        release(it, allocate(it, 2 * size));
    }
}

/* Uniform sizes, each freed at a uniform moment in the rest of the run. */
static void make_random(maker_t *it)
{
    enum {
        BLOCKS = 2400
    };
    const uint32_t largest = it->vary ? about(it, 26000) : 32768;
    uint32_t death[BLOCKS];

    for (uint32_t now = 0; now < BLOCKS; now++) {
        allocate(it, rng_between(&it->rng, 1, largest));
        death[now] = rng_between(&it->rng, now, BLOCKS - 1);
        for (uint32_t id = 0; id <= now; id++)
            if (death[id] == now)
                release(it, id);
    }
}

/* Small and large by turns. The large are freed, and larger ones follow. */
static void make_alternating(maker_t *it, uint32_t pairs, uint32_t small,
                             uint32_t large)
{
    for (uint32_t i = 0; i < pairs; i++) {
        allocate(it, small);
        allocate(it, large);
    }
    for (uint32_t i = 0; i < pairs; i++)
        release(it, 2 * i + 1);
    for (uint32_t i = 0; i < pairs; i++)
        allocate(it, small + large);
}

static void make_binary(maker_t *it)
{
    const uint32_t small = about(it, 64);
    make_alternating(it, 2010, small, about(it, 448));
}

static void make_binary2(maker_t *it)
{
    const uint32_t small = about(it, 16);
    make_alternating(it, 4020, small, 96 + about(it, 16));
}

/* A buffer grows, and after each step a short-lived block replaces another. */
static void make_growing(maker_t *it, uint32_t size, uint32_t step,
                         uint32_t other)
{
    size = about(it, size);
    step = about(it, step);
    other = about(it, other);

    const uint32_t buffer = allocate(it, size);
    uint32_t previous = allocate(it, other);
    for (uint32_t round = 1; round <= 4780; round++) {
        trace_add_realloc(&it->trace, buffer, size + round * step);

        const uint32_t next = allocate(it, other);
        release(it, previous);
        previous = next;
    }
}

static void make_realloc(maker_t *it)
{
    make_growing(it, 512, 128, 128);
}

static void make_realloc2(maker_t *it)
{
    make_growing(it, 4092, 5, 16);
}

/* A split, a reuse and each kind of merge, in twelve requests. */
static void make_short1(maker_t *it)
{
    const uint32_t low = allocate(it, 1500);
    const uint32_t middle = allocate(it, 2500);
    const uint32_t high = allocate(it, 1500);

    release(it, middle);
    const uint32_t small = allocate(it, 40);
    release(it, allocate(it, 2000));
    release(it, low);
    release(it, high);
    release(it, small);
    allocate(it, 5500);
}

/* Six blocks, then six frees. */
static void make_short2(maker_t *it)
{
    for (uint32_t size = 24; size < 10000; size *= 3)
        allocate(it, size);
}

/* Each seed is one with which the ladder's allocators score about as they do on
 * the course's trace of that name. */
static const struct {
    const char *name;
    void (*make)(maker_t *maker);
    uint64_t seed;
} TRACES[] = {{"amptjp", make_amptjp, 74},        {"cccp", make_cccp, 136},
              {"cp-decl", make_cp_decl, 18},      {"expr", make_expr, 83},
              {"coalescing", make_coalescing, 1}, {"random", make_random, 30},
              {"random2", make_random, 101},      {"binary", make_binary, 2},
              {"binary2", make_binary2, 3},       {"realloc", make_realloc, 4},
              {"realloc2", make_realloc2, 5},     {"short1", make_short1, 0},
              {"short2", make_short2, 0}};

int main(int argc, char **argv)
{
    uint64_t variant = 0;
    bool written = true;

    tool_name = "gentraces";
    if (argc < 2 || argc > 3 ||
        (argc == 3 && !parse_digits(argv[2], strlen(argv[2]), &variant)))
        say_fatal("usage: gentraces FOLDER [VARIANT]");
    for (size_t i = 0; i < COUNT_OF(TRACES) && written; i++) {
        maker_t maker = {.rng = {variant * 1000 + TRACES[i].seed},
                         .vary = variant != 0};
        char *const path =
            must_format("%s/%s-bal.rep", argv[1], TRACES[i].name);

        TRACES[i].make(&maker);
        trace_balance(&maker.trace);
        trace_renumber(&maker.trace);
        written = outfile_write(path, trace_write, &maker.trace);
        trace_destroy(&maker.trace);
        free(path);
    }
    return written ? EXIT_SUCCESS : EXIT_USAGE;
}
