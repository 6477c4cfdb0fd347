#include "options.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/number.h"
#include "base/say.h"
#include "glue.h"
#include "memlib.h"

/* 1 with -v, 2 with -V, for the allocators that read it. */
int verbose;

static const char USAGE[] =
    "Usage: mdriver [-aghlvV] [-t DIR | -f FILE | FILE...] [OPTION...]\n"
    "Replays traces through mm.c, checks every block, and scores it.\n"
    "\n"
    "  -a                skip the team check\n"
    "  -f FILE           this trace alone\n"
    "  -t DIR            the folder of the traces\n"
    "  -v, -V            print the table; and a line of progress a trace\n"
    "  -l                also run libc's malloc\n"
    "  -g                end with two lines for an autograder\n"
    "  -h, --help        print this\n"
    "  --json            print the results as JSON, and nothing else\n"
    "  --lenient         check only what the course's own driver does\n"
    "  --reference KOPS  the speed that a 2016 edition measures against\n"
    "  --heap SIZE       the heap limit, as in 100M (classic: 20M)\n"
    "  --high-heap       put the heap above 4 GiB, as a 64-bit course does\n"
    "  --align BYTES     demand this alignment: 8 (classic) or 16\n"
    "  --timeout SECONDS the allocator's time for a trace (default 10)\n"
    "  --allow-null      accept NULL from an allocator whose heap is full\n"
    "  --fail-fast       stop after the first trace that fails\n"
    "  --output-limit N  show only N bytes of what the allocator prints\n"
    "\n"
    "Finding a bug (`mmlab why` names its line):\n"
    "  --check           call mm_check or mm_checkheap after every request\n"
    "  --calloc          allocate by mm_calloc, and check for zeroes\n"
    "  --stress[=SEED]   run the cases that the graded traces leave out\n"
    "  --shrink OUT.rep  reduce the failing trace of -f to a few lines\n"
    "  --stop LINE[:N]   for gdb: call mdriver_stop before LINE, in replay N\n"
    "\n"
    "Finding lost space:\n"
    "  --explain         print where each trace's heap went\n"
    "  --map OUT.html    draw the heap of the trace of -f as a web page\n"
    "\n"
    "Exit status: 0 all valid, 1 the allocator failed (0 with -g),\n"
    "2 bad usage, an unreadable trace, or the driver's own failure.\n";

enum {
    OPTION_JSON = 256,
    OPTION_LENIENT,
    OPTION_REFERENCE,
    OPTION_CALLOC,
    OPTION_HEAP,
    OPTION_HIGH_HEAP,
    OPTION_ALIGN,
    OPTION_TIMEOUT,
    OPTION_ALLOW_NULL,
    OPTION_FAIL_FAST,
    OPTION_CHECK,
    OPTION_STRESS,
    OPTION_SHRINK,
    OPTION_STOP,
    OPTION_EXPLAIN,
    OPTION_MAP,
    OPTION_OUTPUT_LIMIT,
    /* For mmlab: see options.h. */
    OPTION_SAVE_IN,
    OPTION_SHOW,
    OPTION_SUMMARY,
    OPTION_PLACEMENTS,
    OPTION_UNTIMED,
    OPTION_UNCHECKED,
    OPTION_FIRST
};

