/* model.c - the model of `mmlab advise`, and its tree. */
#include "advise/model.h"

#include <math.h>

#include "advise/tree.h"
#include "base/rng.h"
#include "unit.h"

enum {
    NODES = 200
};

static void agrees_with_scan(void)
{
    int64_t sizes[NODES] = {0}; /* A node's key is its number. */
    tree_t tree = {0};
    rng_t rng = {1};

    for (int step = 0; step < 20000; step++) {
        const uint32_t node = rng_between(&rng, 1, NODES - 1);
        const int64_t size = rng_skewed(&rng, 10);
        uint32_t fit = node;
        uint32_t last = node - 1;

        while (fit < NODES && sizes[fit] < size)
            fit++;
        while (last != 0 && sizes[last] == 0)
            last--;
        EXPECT(tree_first_fit(&tree, node, size) == fit % NODES &&
               tree_last_before(&tree, node) == last);
        if (sizes[node] != 0)
            tree_remove(&tree, node);
        else
            tree_insert(&tree, node, node, size);
        sizes[node] = sizes[node] != 0 ? 0 : size;
    }
}

static void holds_equal_keys(void)
{
    tree_t tree = {0};

    for (uint32_t node = 1; node < NODES; node++)
        tree_insert(&tree, node, node % 3, 1);
    for (uint32_t node = 1; node < NODES; node++) {
        EXPECT(tree_first_fit(&tree, 0, 1) != 0);
        tree_remove(&tree, node);
    }
    EXPECT(tree_first_fit(&tree, 0, 1) == 0);
}

static const policy_t PLAIN = {.of = {[ALIGN] = 8,
                                      [SMALLEST] = 8,
                                      [LEAST_REST] = 8,
                                      [FIRST_OFFSET] = 8,
                                      [HIGH_FROM] = INT64_MAX,
                                      [REUSES] = 1,
                                      [MERGES] = 1}};

static double heap_under(const policy_t *policy, const trace_t *trace)
{
    return rint((double)trace->peak_bytes /
                model_replay(policy, trace, 0).utilization);
}

/* The heap that the model needs, with one setting changed. */
static double heap_for(const trace_t *trace, setting_t setting, int64_t value)
{
    policy_t policy = PLAIN;

    policy.of[setting] = value;
    return heap_under(&policy, trace);
}

static void follows_settings(void)
{
    trace_t trace = {0};

    trace_add_malloc(&trace, 0, 80);
    trace_add_malloc(&trace, 1, 80);
    trace_add_free(&trace, 0);
    trace_add_free(&trace, 1);
    trace_add_malloc(&trace, 2, 160);
    EXPECT(heap_for(&trace, MERGES, 1) == 160 &&
           heap_for(&trace, MERGES, 0) == 320);
    EXPECT(heap_for(&trace, OVERHEAD, 4) == 176 &&
           heap_for(&trace, CHUNK, 4096) == 4096);
    EXPECT(heap_for(&trace, GROWTH_EXTRA, 8) == 176);
    trace_add_realloc(&trace, 2, 200);
    EXPECT(heap_for(&trace, GROWS_LAST, 0) == 360 &&
           heap_for(&trace, GROWS_LAST, 1) == 200);
}

static void leaves_tail_apart(void)
{
    policy_t policy = PLAIN;
    trace_t trace = {0};

    trace_add_malloc(&trace, 0, 160);
    trace_add_malloc(&trace, 1, 80);
    trace_add_malloc(&trace, 2, 80);
    trace_add_free(&trace, 1);
    trace_add_realloc(&trace, 0, 80);
    trace_add_malloc(&trace, 3, 160);
    policy.of[KEEPS] = policy.of[TRIMS] = 1;
    EXPECT(heap_under(&policy, &trace) == 320);
    policy.of[TAIL_APART] = 1;
    EXPECT(heap_under(&policy, &trace) == 480);
}

const test_t MODEL_TESTS[] = {
    {"model: the tree agrees with a plain scan", agrees_with_scan},
    {"model: the tree holds equal keys", holds_equal_keys},
    {"model: heaps that are known by heart", follows_settings},
    {"model: a tail that realloc leaves uncoalesced", leaves_tail_apart},
    {NULL, NULL}};
