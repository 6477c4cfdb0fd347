#include "sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/host.h"
#include "base/macros.h"
#include "base/memctl.h"
#include "base/must.h"
#include "base/say.h"
#include "clock.h"
#include "fence.h"
#include "memlib.h"

enum {
    STACK_LIMIT = 8 << 20,
    LARGEST_FRAME = 1 << 20,
    TICK_MS = 5,
    GRACE_MS = 1000, /* to note where it was, before it is killed */
    TIME_IS_UP = SIGXCPU,
    BE_QUIET = SIGUSR1,
    /* A child that waits uses no processor time, so the wall clock counts too,
     * at this much of its speed. */
    WALL_CLOCK_SHARE = 16,
    /* A call may take a second more for so many bytes, which it may copy. */
    BYTES_A_SECOND = 256 << 20
};

/* The longest step of the watchdog's clock, so that a run that was suspended
 * is not out of time when it resumes. */
static const double LONGEST_TICK = 0.1;

static outcome_t *shared;
static uintptr_t stack_top;
static bool muted;     /* in the child */
static size_t relayed; /* in the parent: bytes that all children have printed */

/* ---- The child ---- */

void sandbox_note_heap(outcome_t *outcome)
{
    outcome->heap_size = mem_heapsize();
    outcome->sbrk_refused = mem_refusals() != outcome->refusals;
    outcome->refused_increment = mem_refused_increment();
    outcome->driver_failed |= mem_host_failed();
}

void sandbox_mute(bool mute)
{
    static int kept[] = {-1, -1, -1};
    static char buffer[1 << 16];

    muted = mute;
    fflush(stdout);
    setvbuf(stdout, buffer, mute ? _IOFBF : _IOLBF, sizeof buffer);
    for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++) {
        const int next = mute ? open("/dev/null", O_WRONLY) : kept[stream];

        kept[stream] = mute ? dup(stream) : -1;
        dup2(next, stream);
        close(next);
    }
}

FILE *sandbox_fopen(const char *path, const char *mode)
{
    return fopen(muted && *mode != 'r' ? "/dev/null" : path, mode);
}

static void on_be_quiet(int number)
{
    const int nowhere = open("/dev/null", O_WRONLY);

    (void)number;
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
    close(nowhere);
}

/* A signal handler passes its own return address. */
static void capture_stack(const void *signal_return)
{
    void *frames[MOST_FRAMES];

    shared->frame_count = host_backtrace(frames, MOST_FRAMES);
    /* A return address lies just past its call. Only the frame that a signal
     * interrupted holds the address of the very instruction. */
    for (int i = 0; i < shared->frame_count; i++)
        shared->frames[i] =
            (uintptr_t)frames[i] - (i == 0 || frames[i - 1] != signal_return);
}

static fault_t fault_for(int signal_number)
{
    if (signal_number == SIGABRT)
        return FAULT_ABORT;
    if (signal_number == TIME_IS_UP)
        return FAULT_TIMEOUT;
    if (shared->has_address &&
        stack_top - shared->address < STACK_LIMIT + LARGEST_FRAME)
        return FAULT_STACK;
    return FAULT_CRASH;
}

static void on_signal(int number, siginfo_t *info, void *context)
{
    shared->code = number;
    shared->address = (uintptr_t)info->si_addr;
    /* For a pointer that is no address at all, x86-64 reports none. */
    shared->has_address = number == SIGBUS ||
                          (number == SIGSEGV && (info->si_code == SEGV_MAPERR ||
                                                 info->si_code == SEGV_ACCERR));
    shared->fault = fault_for(number);
    sandbox_note_heap(shared);
    capture_stack(__builtin_return_address(0));

    /* Some hosts cannot unwind from the spare stack. */
    const uintptr_t interrupted = host_interrupted_at(context);
    bool found = interrupted == 0;
    for (int i = 0; i < shared->frame_count; i++)
        found |= shared->frames[i] == interrupted;
    if (!found) {
        shared->frames[0] = interrupted;
        shared->frame_count += shared->frame_count == 0;
    }
    _exit(EXIT_INVALID);
}

