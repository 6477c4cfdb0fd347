/* mmrecord.c - runs a program, and writes its allocations as a trace. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/replace.h"
#include "base/say.h"
#include "journal.h"

static const char USAGE[] =
    "Usage: mmrecord -o OUT.rep -- PROGRAM [ARGUMENT...]\n"
    "Runs PROGRAM and writes its allocations, but not its children's, as a\n"
    "trace for mdriver. Exits as PROGRAM does, or with 2 if it cannot "
    "record.\n";

enum {
    EXIT_CANNOT_RUN = 126, /* as in a shell */
    EXIT_NOT_FOUND = 127
};

static volatile sig_atomic_t child;

/* The recorder lies beside this program, or under lib/ once installed. */
static char *find_recorder(const char *argv0)
{
    static const char *const places[] = {".", "../lib/malloc-lab"};
    char *const home = program_folder(argv0);

    for (size_t i = 0; i < COUNT_OF(places) && home != NULL; i++) {
        char *const path = must_format("%s/%s/libmmrecord.so", home, places[i]);
        if (access(path, R_OK) == 0) {
            free(home);
            return path;
        }
        free(path);
    }
    say_fatal("cannot find libmmrecord.so near this program");
}

static void preload_recorder(const char *argv0)
{
    const char *const others = getenv("LD_PRELOAD");
    char *path = find_recorder(argv0);

    if (strpbrk(path, " :") != NULL) { /* LD_PRELOAD would split it there. */
        const int file = open(path, O_RDONLY | O_CLOEXEC);
        free(path);
        path = path_of_open_file(file);
    }

    char *const list = must_format("%s:%s", path, others != NULL ? others : "");
    setenv("LD_PRELOAD", list, 1);
    free(list);
    free(path);
}

/* Lowers a size to a share of one of the process's limits. */
static size_t within_limit(size_t bytes, __rlimit_resource_t resource,
                           unsigned share)
{
    struct rlimit limit;

    return getrlimit(resource, &limit) == 0 && limit.rlim_cur / share < bytes
               ? (size_t)(limit.rlim_cur / share)
               : bytes;
}

/* Old kernels and C libraries have no memfd_create. */
static int open_nameless_file(void)
{
    int file = -1;

#ifdef SYS_memfd_create
    file = (int)syscall(SYS_memfd_create, "journal", 0);
#endif
    FILE *const temporary = file < 0 ? tmpfile() : NULL;
    if (temporary != NULL) {
        file = dup(fileno(temporary));
        fclose(temporary);
    }
    fcntl(file, F_SETFD, FD_CLOEXEC);
    return file;
}

/* Its pages cost nothing until they are used, but they count as a file's, and
 * as address space of the program's. */
static const journal_t *open_journal(char **path)
{
    const size_t most =
        sizeof(journal_t) + JOURNAL_MOST_EVENTS * sizeof(event_t);
    const size_t bytes =
        within_limit(within_limit(most, RLIMIT_FSIZE, 1), RLIMIT_AS, 8);

    if (bytes < sizeof(journal_t) + 2 * sizeof(event_t))
        say_fatal(
            "cannot make the journal: the limit on a file's size is too low");

    const int file = open_nameless_file();
    journal_t *const journal =
        file >= 0 && ftruncate(file, (off_t)bytes) == 0
            ? mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
            : MAP_FAILED;
    if (journal == MAP_FAILED)
        say_fatal("cannot make the journal: %s", strerror(errno));
    journal->capacity = (uint32_t)((bytes - sizeof *journal) / sizeof(event_t));
    *path = path_of_open_file(file);
    return journal;
}

/* What the terminal sends has reached the program already. */
static void pass_on(int number, siginfo_t *info, void *context)
{
    (void)context;
    if (child > 0 && info->si_code != SI_KERNEL)
        kill(child, number);
}

