/*
 * A required case either accepts NULL from a full heap, or asks for under half
 * of the default limit in all. So even an allocator that reuses nothing passes.
 */
#include "stress.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/outfile.h"
#include "base/rng.h"
#include "diagnose.h"
#include "driver/course.h"
#include "driver/glue.h"

enum {
    SEED_STRIDE = 12 /* Changing it would change the cases of every seed. */
};

typedef struct {
    trace_t *trace;
    rng_t rng;
    size_t heap_limit;
} maker_t;

/* Which editions of the lab ask for a case. */
typedef enum {
    BY_ALL,
    BY_LATER,
    BY_NONE
} demand_t;

typedef struct {
    const char *name;
    void (*make)(maker_t *maker);
    demand_t demand;
    bool fills_heap;
    const char *about;
} stress_case_t;

static void allocate_many(maker_t *it, uint32_t count, uint32_t bits)
{
    for (uint32_t id = 0; id < count; id++)
        trace_add_malloc(it->trace, id, rng_skewed(&it->rng, bits));
}

/* Allocates, frees and resizes at random among `ids` blocks. */
static void churn(maker_t *it, uint32_t steps, uint32_t ids, uint32_t bits,
                  uint32_t realloc_percent)
{
    for (uint32_t step = 0; step < steps; step++) {
        const uint32_t id = rng_below(&it->rng, ids);
        const uint32_t size = rng_skewed(&it->rng, bits);

        if (!trace_is_live(it->trace, id))
            trace_add_malloc(it->trace, id, size);
        else if (rng_below(&it->rng, 100) < realloc_percent)
            trace_add_realloc(it->trace, id, size);
        else
            trace_add_free(it->trace, id);
    }
}

static void make_realloc_null(maker_t *it)
{
    for (uint32_t id = 0; id < 100; id++)
        trace_add_realloc(it->trace, id, rng_skewed(&it->rng, 10));
}

static void make_realloc_zero(maker_t *it)
{
    allocate_many(it, 100, 10);
    for (uint32_t id = 0; id < 100; id += 2)
        trace_add_realloc(it->trace, id, 0);
    churn(it, 300, 100, 10, 0);
}

static void make_realloc_shrink(maker_t *it)
{
    for (uint32_t id = 0; id < 100; id++)
        trace_add_malloc(it->trace, id, 1024 + id);
    for (uint32_t round = 0; round < 8; round++) {
        for (uint32_t id = 0; id < 100; id++) {
            const uint32_t size = (uint32_t)it->trace->slots[id].size;
            const uint32_t cut = rng_skewed(&it->rng, 9) - 1;
            trace_add_realloc(it->trace, id, cut < size ? size - cut : 1);
        }
        for (uint32_t id = 0; id < 20; id++)
            trace_add_malloc(it->trace, 100 + 20 * round + id,
                             rng_skewed(&it->rng, 8));
    }
}

static void make_realloc_crowd(maker_t *it)
{
    allocate_many(it, 500, 8);
    churn(it, 6000, 500, 11, 70);
}

static void make_tiny(maker_t *it)
{
    for (uint32_t id = 0; id < 256; id++)
        trace_add_malloc(it->trace, id, 1 + id % 32);
    churn(it, 4000, 256, 5, 0);
}

static void make_large(maker_t *it)
{
    for (uint32_t bits = 12; bits <= 20; bits++) {
        for (uint32_t i = 0; i < 3; i++)
            trace_add_malloc(it->trace, 3 * bits + i, (1U << bits) - 8 + 8 * i);
        trace_add_free(it->trace, 3 * bits + 1);
    }
}

static void make_random(maker_t *it)
{
    churn(it, 8000, 600, 13, 0);
}

static void make_huge(maker_t *it)
{
    /* Around where an int, a 32-bit tag and a size_t wrap. */
    static const uint64_t sizes[] = {
        INT32_MAX - 8,          INT32_MAX,        UINT32_MAX - 8, UINT32_MAX,
        UINT64_C(1) << 32 | 24, SIZE_MAX / 2 + 1, SIZE_MAX - 8,   SIZE_MAX};

    allocate_many(it, 10, 8);
    for (uint32_t i = 0; i < COUNT_OF(sizes); i++) {
        if (sizes[i] <= it->heap_limit)
            continue;
        trace_add_malloc(it->trace, 10 + i, sizes[i]);
        trace_add_realloc(it->trace, i, sizes[i]);
    }
    churn(it, 50, 10, 8, 0);
}

static void make_exhaustion(maker_t *it)
{
    uint32_t id = 0;

    /* Ever smaller blocks, until not even a small one fits. */
    for (size_t size = it->heap_limit / 7; size > 16; size /= 4)
        for (uint32_t i = 0; i < 8; i++)
            trace_add_malloc(it->trace, id++, size);
    for (uint32_t i = 0; i < id; i += 3)
        trace_add_realloc(it->trace, i, it->heap_limit / 2);
    trace_balance(it->trace);
    churn(it, 200, 50, 10, 0);
}

static void make_free_null(maker_t *it)
{
    allocate_many(it, 3, 8);
    trace_add(it->trace, OP_FREE_NULL, 0, 0, 0);
}

