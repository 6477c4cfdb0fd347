/*
 * bench.c - times mm.c and slab.c beside other allocators, each in a process of
 * its own, through the driver's own timed loop.
 *
 *     bench FOLDER
 *     bench --levels FOLDER LIBRARY...   times builds of any mm.c
 *     bench SHAPE BLOCKS                 replays one shape once, for a profiler
 */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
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
    MOST_RIVALS = 10,
    /* Allocators take turns, so that a slow spell of the host hits all alike.
     * A turn is long enough for caches and branch predictors to settle. */
    ROUNDS = 12,
    REPLAYS_A_TURN = 24,
    SHAPE_ROUNDS = 3,
    FEW_REPLAYS = 4,
    FEW_BLOCKS = 1000,
    MANY_BLOCKS = 10000,
    HEAP_LIMIT = 1500 << 20
};

typedef struct {
    const char *name;
    allocator_t allocator;
    const char *library; /* that the functions come from; or NULL */
    const char *prefix;  /* of their names there */
    bool keeps_heap;     /* mm_init is called once for all replays. */
} rival_t;

typedef struct {
    rival_t all[MOST_RIVALS];
    size_t count;
} field_t;

/* A figure for each rival. 0 is none. */
typedef struct {
    double of[MOST_RIVALS];
} row_t;

typedef struct {
    row_t seconds; /* of the best replay */
    row_t cold;    /* the best among the first replays of the turns */
    row_t utilization;
} result_t;

/* allocators/slab.c, compiled under these names. */
int slab_init(void);
void *slab_malloc(size_t size);
void slab_free(void *ptr);
void *slab_realloc(void *ptr, size_t size);

/* The floor: what the loop and the calls cost. */
static void *null_malloc(size_t size)
{
    return (void *)(size + 1);
}

static void null_free(void *ptr)
{
    (void)ptr;
}

static void *null_realloc(void *ptr, size_t size)
{
    (void)size;
    return ptr;
}

static void enter(field_t *field, rival_t rival)
{
    if (field->count == MOST_RIVALS)
        say_fatal("there is room for %d allocators", MOST_RIVALS);
    field->all[field->count++] = rival;
}

/* ---- Timing ---- */

/* ISO C has no cast from dlsym's result to a function pointer. */
static void look_up(void *library, const rival_t *rival, const char *name,
                    void *function)
{
    void *const address =
        dlsym(library, must_format("%s%s", rival->prefix, name));

    if (address == NULL)
        say_fatal("%s", dlerror());
    memcpy(function, &address, sizeof address);
}

/* Returns false if the library is not installed. */
static bool load(rival_t *rival)
{
    void *const library = dlopen(rival->library, RTLD_NOW | RTLD_LOCAL);

    if (library == NULL)
        return false;
    if (*rival->prefix != '\0')
        look_up(library, rival, "init", &rival->allocator.init);
    look_up(library, rival, "malloc", &rival->allocator.malloc);
    look_up(library, rival, "free", &rival->allocator.free);
    look_up(library, rival, "realloc", &rival->allocator.realloc);
    return true;
}

static void keep_best(double *best, double seconds)
{
    if (*best == 0 || seconds < *best)
        *best = seconds;
}

static void take_turn(rival_t rival, size_t column, const trace_t *trace,
                      int replays, result_t *result)
{
    void **const pointers = must_calloc(trace->ids.count, sizeof *pointers);
    outcome_t outcome = {0};
    const measure_t run = {trace, &rival.allocator, pointers, &outcome};

    if (rival.keeps_heap) {
        mem_reset_brk();
        rival.allocator.init();
        rival.allocator.init = NULL;
    }
    for (int replay = 0; replay < replays; replay++) {
        const double start = clock_seconds();
        measure_replay(&run);
        const double seconds = clock_seconds() - start;

        measure_clean_up(&run);
        keep_best(&result->seconds.of[column], seconds);
        if (replay == 0)
            keep_best(&result->cold.of[column], seconds);
    }
    if (mem_refusals() != 0)
        say_fatal("%s ran out of heap, so its time would mean nothing",
                  rival.name);
    if (rival.allocator.init != NULL)
        result->utilization.of[column] =
            (double)trace->peak_bytes / (double)mem_heapsize();
    free(pointers);
}