/* Returns the program's wait status. Ends this one if it cannot start. */
static int run_program(char **command, const char *journal_path)
{
    static const int signals[] = {SIGINT, SIGQUIT, SIGTERM, SIGHUP};
    const struct sigaction action = {.sa_sigaction = pass_on,
                                     .sa_flags = SA_SIGINFO | SA_RESTART};
    int *const exec_error = must_share(sizeof *exec_error);
    int status = 0;

    signal(SIGCHLD, SIG_DFL);
    child = fork();
    if (child < 0)
        say_fatal("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        setenv(JOURNAL_VARIABLE,
               must_format("%ld %s", (long)getpid(), journal_path), 1);
        execvp(command[0], command);
        *exec_error = errno;
        _exit(EXIT_CANNOT_RUN);
    }
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
    waitpid(child, &status, 0);
    child = 0;
    if (*exec_error != 0) {
        fprintf(stderr, "mmrecord: cannot run %s: %s\n", command[0],
                strerror(*exec_error));
        exit(*exec_error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
    }
    return status;
}

typedef struct {
    trace_t trace;
    idmap_t addresses;
    uint32_t *owners; /* by an address's number: its block's id plus 1, or 0 */
} converter_t;

/* The id of the live block at an address, plus 1; or 0. It is forgotten. */
static uint32_t take_owner(converter_t *it, uint64_t address)
{
    uint32_t *const owner = &it->owners[idmap_number(&it->addresses, address)];
    const uint32_t id = *owner;

    *owner = 0;
    return id != 0 && trace_is_live(&it->trace, id - 1) ? id : 0;
}

static void convert(converter_t *it, event_t event)
{
    /* A course's driver takes NULL for a failure, even with size 0. */
    const uint64_t size = event.size != 0 ? event.size : 1;
    uint32_t id = take_owner(it, event.from);

    if (event.to == 0) {
        if (event.from == 0) /* exec has thrown the old heap away */
            trace_balance(&it->trace);
        else if (id != 0)
            trace_add_free(&it->trace, id - 1);
        return;
    }
    if (id != 0) {
        trace_add_realloc(&it->trace, id - 1, size);
    } else {
        id = it->trace.ids.count + 1;
        trace_add_malloc(&it->trace, id - 1, size);
    }
    it->owners[idmap_number(&it->addresses, event.to)] = id;
}

static bool write_trace(const journal_t *journal, const char *path)
{
    const size_t count =
        journal->count < journal->capacity ? journal->count : journal->capacity;
    converter_t it = {.owners = must_calloc(2 * count, sizeof(uint32_t))};
    bool written = true;

    for (size_t i = 0; i < count; i++)
        convert(&it, journal->events[i]);
    trace_balance(&it.trace);
    trace_renumber(&it.trace);
    if (count == journal->capacity)
        say_warning("the trace holds only the first %zu calls", count - 1);
    if (journal->in_exec)
        say_warning("the trace ends at an exec, of a program that did not load "
                    "the recorder");
    if (it.trace.count == 0)
        say_warning("the program allocated nothing, so %s was not written",
                    path);
    else
        written = outfile_write(path, trace_write, &it.trace);
    trace_destroy(&it.trace);
    idmap_free(&it.addresses);
    free(it.owners);
    return written;
}

/* Ends in the way that a wait status tells of. */
static int end_like(int status)
{
    if (!WIFSIGNALED(status))
        return WEXITSTATUS(status);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    signal(WTERMSIG(status), SIG_DFL);
    raise(WTERMSIG(status));
    return 128 + WTERMSIG(status);
}

int main(int argc, char **argv)
{
    static const struct option help[] = {{"help", no_argument, NULL, 'h'},
                                         {NULL, 0, NULL, 0}};
    const char *output = NULL;
    char *journal_path = NULL;
    int option = 0;

    tool_name = "mmrecord";
    while ((option = getopt_long(argc, argv, "+o:h", help, NULL)) == 'o')
        output = optarg;
    if (option != -1 || output == NULL || optind == argc) {
        fputs(USAGE, option == 'h' ? stdout : stderr);
        return option == 'h' ? EXIT_SUCCESS : EXIT_USAGE;
    }
    replace_require(output, WRITES_TRACE, NULL);
    preload_recorder(argv[0]);

    const journal_t *const journal = open_journal(&journal_path);
    const int status = run_program(argv + optind, journal_path);
    free(journal_path);
    if (journal->count == 0)
        say_fatal("nothing was recorded: %s does not load the recorder. It is "
                  "statically linked, set-user-ID, or of another word size",
                  argv[optind]);
    return write_trace(journal, output) ? end_like(status) : EXIT_USAGE;
}
