/* record.c - replays traces with the hooks switched on. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/host.h"
#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "driver/choose.h"
#include "driver/fence.h"
#include "driver/glue.h"
#include "hooks.h"
#include "memlib.h"
#include "steps.h"

/* The hooks make a replay many times slower. */
static const double REPLAY_SECONDS = 30;
static const double CALL_SECONDS = 0.5;

static record_header_t *header;
static record_options_t asked;
static int output_pipe = -1;

/* What is printed from now on goes into a pipe, as far as it fits. */
static void keep_output(void)
{
    fflush(NULL);
    dup2(output_pipe, STDOUT_FILENO);
    dup2(output_pipe, STDERR_FILENO);
    setvbuf(stdout, NULL, _IONBF, 0);
    setvbuf(stderr, NULL, _IONBF, 0);
}

static bool before_request(void *unused, replay_t *replay)
{
    (void)unused;
    if (replay->outcome->replay > (asked.replays != 0 ? asked.replays : 1) ||
        (asked.last_request != 0 &&
         replay->outcome->request >= (int32_t)asked.last_request))
        return false;
    if (asked.keeps_output && replay->request == NULL)
        keep_output();
    header->heap_start = (uintptr_t)mem_heap_lo();
    hooks_begin((uint32_t)(replay->outcome->request + 1),
                replay->request != NULL ? replay->before.ptr : NULL);
    return true;
}

static bool after_request(void *unused, replay_t *replay)
{
    (void)unused;
    hooks_end(replay->request != NULL ? replay->result : NULL);
    return true;
}

static bool call_checker(void *unused, replay_t *replay)
{
    (void)unused;
    if (!asked.calls_checker)
        return true;
    hooks_poke();
    keep_output();
    replay->outcome->party = IN_CHECKER;
    header->answer.started = true;
    header->answer.must_be_nonzero = glue_checker_has_rule() != 0;
    header->answer.result = glue_checker();
    header->answer.returned = true;
    replay->outcome->party = IN_DRIVER;
    return false;
}

static void note_outcome(const trial_t *trial, const outcome_t *outcome)
{
    FILE *const out =
        fmemopen(header->failure, sizeof header->failure - 1, "w");
    const bool wrong_byte =
        outcome->fault == FAULT_DAMAGED || outcome->fault == FAULT_LOST;

    header->fault = outcome->fault;
    header->request = (uint32_t)(outcome->request + 1);
    header->fault_address = wrong_byte
                                ? (uintptr_t)outcome->block.ptr + outcome->byte
                                : outcome->address;
    if (out == NULL)
        say_fatal("the host is out of memory");
    if (outcome->fault != FAULT_NONE)
        diagnose_print_summary(out, trial, outcome);
    fclose(out);
}

static void describe_program(const terms_t *terms)
{
    header->load_address = host_load_address();
    header->alignment = (uint32_t)terms->alignment;
    header->pointer_size = sizeof(void *);
    for (size_t i = 0; i < FENCE_SECTIONS; i++) {
        header->globals[i][0] = (uintptr_t)fence_below.parts[i] + FENCE_SIZE;
        header->globals[i][1] =
            (uintptr_t)fence_above.parts[i] - header->globals[i][0];
    }
}

/* Under a debugger the file itself is mapped, so that it can be read at any
 * breakpoint. */
static void *open_recording(FILE *file, bool live)
{
    const size_t bytes = sizeof *header + MOST_EVENTS * sizeof(event_t);
    void *const memory = !live ? must_share(bytes)
                         : ftruncate(fileno(file), (off_t)bytes) == 0
                             ? mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                                    MAP_SHARED, fileno(file), 0)
                             : MAP_FAILED;

    if (memory == MAP_FAILED)
        say_fatal("the host has no room for a recording");
    return memory;
}

static void record(const options_t *options, const trace_t *trace, FILE *file)
{
    trial_t trial = {
        .trace = trace,
        .terms = options->terms,
        .replays = asked.replays,
        .extra = {before_request, after_request, call_checker, NULL},
        .stop = options->stop};
    int ends[2];

    header = open_recording(file, options->stop.replay != 0);
    describe_program(&options->terms);
    hooks_attach(header, &asked);
    trial.terms.sandbox.timeout = REPLAY_SECONDS;
    trial.terms.sandbox.call_timeout = CALL_SECONDS;
    trial.terms.heap.unguarded |= asked.calls_checker != 0;
    trial.terms.lenient |= asked.calls_checker != 0;
    if (pipe(ends) != 0)
        say_fatal("cannot make a pipe");
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    fcntl(output_pipe = ends[1], F_SETFL, O_NONBLOCK);

    const outcome_t outcome = judge_once(&trial);
    note_outcome(&trial, &outcome);
    if (read(ends[0], header->answer.output, sizeof header->answer.output - 1) <
        0)
        *header->answer.output = '\0';
    close(ends[0]);
    close(ends[1]);
    fwrite(header, 1, sizeof *header + header->count * sizeof(event_t), file);
    munmap(header, sizeof *header + MOST_EVENTS * sizeof(event_t));
}

void step_record(const options_t *options, const char *work)
{
    traceset_t set = choose_traces(options, stderr);
    FILE *const in = must_open_in(work, "options", "rb");

    for (size_t i = 0; i < set.count; i++) {
        char *const name = must_format("%zu", i);
        FILE *const file = must_open_in(work, name, "w+b");

        if (fread(&asked, sizeof asked, 1, in) != 1)
            say_fatal("the options for a recording are cut short");
        record(options, &set.traces[i], file);
        must_close(file);
        free(name);
    }
    fclose(in);
    traceset_destroy(&set);
}