static void make_size_zero(maker_t *it)
{
    for (uint32_t id = 0; id < 40; id++)
        trace_add_malloc(it->trace, id, id % 2 ? rng_skewed(&it->rng, 8) : 0);
    trace_add_realloc(it->trace, 40, 0);
    churn(it, 200, 40, 8, 0);
}

static void make_reuse(maker_t *it)
{
    for (uint32_t id = 0; id < 128; id++) {
        trace_add_malloc(it->trace, id, it->heap_limit / 32 + 1);
        if (id % 2 == 0)
            trace_add_free(it->trace, id);
        else
            trace_add_realloc(it->trace, id, 0);
    }
}

static void make_calloc(maker_t *it)
{
    churn(it, 1000, 100, 10, 0);
}

static const stress_case_t CASES[] = {
    {"realloc-null", make_realloc_null, BY_ALL, false,
     "realloc of NULL is malloc"},
    {"realloc-zero", make_realloc_zero, BY_ALL, false, "realloc to 0 is free"},
    {"realloc-shrink", make_realloc_shrink, BY_ALL, false,
     "shrinking keeps the data"},
    {"realloc-crowd", make_realloc_crowd, BY_ALL, false,
     "realloc among many live blocks"},
    {"tiny", make_tiny, BY_ALL, false, "sizes from 1 to 32"},
    {"large", make_large, BY_ALL, false, "sizes up to 1 MiB"},
    {"random", make_random, BY_ALL, false, "random sizes and lifetimes"},
    {"huge", make_huge, BY_NONE, true, "sizes up to SIZE_MAX get NULL"},
    {"exhaustion", make_exhaustion, BY_ALL, true,
     "a full heap gives NULL and stays whole"},
    {"free-null", make_free_null, BY_LATER, false, "free(NULL) does nothing"},
    {"size-zero", make_size_zero, BY_NONE, false, "malloc(0) does no harm"},
    {"reuse", make_reuse, BY_NONE, false,
     "free and realloc to 0 give memory back"},
    {"calloc", make_calloc, BY_LATER, false, "calloc zeroes reused memory"}};

static bool is_required(const stress_case_t *it)
{
    return it->demand == BY_ALL ||
           (it->demand == BY_LATER && course.edition != EDITION_CLASSIC);
}

/* Saves a failing case under a name that no file has yet. */
static void save_case(trace_t *trace, const char *folder, const char *name)
{
    char *const stem = must_format("%sstress-%s", folder, name);
    char *const path = outfile_unused_name(stem, ".rep");

    if (outfile_write(path, trace_write, trace))
        trace->path = path;
    else
        free(path);
    free(stem);
}

/* Leaves mmlab the command that replays it, in the file `replay`. */
static void note_first_error(const char *folder, const trial_t *trial)
{
    char *const path = must_format("%sreplay", folder);
    FILE *const out = fopen(path, "wx");

    if (out != NULL) {
        terms_print_command(out, &trial->terms, trial->trace->path);
        fclose(out);
    }
    free(path);
}

static bool run_case(size_t number, terms_t *terms, uint64_t seed,
                     const char *folder)
{
    const stress_case_t *const it = &CASES[number];
    trace_t trace = {0};
    maker_t maker = {&trace, {seed * SEED_STRIDE + number}, terms->heap.limit};
    trial_t trial = {.trace = &trace, .terms = *terms};

    it->make(&maker);
    trace_balance(&trace);
    trace_renumber(&trace);
    if (it->make == make_calloc)
        trial.terms.allocator = &allocator_calloc;
    trial.terms.allow_null |=
        it->fills_heap || trace.peak_bytes > terms->heap.limit / 8;
    trial.terms.heap.quiet = true;

    const outcome_t outcome = judge_fully(&trial);
    const bool skipped = outcome.fault == FAULT_UNDEFINED;
    const bool passed = outcome.fault == FAULT_NONE || skipped;
    printf("%2zu  %-14s  %-9s  %-6s  %s\n", number, it->name,
           is_required(it) ? "required" : "advisable",
           skipped  ? "-"
           : passed ? "ok"
                    : "FAILED",
           skipped ? "skipped, for want of mm_realloc" : it->about);
    if (!passed) {
        save_case(&trace, folder, it->name);
        diagnose_print(is_required(it) ? "ERROR" : "ADVICE", number, &trial,
                       &outcome, true);
    }
    judge_shorten_timeout(terms, &outcome);
    if (trace.path != NULL) {
        printf("    Saved as %s. To replay it:\n      ", trace.path);
        terms_print_command(stdout, &trial.terms, trace.path);
        putchar('\n');
        if (*folder != '\0' && is_required(it))
            note_first_error(folder, &trial);
    }
    trace_destroy(&trace);
    return passed;
}

bool stress_allocator(terms_t terms, uint64_t seed, const char *folder,
                      bool fail_fast)
{
    size_t required = 0;
    size_t advisable = 0;

    printf("Stress cases, with seed %" PRIu64 ":\n", seed);
    for (size_t i = 0; i < COUNT_OF(CASES) && !(fail_fast && required != 0);
         i++)
        if ((CASES[i].make != make_calloc || glue_calloc != NULL) &&
            !run_case(i, &terms, seed, folder))
            ++*(is_required(&CASES[i]) ? &required : &advisable);
    if (required + advisable == 0)
        puts("Every stress case passed.");
    else
        printf("Failed: %zu that the lab requires, %zu only advisable.\n",
               required, advisable);
    return required == 0;
}
