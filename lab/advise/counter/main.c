/*
 * main.c - counts how often each piece of an allocator runs.
 *
 *     counter OUT OPTION...
 *
 * OUT gets a counts_t for each trace, and OPTION is mdriver's. The allocator is
 * built to call a hook in each basic block, and our functions for printing.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/must.h"
#include "base/say.h"
#include "counts.h"
#include "debug/symbols.h"
#include "driver/choose.h"
#include "driver/glue.h"

/* Defines a function under the name that the allocator calls. */
#define PRINTER(name, ...)                                                     \
    int name(__VA_ARGS__);                                                     \
    int name(__VA_ARGS__)

enum {
    SLOTS = 1 << 16, /* more than an allocator has bytes of code */
    MOST_STEPS = 500 * 1000 * 1000,
    CHECKPOINTS = 32 /* at each power of two of requests */
};

/* It lies in shared memory. */
typedef struct {
    uint32_t runs[SLOTS];
    uintptr_t places[SLOTS];
    uint32_t early[CHECKPOINTS][SLOTS];
    uint64_t steps;
    uint64_t prints;
    uintptr_t printer;
    uint32_t requests;
} tally_t;

static tally_t *tally;

/* NOLINTBEGIN(bugprone-reserved-identifier): the compilers chose it. */
void __sanitizer_cov_trace_pc(void);
void __sanitizer_cov_trace_pc(void)
{
    const uintptr_t place = (uintptr_t)__builtin_return_address(0);

    tally->runs[place % SLOTS]++;
    tally->places[place % SLOTS] = place;
    tally->steps++;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static int note_print(const void *call)
{
    tally->prints++;
    tally->printer = (uintptr_t)call - 1;
    return 0;
}

PRINTER(counted_printf, const char *format, ...)
{
    (void)format;
    return note_print(__builtin_return_address(0));
}

PRINTER(counted_fprintf, FILE *out, const char *format, ...)
{
    (void)out, (void)format;
    return note_print(__builtin_return_address(0));
}

PRINTER(counted_puts, const char *text)
{
    (void)text;
    return note_print(__builtin_return_address(0));
}

static bool count_request(void *unused, replay_t *replay)
{
    (void)unused;
    if (replay->request == NULL)
        return true;
    tally->requests++;
    if ((tally->requests & (tally->requests - 1)) == 0)
        memcpy(tally->early[__builtin_ctz(tally->requests)], tally->runs,
               sizeof tally->runs);
    if (tally->steps > MOST_STEPS || tally->requests == replay->trace->count)
        _exit(EXIT_SUCCESS); /* One replay is enough. */
    return true;
}

static uint32_t look_up(uintptr_t address, char *function, size_t room)
{
    size_t found = 0;
    place_t *const places = symbols_look_up(glue_source, &address, 1, &found);
    const uint32_t line = found != 0 ? places[found - 1].line : 0;

    snprintf(function, room, "%s",
             found != 0 ? places[found - 1].function : "");
    free(places);
    return line;
}

static counts_t count(const trace_t *trace, terms_t terms)
{
    size_t hottest = 0;

    tally = must_share(sizeof *tally);
    terms.sandbox.output = OUTPUT_NOWHERE;
    terms.sandbox.call_timeout = terms.sandbox.timeout;
    judge_once(&(trial_t){
        .trace = trace, .terms = terms, .extra.after = count_request});
    for (size_t i = 0; i < SLOTS; i++)
        hottest = tally->runs[i] > tally->runs[hottest] ? i : hottest;

    const int early = 31 - __builtin_clz(tally->requests / 4 | 1);
    counts_t it = {.requests = tally->requests,
                   .turns = tally->runs[hottest],
                   .prints = (double)tally->prints,
                   .early_turns = (double)tally->early[early][hottest] *
                                  tally->requests / 4 / (1U << early)};
    it.line = look_up(tally->places[hottest], it.function, sizeof it.function);
    if (tally->prints != 0)
        it.print_line = look_up(tally->printer, it.print_function,
                                sizeof it.print_function);
    return it;
}

int main(int argc, char **argv)
{
    tool_name = "mmlab";
    if (argc < 2)
        say_fatal("this program is for `mmlab advise` to run");

    FILE *const out = must_open_in(".", argv[1], "wb");
    options_t options = options_parse(argc - 1, argv + 1);
    traceset_t set = choose_traces(&options, stderr);

    for (size_t i = 0; i < set.count; i++) {
        const counts_t it = count(&set.traces[i], options.terms);
        fwrite(&it, sizeof it, 1, out);
    }
    must_close(out);
    traceset_destroy(&set);
    free(options.files);
    return EXIT_SUCCESS;
}
