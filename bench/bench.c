/*
 * bench.c - times mm.c and slab.c beside other allocators, in one process and
 * through the driver's own timed loop.
 *
 *     bench FOLDER
 *     bench SHAPE BLOCKS    replays one shape once, for a profiler
 */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/macros.h"
#include "base/memctl.h"
#include "base/must.h"
#include "base/number.h"
#include "base/path.h"
#include "base/say.h"
#include "clock.h"
#include "driver/glue.h"
#include "driver/measure.h"
#include "memlib.h"
#include "shapes.h"
#include "trace/traceset.h"

enum {
    MOST_RIVALS = 8,
    /* Allocators take turns, so that a slow spell of the host hits all alike.
     * A turn is long enough for caches and branch predictors to settle. */
    ROUNDS = 20,
    REPLAYS_A_TURN = 32,
    SHAPE_ROUNDS = 3,
    SHAPE_REPLAYS = 4,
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

typedef struct {
    seconds_t best;
    seconds_t cold; /* the best among the first replays of the turns */
    double utilization[MOST_RIVALS]; /* 0 for those with a heap of their own */
} times_t;

/* allocators/slab.c, compiled under these names. */
int slab_init(void);
void *slab_malloc(size_t size);
void slab_free(void *ptr);
void *slab_realloc(void *ptr, size_t size);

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

    enter(&field, glue_source, allocator_mm);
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
    enter(&field, "slab.c",
          (allocator_t){"", slab_init, slab_malloc, slab_free, slab_realloc,
                        false});
    return field;
}

/* Keeps the better of two times. 0 is none yet. */
static void keep_best(double *best, double seconds)
{
    if (*best == 0 || seconds < *best)
        *best = seconds;
}

/* Gives each allocator a turn at a trace. */
static void run_round(const field_t *field, const trace_t *trace, int replays,
                      times_t *times)
{
    void **const pointers = must_calloc(trace->ids.count, sizeof *pointers);

    for (size_t i = 0; i < field->count; i++) {
        outcome_t outcome = {0};
        const measure_t run = {trace, &field->allocators[i], pointers,
                               &outcome};

        for (int replay = 0; replay < replays; replay++) {
            const double start = clock_seconds();
            measure_replay(&run);
            const double seconds = clock_seconds() - start;

            measure_clean_up(&run);
            keep_best(&times->best.of[i], seconds);
            if (replay == 0)
                keep_best(&times->cold.of[i], seconds);
        }
        if (mem_refusals() != 0)
            say_fatal("%s ran out of heap, so its time would mean nothing",
                      field->names[i]);
        if (run.allocator->init != NULL)
            times->utilization[i] =
                (double)trace->peak_bytes / (double)mem_heapsize();
    }
    free(pointers);
}

/* The functions that print a line leave it open for more columns. */
static void print_heading(const field_t *field, const char *title)
{
    printf("\n%-28s", title);
    for (size_t i = 0; i < field->count; i++)
        printf(" %9s", field->names[i]);
}

static void print_row(const field_t *field, const char *name, seconds_t seconds,
                      double scale, int decimals)
{
    printf("\n%-28s", name);
    for (size_t i = 0; i < field->count; i++)
        printf(" %9.*f", decimals, seconds.of[i] * scale);
}

static void print_utilization(const field_t *field, const times_t *times,
                              double scale)
{
    for (size_t i = 0; i < field->count; i++)
        if (field->allocators[i].init != NULL)
            printf(" %9.2f", times->utilization[i] * scale);
}

/* Later editions name their synthetic traces so. */
static bool is_synthetic(const trace_t *trace)
{
    return strncmp(path_leaf(trace->path), "syn-", 4) == 0;
}

static void print_totals(const field_t *field, const traceset_t *set,
                         const times_t *times, bool real_only)
{
    const size_t slab = field->count - 1;
    times_t total = {0};
    double requests = 0;
    double traces = 0;

    for (size_t i = 0; i < set->count; i++) {
        if (real_only && is_synthetic(&set->traces[i]))
            continue;
        requests += set->traces[i].count;
        traces++;
        for (size_t rival = 0; rival < field->count; rival++) {
            total.best.of[rival] += times[i].best.of[rival];
            total.cold.of[rival] += times[i].cold.of[rival];
            total.utilization[rival] += times[i].utilization[rival];
        }
    }
    if (real_only && (traces == 0 || traces == (double)set->count))
        return;
    print_row(field, real_only ? "real programs (not syn-*)" : "all",
              total.best, 1e9 / requests, 1);
    print_utilization(field, &total, 100 / traces);
    print_row(field, real_only ? "  their ratio" : "ratio of total times",
              total.best, 1 / total.best.of[0], 2);
    if (!real_only)
        print_row(field, "the same, from a cold start", total.cold,
                  1 / total.cold.of[0], 2);
    print_row(field, real_only ? "  their ratio to slab.c" : "ratio to slab.c",
              total.best, 1 / total.best.of[slab], 2);
}