static const struct option LONG_OPTIONS[] = {
    {"help", no_argument, NULL, 'h'},
    {"json", no_argument, NULL, OPTION_JSON},
    {"lenient", no_argument, NULL, OPTION_LENIENT},
    {"reference", required_argument, NULL, OPTION_REFERENCE},
    {"calloc", no_argument, NULL, OPTION_CALLOC},
    {"heap", required_argument, NULL, OPTION_HEAP},
    {"high-heap", no_argument, NULL, OPTION_HIGH_HEAP},
    {"align", required_argument, NULL, OPTION_ALIGN},
    {"timeout", required_argument, NULL, OPTION_TIMEOUT},
    {"allow-null", no_argument, NULL, OPTION_ALLOW_NULL},
    {"fail-fast", no_argument, NULL, OPTION_FAIL_FAST},
    {"check", no_argument, NULL, OPTION_CHECK},
    {"stress", optional_argument, NULL, OPTION_STRESS},
    {"shrink", required_argument, NULL, OPTION_SHRINK},
    {"stop", required_argument, NULL, OPTION_STOP},
    {"explain", no_argument, NULL, OPTION_EXPLAIN},
    {"map", required_argument, NULL, OPTION_MAP},
    {"output-limit", required_argument, NULL, OPTION_OUTPUT_LIMIT},
    {"x-save-in", required_argument, NULL, OPTION_SAVE_IN},
    {"x-summary", required_argument, NULL, OPTION_SUMMARY},
    {"x-placements", no_argument, NULL, OPTION_PLACEMENTS},
    {"x-untimed", no_argument, NULL, OPTION_UNTIMED},
    {"x-unchecked", no_argument, NULL, OPTION_UNCHECKED},
    {"x-show", required_argument, NULL, OPTION_SHOW},
    {"x-first", required_argument, NULL, OPTION_FIRST},
    {NULL, 0, NULL, 0}};

static size_t read_size(const char *option, const char *text)
{
    uint64_t bytes = 0;

    if (!parse_byte_size(text, &bytes) || bytes == 0)
        say_fatal("%s takes a size such as 100M, not '%s'", option, text);
    if (bytes >= SIZE_MAX)
        say_fatal("%s %s is more than this build can address", option, text);
    return (size_t)bytes;
}

static size_t read_alignment(const char *text)
{
    if (strcmp(text, "8") != 0 && strcmp(text, "16") != 0)
        say_fatal("--align takes 8 or 16, not '%s'", text);
    return text[0] == '8' ? 8 : 16;
}

static double read_amount(const char *option, const char *unit,
                          const char *text)
{
    char *end = NULL;
    const double amount = strtod(text, &end);

    if (*end != '\0' || !(amount > 0))
        say_fatal("%s takes a number of %s above 0, not '%s'", option, unit,
                  text);
    return amount;
}

static uint64_t read_seed(const char *text)
{
    uint64_t seed = 1;

    if (text != NULL && !parse_digits(text, strlen(text), &seed))
        say_fatal("--stress takes a whole number as its seed, not '%s'", text);
    return seed;
}

static stop_t read_stop(const char *text)
{
    const size_t length = strcspn(text, ":");
    const char *const rest = text[length] == ':' ? text + length + 1 : "1";
    uint64_t line = 0;
    uint64_t replay = 0;

    if (!parse_digits(text, length, &line) || line > UINT32_MAX ||
        !parse_digits(rest, strlen(rest), &replay) || replay - 1 >= UINT32_MAX)
        say_fatal("--stop takes LINE or LINE:REPLAY, not '%s'", text);
    return (stop_t){(uint32_t)line, (uint32_t)replay};
}