/* In one process, the calls of the timed loop would have many targets, and the
 * processor would predict some better than others. */
static void run_alone(rival_t rival, size_t column, const traceset_t *set,
                      int replays, result_t *results)
{
    int status = 0;

    fflush(stdout);

    const pid_t child = fork();
    if (child == 0) {
        const bool found = rival.library == NULL || load(&rival);

        /* One replay of each trace brings the pages in. */
        for (size_t i = 0; i < set->count && found; i++)
            take_turn(rival, column, &set->traces[i], 1, &(result_t){0});
        for (size_t i = 0; i < set->count && found; i++)
            take_turn(rival, column, &set->traces[i], replays, &results[i]);
        _exit(EXIT_SUCCESS);
    }
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0)
        say_fatal("%s could not be timed", rival.name);
}

/* Returns a result for each trace. */
static result_t *run_field(const field_t *field, const traceset_t *set,
                           int rounds, int replays)
{
    result_t *const results = must_share(set->count * sizeof *results);

    for (int round = 0; round < rounds; round++)
        for (size_t i = 0; i < field->count; i++)
            run_alone(field->all[i], i, set, replays, results);
    return results;
}

/* ---- Tables ---- */

static void print_heading(const field_t *field, const char *title)
{
    printf("\n%-28s", title);
    for (size_t i = 0; i < field->count; i++)
        printf(" %9s", field->all[i].name);
    putchar('\n');
}

static void print_row(const field_t *field, const char *name, row_t row,
                      double scale, int decimals)
{
    printf("%-28s", name);
    for (size_t i = 0; i < field->count; i++)
        if (row.of[i] > 0)
            printf(" %9.*f", decimals, row.of[i] * scale);
        else
            printf(" %9s", "-");
    putchar('\n');
}

/* Later editions name their synthetic traces so. */
static bool is_synthetic(const trace_t *trace)
{
    return strncmp(path_leaf(trace->path), "syn-", 4) == 0;
}

static void print_totals(const field_t *field, const traceset_t *set,
                         const result_t *results, bool real_only)
{
    result_t total = {0};
    double requests = 0;
    size_t traces = 0;

    for (size_t i = 0; i < set->count; i++) {
        if (real_only && is_synthetic(&set->traces[i]))
            continue;
        requests += set->traces[i].count;
        traces++;
        for (size_t rival = 0; rival < field->count; rival++) {
            total.seconds.of[rival] += results[i].seconds.of[rival];
            total.cold.of[rival] += results[i].cold.of[rival];
            total.utilization.of[rival] += results[i].utilization.of[rival];
        }
    }
    if (real_only && (traces == 0 || traces == set->count))
        return;
    print_row(field, real_only ? "real programs (not syn-*)" : "all",
              total.seconds, 1e9 / requests, 1);
    print_row(field, real_only ? "  their ratio" : "ratio of total times",
              total.seconds, 1 / total.seconds.of[0], 2);
    if (!real_only)
        print_row(field, "the same, from a cold start", total.cold,
                  1 / total.cold.of[0], 2);
    for (size_t i = 1; i < field->count; i++)
        if (field->all[i].allocator.init == slab_init)
            print_row(field,
                      must_format("%sratio to %s", real_only ? "  their " : "",
                                  field->all[i].name),
                      total.seconds, 1 / total.seconds.of[i], 2);
    print_row(field, "  utilization, %", total.utilization,
              100 / (double)traces, 2);
}

static void bench_traces(const field_t *field, const char *folder, int replays,
                         bool lists_traces)
{
    traceset_t set = {0};

    traceset_add_folder(&set, folder, traceset_graded, HEAP_LIMIT);
    printf("The traces of %s, best of %d replays.\n", folder, ROUNDS * replays);

    const result_t *const results = run_field(field, &set, ROUNDS, replays);
    print_heading(field, "ns a request");
    for (size_t i = 0; i < set.count && lists_traces; i++)
        print_row(field, path_leaf(set.traces[i].path), results[i].seconds,
                  1e9 / set.traces[i].count, 1);
    print_totals(field, &set, results, false);
    print_totals(field, &set, results, true);
    putchar('\n');
    traceset_destroy(&set);
}