static void bench_traces(const field_t *field, const traceset_t *set)
{
    times_t *const times = must_calloc(set->count, sizeof *times);

    for (int round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < set->count; i++)
            run_round(field, &set->traces[i], REPLAYS_A_TURN, &times[i]);
    print_heading(field, "ns a request");
    printf(" %7s %% %7s %%", field->names[0], field->names[field->count - 1]);
    for (size_t i = 0; i < set->count; i++) {
        const trace_t *const trace = &set->traces[i];

        print_row(field, path_leaf(trace->path), times[i].best,
                  1e9 / trace->count, 1);
        print_utilization(field, &times[i], 100);
    }
    print_totals(field, set, times, false);
    print_totals(field, set, times, true);
    putchar('\n');
    free(times);
}

static void bench_shape(const field_t *field, size_t shape)
{
    static const uint32_t blocks[] = {FEW_BLOCKS, MANY_BLOCKS};
    trace_t traces[] = {shape_make(shape, blocks[0]),
                        shape_make(shape, blocks[1])};
    times_t times[2] = {0};
    seconds_t growth = {0};

    for (int round = 0; round < 2 * SHAPE_ROUNDS; round++)
        run_round(field, &traces[round % 2], SHAPE_REPLAYS, &times[round % 2]);
    for (size_t i = 0; i < field->count; i++)
        growth.of[i] = times[1].best.of[i] / traces[1].count /
                       (times[0].best.of[i] / traces[0].count);
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        char *const name =
            must_format("%s, %u", shape_name(shape), (unsigned)blocks[i]);
        print_row(field, name, times[i].best, 1e9 / traces[i].count, 1);
        free(name);
        trace_destroy(&traces[i]);
    }
    print_row(field, "  growth", growth, 1, 2);
}

/* Each library is a build of some mm.c. */
static int bench_levels(const char *folder, char **libraries)
{
    field_t field = {0};
    traceset_t set = {0};
    seconds_t total = {0};
    double requests = 0;

    for (; *libraries != NULL && field.count < MOST_RIVALS; libraries++) {
        void *const library = dlopen(*libraries, RTLD_NOW | RTLD_LOCAL);
        allocator_t allocator = {0};

        if (library == NULL)
            say_fatal("%s", dlerror());
        look_up(library, "mm_init", &allocator.init);
        look_up(library, "mm_malloc", &allocator.malloc);
        look_up(library, "mm_free", &allocator.free);
        look_up(library, "mm_realloc", &allocator.realloc);
        enter(&field, path_leaf(*libraries), allocator);
    }
    traceset_add_folder(&set, folder, traceset_graded, HEAP_LIMIT);
    for (size_t i = 0; i < set.count; i++) {
        times_t times = {0};

        for (int round = 0; round < ROUNDS; round++)
            run_round(&field, &set.traces[i], SHAPE_REPLAYS, &times);
        requests += set.traces[i].count;
        for (size_t rival = 0; rival < field.count; rival++)
            total.of[rival] += times.best.of[rival];
    }
    print_heading(&field, "");
    print_row(&field, "ns a request", total, 1e9 / requests, 1);
    print_row(&field, "ratio of total times", total, 1 / total.of[0], 2);
    puts("\n");
    traceset_destroy(&set);
    return EXIT_SUCCESS;
}

static int replay_shape(const char *shape_text, const char *blocks_text)
{
    const field_t field = {{"mm"}, {allocator_mm}, 1};
    uint64_t shape = 0;
    uint64_t blocks = 0;

    if (!parse_digits(shape_text, strlen(shape_text), &shape) ||
        shape >= SHAPES ||
        !parse_digits(blocks_text, strlen(blocks_text), &blocks) ||
        blocks > MANY_BLOCKS)
        say_fatal("SHAPE is 0 to %d, and BLOCKS at most %d", SHAPES - 1,
                  MANY_BLOCKS);

    trace_t trace = shape_make((size_t)shape, (uint32_t)blocks);
    run_round(&field, &trace, 1, &(times_t){0});
    printf("%s: %u requests\n", shape_name((size_t)shape),
           (unsigned)trace.count);
    trace_destroy(&trace);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    traceset_t set = {0};

    tool_name = "bench";
    setvbuf(stdout, NULL, _IOLBF, 0);
    const bool levels = argc > 3 && strcmp(argv[1], "--levels") == 0;
    if (argc != 2 && argc != 3 && !levels)
        say_fatal("usage: bench FOLDER | bench SHAPE BLOCKS | bench --levels "
                  "FOLDER LIBRARY...");
    if (!mem_open((mem_config_t){.limit = HEAP_LIMIT, .quiet = true}))
        say_fatal("the host has no room for the heap");
    if (levels)
        return bench_levels(argv[2], argv + 3);
    if (argc == 3)
        return replay_shape(argv[1], argv[2]);

    field_t field = gather();
    traceset_add_folder(&set, argv[1], traceset_graded, HEAP_LIMIT);
    printf("The traces of %s, best of %d replays.\n", argv[1],
           ROUNDS * REPLAYS_A_TURN);
    bench_traces(&field, &set);
    traceset_destroy(&set);

    /* The other libraries would each take gigabytes more. */
    const size_t slab = field.count - 1;
    field.count = 2;
    enter(&field, field.names[slab], field.allocators[slab]);
    print_heading(&field, "ns a request, as heaps grow");
    for (size_t shape = 0; shape < SHAPES; shape++)
        bench_shape(&field, shape);
    putchar('\n');
    return EXIT_SUCCESS;
}