static void on_exit_call(void)
{
    shared->driver_failed = shared->party == IN_DRIVER;
    sandbox_note_heap(shared);
    capture_stack(NULL);
    fflush(stdout);
}

static void catch_failures(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS,  SIGFPE,    SIGILL,
                                  SIGTRAP, SIGABRT, TIME_IS_UP};
    static char spare_stack[1 << 17];
    const stack_t stack = {.ss_sp = spare_stack, .ss_size = sizeof spare_stack};
    struct sigaction action = {.sa_flags = SA_SIGINFO | SA_ONSTACK};
    struct rlimit limit;

    stack_top = (uintptr_t)__builtin_frame_address(0);
    if (getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur > STACK_LIMIT) {
        limit.rlim_cur = STACK_LIMIT;
        setrlimit(RLIMIT_STACK, &limit);
    }
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    sigaltstack(&stack, NULL);
    action.sa_sigaction = on_signal;
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
    sigaction(
        BE_QUIET,
        &(struct sigaction){.sa_handler = on_be_quiet, .sa_flags = SA_RESTART},
        NULL);
    atexit(on_exit_call);
}

/* Makes the whole pages within a fence read-only. */
static void raise_fence(char *fence)
{
    const size_t page = mem_pagesize();
    const size_t skipped = -(uintptr_t)fence % page;

    mprotect(fence + skipped, (FENCE_SIZE - skipped) / page * page, PROT_READ);
}

static _Noreturn void be_child(sandbox_work_t *work, const void *job,
                               sandbox_t sandbox, int pipe_end)
{
    /* A process that the allocator forks must not write to the outcome. */
    host_keep_from_forks(shared, sizeof *shared);
    host_end_with_parent(); /* Leave no endless loop behind. */
    if (sandbox.output == OUTPUT_NOWHERE) {
        /* A trial that nobody sees must not add to the student's log either. */
        sandbox_mute(true);
        setvbuf(stderr, NULL, _IOFBF, BUFSIZ);
        signal(SIGXFSZ, SIG_IGN);
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, 0});
    } else if (sandbox.output_limit != 0) {
        dup2(pipe_end, STDOUT_FILENO);
        dup2(pipe_end, STDERR_FILENO);
    } else if (sandbox.output == OUTPUT_TO_STDERR) {
        dup2(STDERR_FILENO, STDOUT_FILENO);
    }
    for (size_t i = 0; i < FENCE_SECTIONS && !sandbox.unfenced; i++) {
        raise_fence(fence_below.parts[i]);
        raise_fence(fence_above.parts[i]);
    }
    catch_failures();
    work(job, shared);
    sandbox_note_heap(shared);
    shared->finished = true;
    fflush(stdout);
    _exit(EXIT_SUCCESS);
}

/* ---- The parent ---- */

typedef struct {
    sandbox_t sandbox;
    pid_t child;
    int pipe_end;
    double wall_clock;
    double cpu_clock;
} watch_t;

/* Passes on what the allocator printed, up to the limit. */
static void relay(const watch_t *watch, const char *bytes, size_t count)
{
    FILE *const out = watch->sandbox.output == OUTPUT_AS_IS ? stdout : stderr;
    const size_t limit = watch->sandbox.output_limit;

    if (relayed > limit)
        return;
    fwrite(bytes, 1, count < limit - relayed ? count : limit - relayed, out);
    relayed += count;
    if (relayed <= limit)
        return;
    fprintf(out,
            "\nThe allocator has printed %zu bytes, and the rest is not shown. "
            "Printing costs time, so take it out before you hand in.\n",
            limit);
    kill(watch->child, BE_QUIET);
}

/* Whether the child has ended. That closes the pipe, unless it has forked. */
static bool has_ended(const watch_t *watch, int wait_ms)
{
    struct pollfd watched = {.fd = watch->pipe_end, .events = POLLIN};
    char bytes[4096];

    while (poll(&watched, 1, wait_ms) > 0) {
        const ssize_t count = read(watch->pipe_end, bytes, sizeof bytes);
        if (count <= 0)
            return true;
        relay(watch, bytes, (size_t)count);
    }

    siginfo_t end = {0};
    waitid(P_PID, (id_t)watch->child, &end, WEXITED | WNOHANG | WNOWAIT);
    return end.si_pid != 0 && poll(&watched, 1, 0) <= 0;
}

