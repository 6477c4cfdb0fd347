/*
 * bench.c - times mm.c beside other allocators, in one process and through the
 * driver's own timed loop.
 *
 *     bench FOLDER
 */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "clock.h"
#include "driver/measure.h"
#include "driver/traceset.h"
#include "driver/util.h"
#include "memctl.h"
#include "shapes.h"

enum {
    MOST_RIVALS = 5,
    /* Allocators take turns, so that a slow spell of the host hits all alike.
     * Within a turn, the first replays warm the caches. */
    ROUNDS = 40,
    SHAPE_ROUNDS = 4,
    REPLAYS_A_TURN = 8,
    FEW_BLOCKS = 1000,
    MANY_BLOCKS = 10000,
    HEAP_LIMIT = 1500 << 20
};

typedef struct {
    const char *names[MOST_RIVALS];
    allocator_t allocators[MOST_RIVALS];
    size_t count;
} field_t;

typedef struct {
    double of[MOST_RIVALS];
} seconds_t;

static void enter(field_t *field, const char *name, allocator_t allocator)
{
    field->names[field->count] = name;
    field->allocators[field->count++] = allocator;
}

/* ISO C has no cast from dlsym's result to a function pointer. */
static void look_up(void *library, const char *name, void *function)
{
    void *const address = dlsym(library, name);

    if (address == NULL)
        say_fatal("%s", dlerror());
    memcpy(function, &address, sizeof address);
}

static void enter_library(field_t *field, const char *name, const char *file)
{
    void *const library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    allocator_t allocator = {0};

    if (library == NULL) {
        printf("Without %s: %s\n", name, dlerror());
        return;
    }
    look_up(library, "malloc", &allocator.malloc);
    look_up(library, "free", &allocator.free);
    look_up(library, "realloc", &allocator.realloc);
    enter(field, name, allocator);
}

static field_t gather(void)
{
    field_t field = {0};

    enter(&field, path_leaf(glue_source), allocator_mm);
#ifdef __GLIBC__
    /* Like the simulated heap, it keeps its pages from replay to replay. */
    mallopt(M_TRIM_THRESHOLD, INT32_MAX);
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    enter(&field, "glibc", allocator_libc);
#else
    enter(&field, "libc", allocator_libc);
#endif
    enter_library(&field, "mimalloc", "libmimalloc.so.2");
    enter_library(&field, "jemalloc", "libjemalloc.so.2");
    enter_library(&field, "tcmalloc", "libtcmalloc_minimal.so.4");
    return field;
}

/* Gives each allocator a turn, and keeps its best time. 0 is none yet. */
static void run_round(const field_t *field, const trace_t *trace,
                      seconds_t *best)
{
    void **const pointers = must_calloc(trace->ids.count, sizeof *pointers);

    for (size_t i = 0; i < field->count; i++) {
        outcome_t outcome = {0};
        const measure_t run = {trace, &field->allocators[i], pointers,
                               &outcome};

        for (int replay = 0; replay < REPLAYS_A_TURN; replay++) {
            const double start = clock_seconds();
            measure_replay(&run);
            const double seconds = clock_seconds() - start;

            measure_clean_up(&run);
            if (best->of[i] == 0 || seconds < best->of[i])
                best->of[i] = seconds;
        }
    }
    free(pointers);
    if (mem_refusals() != 0)
        say_fatal("%s ran out of heap, so its time would mean nothing",
                  field->names[0]);
}

static void print_heading(const field_t *field, const char *title)
{
    printf("\n%-28s", title);
    for (size_t i = 0; i < field->count; i++)
        printf(" %9s", field->names[i]);
    putchar('\n');
}

static void print_row(const field_t *field, const char *name, seconds_t seconds,
                      double scale, int decimals)
{
    printf("%-28s", name);
    for (size_t i = 0; i < field->count; i++)
        printf(" %9.*f", decimals, seconds.of[i] * scale);
    putchar('\n');
}

static void bench_traces(const field_t *field, const traceset_t *set)
{
    seconds_t *const best = must_calloc(set->count, sizeof *best);
    seconds_t total = {0};
    double requests = 0;

    for (int round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < set->count; i++)
            run_round(field, &set->traces[i], &best[i]);
    print_heading(field, "ns a request");
    for (size_t i = 0; i < set->count; i++) {
        const trace_t *const trace = &set->traces[i];

        print_row(field, path_leaf(trace->path), best[i], 1e9 / trace->count,
                  1);
        requests += trace->count;
        for (size_t rival = 0; rival < field->count; rival++)
            total.of[rival] += best[i].of[rival];
    }
    print_row(field, "all", total, 1e9 / requests, 1);
    print_row(field, "total time, to the first's", total, 1 / total.of[0], 2);
    free(best);
}

static void bench_shape(const field_t *field, size_t shape)
{
    static const uint32_t blocks[] = {FEW_BLOCKS, MANY_BLOCKS};
    trace_t traces[] = {shape_make(shape, blocks[0]),
                        shape_make(shape, blocks[1])};
    seconds_t best[2] = {0};
    seconds_t growth = {0};

    for (int round = 0; round < 2 * SHAPE_ROUNDS; round++)
        run_round(field, &traces[round % 2], &best[round % 2]);
    for (size_t i = 0; i < field->count; i++)
        growth.of[i] =
            best[1].of[i] / traces[1].count / (best[0].of[i] / traces[0].count);
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        char *const name =
            must_format("%s, %u", shape_name(shape), (unsigned)blocks[i]);
        print_row(field, name, best[i], 1e9 / traces[i].count, 1);
        free(name);
        trace_destroy(&traces[i]);
    }
    print_row(field, "  growth", growth, 1, 2);
}

int main(int argc, char **argv)
{
    traceset_t set = {0};

    tool_name = "bench";
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc != 2)
        say_fatal("usage: bench FOLDER");
    if (!mem_open((mem_config_t){.limit = HEAP_LIMIT, .quiet = true}))
        say_fatal("the host has no room for the heap");

    field_t field = gather();
    traceset_add_folder(&set, argv[1], HEAP_LIMIT);
    printf("The traces of %s, best of %d replays.\n", argv[1],
           ROUNDS * REPLAYS_A_TURN);
    bench_traces(&field, &set);
    traceset_destroy(&set);

    field.count = 2; /* The others would each take gigabytes more. */
    print_heading(&field, "ns a request, as heaps grow");
    for (size_t shape = 0; shape < SHAPES; shape++)
        bench_shape(&field, shape);
    return EXIT_SUCCESS;
}