static void apply(options_t *options, int option, const char *value)
{
    terms_t *const terms = &options->terms;

    switch (option) {
    case 'a':
        options->skip_team = true;
        break;
    case 'f':
        options->files[options->file_count++] = value;
        break;
    case 't':
        options->folder = value;
        break;
    case 'v':
        options->verbosity += options->verbosity == 0;
        break;
    case 'V':
        options->verbosity = 2;
        break;
    case 'l':
        options->libc = true;
        break;
    case 'g':
        options->autograder = true;
        break;
    case 'h':
        fputs(USAGE, stdout);
        exit(EXIT_SUCCESS);
    case OPTION_JSON:
        options->json = true;
        terms->sandbox.output = OUTPUT_TO_STDERR;
        break;
    case OPTION_LENIENT:
        *terms = terms_made_lenient(*terms);
        break;
    case OPTION_REFERENCE:
        terms->reference = 1e3 * read_amount("--reference", "Kops", value);
        break;
    case OPTION_CALLOC:
        if (glue_calloc == NULL)
            say_fatal("--calloc needs mm_calloc, which %s lacks", glue_source);
        terms->allocator = &allocator_calloc;
        break;
    case OPTION_HEAP:
        terms->heap.limit = read_size("--heap", value);
        break;
    case OPTION_HIGH_HEAP:
        terms->heap.address = MEM_HIGH;
        if (sizeof(void *) < 8)
            say_warning("--high-heap does nothing in a 32-bit build");
        break;
    case OPTION_ALIGN:
        terms->alignment = read_alignment(value);
        break;
    case OPTION_TIMEOUT:
        terms->sandbox.timeout = terms->sandbox.call_timeout =
            read_amount("--timeout", "seconds", value);
        break;
    case OPTION_ALLOW_NULL:
        terms->allow_null = terms->heap.quiet = true;
        break;
    case OPTION_FAIL_FAST:
        options->fail_fast = true;
        break;
    case OPTION_CHECK:
        terms->check = true;
        break;
    case OPTION_STRESS:
        options->stress = true;
        options->seed = read_seed(value);
        break;
    case OPTION_SHRINK:
        options->shrink_path = value;
        break;
    case OPTION_STOP:
        options->stop = read_stop(value);
        break;
    case OPTION_EXPLAIN:
        options->explain = true;
        break;
    case OPTION_MAP:
        options->map_path = value;
        break;
    case OPTION_OUTPUT_LIMIT:
        terms->sandbox.output_limit = read_size("--output-limit", value);
        break;
    case OPTION_SAVE_IN:
        options->save_in = value;
        break;
    case OPTION_SUMMARY:
        options->summary_path = value;
        terms->sandbox.output = OUTPUT_NOWHERE;
        break;
    case OPTION_PLACEMENTS:
        options->placements = true;
        break;
    case OPTION_UNTIMED:
        options->untimed = true;
        break;
    case OPTION_UNCHECKED:
        options->unchecked = true;
        break;
    case OPTION_SHOW:
        terms->show_command = value;
        break;
    case OPTION_FIRST:
        options->first = read_size("--x-first", value);
        break;
    default:
        fputs(USAGE, stderr);
        exit(EXIT_USAGE);
    }
}

static void refuse_conflicts(const options_t *options)
{
    const bool one_trace_tool =
        options->shrink_path || options->map_path || options->stop.replay != 0;

    if (one_trace_tool && options->file_count != 1)
        say_fatal("--shrink, --map and --stop need one trace: name it with -f");
    if (options->json &&
        (options->stress || options->explain || options->shrink_path))
        say_fatal("--json does not go with --stress, --explain or --shrink");
    if (options->stress && options->file_count == 0 &&
        (options->explain || options->autograder || options->libc ||
         options->folder))
        say_fatal("--stress makes its own traces, and does not go with -t, -g, "
                  "-l or --explain");
    if (options->shrink_path && options->map_path &&
        strcmp(options->shrink_path, options->map_path) == 0)
        say_fatal("--shrink and --map need a file each");
}

options_t options_parse(int argc, char **argv)
{
    options_t options = {.terms = terms_of_course(argv[0]),
                         .save_in = "",
                         .files = must_calloc((size_t)argc, sizeof(char *))};
    int option = 0;

    while ((option = getopt_long(argc, argv, "af:t:vVlgh", LONG_OPTIONS,
                                 NULL)) != -1)
        apply(&options, option, optarg);
    for (int i = optind; i < argc; i++)
        apply(&options, 'f', argv[i]);
    refuse_conflicts(&options);
    verbose = options.verbosity;
    if (!mem_open(options.terms.heap))
        say_fatal("the host has no room for a heap of %zu bytes: lower --heap",
                  options.terms.heap.limit);
    mem_deinit();
    return options;
}