/* Whether a reader, such as a pager, would keep a printing child waiting. */
static bool output_is_held_up(output_t output)
{
    struct pollfd streams[] = {{.fd = STDERR_FILENO, .events = POLLOUT},
                               {.fd = STDOUT_FILENO, .events = POLLOUT}};
    const int count = output == OUTPUT_AS_IS ? 2 : output == OUTPUT_TO_STDERR;

    return poll(streams, (nfds_t)count, 0) < count;
}

/* The child's time since the last tick. That is processor time where the host
 * tells it, so that a busy machine changes no verdict. */
static double next_tick(watch_t *watch)
{
    const double now = clock_seconds();
    const double used = host_cpu_seconds(watch->child);
    const double wall = output_is_held_up(watch->sandbox.output)
                            ? 0
                            : fmin(now - watch->wall_clock, LONGEST_TICK);
    const double tick =
        used < 0 ? wall
                 : fmax(used - watch->cpu_clock, wall / WALL_CLOCK_SHARE);

    watch->wall_clock = now;
    watch->cpu_clock = used;
    return tick;
}

/* Samples the child's progress until it ends (true) or is out of time. */
static bool ends_in_time(watch_t *watch)
{
    const sandbox_t sandbox = watch->sandbox;
    double in_replay = 0;
    double in_call = 0;
    uint32_t replay = 0;
    int32_t request = AT_INIT;

    while (!has_ended(watch, TICK_MS)) {
        const double tick = next_tick(watch);
        const double copying = (double)shared->live_bytes / BYTES_A_SECOND;

        if (shared->replay != replay)
            in_replay = in_call = 0;
        if (shared->request != request)
            in_call = 0;
        replay = shared->replay;
        request = shared->request;
        in_replay += shared->party == IN_ALLOCATOR ? tick : 0;
        in_call += shared->party != IN_DRIVER ? tick : 0;
        if (in_replay > sandbox.timeout ||
            in_call > sandbox.call_timeout + copying) {
            shared->stuck = in_call > sandbox.call_timeout / 2;
            return false;
        }
    }
    return true;
}

/* Explains an end that the child could not. */
static void note_status(int status, bool in_time)
{
    if (shared->driver_failed)
        say_fatal("the host could not give the driver what it needs, so there "
                  "is no score");
    if (in_time && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)
        say_fatal("the replay was killed from outside, so there is no score");
    if (!shared->finished && WIFSIGNALED(status) && WTERMSIG(status) == SIGPIPE)
        say_fatal("cannot write the allocator's output: its reader has gone");
    if (shared->finished || shared->fault != FAULT_NONE)
        return;
    if (WIFSIGNALED(status)) {
        shared->fault = in_time ? FAULT_CRASH : FAULT_TIMEOUT;
        shared->code = WTERMSIG(status);
    } else {
        shared->fault = FAULT_EXIT;
        shared->code = WEXITSTATUS(status);
    }
}

outcome_t sandbox_run(sandbox_work_t *work, const void *job, sandbox_t sandbox)
{
    int ends[2];
    int status = 0;

    if (shared == NULL) {
        shared = must_share(sizeof *shared);
        capture_stack(NULL); /* A first call is not signal-safe. */
        signal(SIGCHLD, SIG_DFL);
    }
    if (relayed > sandbox.output_limit)
        sandbox.output = OUTPUT_NOWHERE;
    *shared = (outcome_t){.request = AT_INIT};
    fflush(NULL);

    const pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child < 0)
        say_fatal("cannot start a process: %s", strerror(errno));
    if (child == 0)
        be_child(work, job, sandbox, ends[1]);
    close(ends[1]);

    watch_t watch = {sandbox, child, ends[0], clock_seconds(), 0};
    const bool in_time = ends_in_time(&watch);
    if (!in_time && kill(child, TIME_IS_UP) == 0 &&
        !has_ended(&watch, GRACE_MS))
        kill(child, SIGKILL);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    close(ends[0]);
    note_status(status, in_time);
    return *shared;
}