static void bench_shape(const field_t *field, size_t shape)
{
    static const uint32_t blocks[] = {FEW_BLOCKS, MANY_BLOCKS};
    trace_t traces[] = {shape_make(shape, blocks[0]),
                        shape_make(shape, blocks[1])};
    const result_t *const results = run_field(
        field, &(traceset_t){.traces = traces, .count = COUNT_OF(traces)},
        SHAPE_ROUNDS, FEW_REPLAYS);
    row_t growth = {0};

    for (size_t i = 0; i < field->count; i++)
        growth.of[i] = results[1].seconds.of[i] / traces[1].count /
                       (results[0].seconds.of[i] / traces[0].count);
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        print_row(field,
                  must_format("%s, %u", shape_name(shape), (unsigned)blocks[i]),
                  results[i].seconds, 1e9 / traces[i].count, 1);
        trace_destroy(&traces[i]);
    }
    print_row(field, "  growth", growth, 1, 2);
}

static int bench_all(const char *folder)
{
    const allocator_t slab = {"",        slab_init,    slab_malloc,
                              slab_free, slab_realloc, false};
    field_t field = {0};

    enter(&field, (rival_t){.name = glue_source, .allocator = allocator_mm});
#ifdef __GLIBC__
    /* Like the simulated heap, it keeps its pages from replay to replay. */
    mallopt(M_TRIM_THRESHOLD, INT32_MAX);
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    enter(&field, (rival_t){.name = "glibc", .allocator = allocator_libc});
#else
    enter(&field, (rival_t){.name = "libc", .allocator = allocator_libc});
#endif

    /* For the shapes, the other libraries would each take gigabytes more. */
    field_t few = field;
    enter(&few, (rival_t){.name = "slab.c", .allocator = slab});
    enter(&field, (rival_t){.name = "mimalloc",
                            .library = "libmimalloc.so.2",
                            .prefix = ""});
    enter(&field, (rival_t){.name = "jemalloc",
                            .library = "libjemalloc.so.2",
                            .prefix = ""});
    enter(&field, (rival_t){.name = "tcmalloc",
                            .library = "libtcmalloc_minimal.so.4",
                            .prefix = ""});
    enter(&field, few.all[few.count - 1]);
    enter(&field, (rival_t){.name = "mm-kept",
                            .allocator = allocator_mm,
                            .keeps_heap = true});
    enter(
        &field,
        (rival_t){.name = "slab-kept", .allocator = slab, .keeps_heap = true});
    enter(&field, (rival_t){.name = "nothing",
                            .allocator = {"", NULL, null_malloc, null_free,
                                          null_realloc, false}});
    puts(
        "mm.c and slab.c start each replay from an empty heap, and the others "
        "keep theirs.\nA library that is not installed has a - for its times.");
    bench_traces(&field, folder, REPLAYS_A_TURN, true);
    print_heading(&few, "ns a request, as heaps grow");
    for (size_t shape = 0; shape < SHAPES; shape++)
        bench_shape(&few, shape);
    return EXIT_SUCCESS;
}

static int bench_levels(const char *folder, char **libraries)
{
    field_t field = {0};

    for (; *libraries != NULL; libraries++) {
        if (!path_is_file(*libraries))
            say_fatal("%s: no such file", *libraries);
        enter(&field, (rival_t){.name = path_leaf(*libraries),
                                .library = *libraries,
                                .prefix = "mm_"});
    }
    bench_traces(&field, folder, FEW_REPLAYS, false);
    return EXIT_SUCCESS;
}

static int replay_shape(const char *shape_text, const char *blocks_text)
{
    uint64_t shape = 0;
    uint64_t blocks = 0;

    if (!parse_digits(shape_text, strlen(shape_text), &shape) ||
        shape >= SHAPES ||
        !parse_digits(blocks_text, strlen(blocks_text), &blocks) ||
        blocks > MANY_BLOCKS)
        say_fatal("SHAPE is 0 to %d, and BLOCKS at most %d", SHAPES - 1,
                  MANY_BLOCKS);

    trace_t trace = shape_make((size_t)shape, (uint32_t)blocks);
    take_turn((rival_t){.name = "mm", .allocator = allocator_mm}, 0, &trace, 1,
              &(result_t){0});
    printf("%s: %u requests\n", shape_name((size_t)shape),
           (unsigned)trace.count);
    trace_destroy(&trace);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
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
    return argc == 3 ? replay_shape(argv[1], argv[2]) : bench_all(argv[1]);
}
