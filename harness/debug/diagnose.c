#include "diagnose.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/must.h"
#include "base/quote.h"
#include "base/say.h"
#include "driver/course.h"
#include "driver/fence.h"
#include "driver/glue.h"
#include "symbols.h"

#define MORE "\n    " /* starts a line of detail */

enum {
    NEAR_NULL = 4096,
    MOST_SHOWN = 5 /* frames of the stack */
};

typedef struct {
    FILE *out;
    const trial_t *trial;
    const trace_t *trace;
    const outcome_t *outcome;
} case_t;

static uint32_t line_of(const trace_t *trace, int64_t request)
{
    return trace->requests[request < 0 ? 0 : request].line;
}

uint32_t diagnose_line(const trace_t *trace, const outcome_t *outcome)
{
    return line_of(trace, outcome->request);
}

static uint64_t id_of(const case_t *it, const payload_t *payload)
{
    return it->trace->ids.keys[payload->slot];
}

static size_t offset_of(const case_t *it, const payload_t *payload)
{
    return (uintptr_t)payload->ptr - it->outcome->heap_start;
}

static const char *function_of(const trial_t *trial, int32_t index)
{
    static const char *const names[] = {"malloc", "free", "realloc", "realloc",
                                        "free"};

    if (index == AT_INIT)
        return "init";

    const op_t op = trial->trace->requests[index].op;
    return op == OP_MALLOC && trial->terms.allocator->zeroes ? "calloc"
                                                             : names[op];
}

void diagnose_print_request(FILE *out, const trial_t *trial, int32_t index)
{
    fprintf(out, "%s%s(", trial->terms.allocator->prefix,
            function_of(trial, index));
    if (index == AT_INIT) {
        fputs(")", out);
        return;
    }

    const request_t *const request = &trial->trace->requests[index];
    if (request->op == OP_FREE_NULL) {
        fputs("NULL)", out);
        return;
    }

    const uint64_t id = trial->trace->ids.keys[request->slot];
    if (request->op == OP_FREE)
        fprintf(out, "id %" PRIu64 ")", id);
    else if (request->op == OP_REALLOC)
        fprintf(out, "id %" PRIu64 ", %zu)", id, request_size(request));
    else
        fprintf(out, "%s%zu) for id %" PRIu64,
                request->op == OP_MALLOC ? "" : "NULL, ", request_size(request),
                id);
}

static bool is_in_fence(fence_t fence, uintptr_t address)
{
    for (size_t i = 0; i < FENCE_SECTIONS; i++)
        if (address - (uintptr_t)fence.parts[i] < FENCE_SIZE)
            return true;
    return false;
}

static void print_address(const case_t *it, uintptr_t address)
{
    const uintptr_t start = it->outcome->heap_start;
    const size_t size = it->outcome->heap_size;
    const size_t offset = address - start;

    fprintf(it->out, "0x%" PRIxPTR ", ", address);
    if (address < NEAR_NULL || -address < NEAR_NULL)
        fputs("at or next to NULL, far outside the heap", it->out);
    else if (is_in_fence(fence_below, address) ||
             is_in_fence(fence_above, address))
        fprintf(it->out, "just %s the allocator's globals",
                is_in_fence(fence_below, address) ? "before" : "after");
    else if (offset < size)
        fprintf(it->out, "heap offset %zu of %zu", offset, size);
    else if (address >= start && offset - size < MEM_GUARD)
        fprintf(it->out, "heap offset %zu, %zu byte%s past the break", offset,
                offset - size, say_plural(offset - size));
    else if (address < start && start - address < MEM_GUARD)
        fprintf(it->out, "%zu byte%s before the heap's start",
                (size_t)(start - address), say_plural(start - address));
    else
        fprintf(it->out, "far outside the heap (0x%" PRIxPTR ", %zu bytes)",
                start, size);
}

static void print_block(const case_t *it, const payload_t *payload)
{
    fprintf(it->out,
            MORE "id %" PRIu64
                 " has heap offsets %zu to %zu, from line %" PRIu32,
            id_of(it, payload), offset_of(it, payload),
            offset_of(it, payload) + payload->size - 1,
            line_of(it->trace, payload->made));
}

static void print_no_memory(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;
    const size_t limit = it->trial->terms.heap.limit;

    fprintf(it->out,
            "%s: %" PRIu64 " bytes are live in a heap of %zu (limit %zu)",
            outcome->fault == FAULT_NULL
                ? "returned NULL, though the heap could grow"
                : "ran out of memory",
            outcome->live_bytes, outcome->heap_size, limit);
    if (outcome->fault == FAULT_NULL)
        return;
    if (outcome->heap_size > limit / 2 &&
        outcome->live_bytes < outcome->heap_size / 2)
        fputs(MORE "Most of the heap is idle: it holds no live byte.", it->out);
    if (it->trace->peak_bytes <= limit)
        fprintf(it->out,
                MORE "At its peak the trace has %" PRIu64
                     " bytes live, %.0f%% of the limit.",
                it->trace->peak_bytes,
                100 * (double)it->trace->peak_bytes / (double)limit);
}

static void print_wrong_byte(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;

    fprintf(it->out,
            "%s the data of id %" PRIu64 ": byte %zu of its payload (heap "
            "offset %zu) is 0x%02x, not 0x%02x",
            outcome->fault == FAULT_LOST      ? "lost"
            : outcome->fault == FAULT_DAMAGED ? "damaged"
                                              : "did not zero",
            id_of(it, &outcome->block), outcome->byte,
            offset_of(it, &outcome->block) + outcome->byte, outcome->found,
            outcome->expected);
    print_block(it, &outcome->block);
    if (it->trial->terms.lenient) /* No second run has found when it changed. */
        return;
    if (outcome->noticed == (int32_t)it->trace->count)
        fputs(MORE "It changed during this request, and was noticed at the "
                   "end of the trace.",
              it->out);
    else if (outcome->noticed != outcome->request)
        fprintf(
            it->out,
            MORE
            "It changed during this request, and was noticed at line %" PRIu32
            ".",
            line_of(it->trace, outcome->noticed));
    else if (outcome->fault == FAULT_LOST)
        fputs(MORE "realloc must keep the first min(old size, new size) bytes.",
              it->out);
}

static const char *signal_name(int number)
{
    switch (number) {
    case SIGSEGV:
        return "SIGSEGV";
    case SIGBUS:
        return "SIGBUS";
    case SIGFPE:
        return "SIGFPE";
    case SIGILL:
        return "SIGILL";
    default:
        return "a signal";
    }
}

static void print_crash(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;

    fprintf(it->out, "%s with %s (%s)",
            outcome->party == IN_DRIVER ? "left the driver to crash"
                                        : "crashed",
            signal_name(outcome->code), strsignal(outcome->code));
    if (outcome->has_address) {
        fputs(" at address ", it->out);
        print_address(it, outcome->address);
    } else if (outcome->code == SIGSEGV) {
        fputs(" on a garbage pointer, far outside the heap", it->out);
    }
}

static void print_timeout(const case_t *it)
{
    const sandbox_t *const sandbox = &it->trial->terms.sandbox;

    fprintf(it->out, "timed out after %g s: %s",
            it->outcome->stuck ? sandbox->call_timeout : sandbox->timeout,
            it->outcome->stuck
                ? "the call does not return, so look for an endless loop"
                : "the allocator is still working, but too slowly "
                  "(--timeout allows more)");
}

static void print_cause(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;
    FILE *const out = it->out;

    switch (outcome->fault) {
    case FAULT_NONE:
        break;
    case FAULT_INIT:
        if (glue_init_is_bool)
            fputs("failed: it returned false", out);
        else
            fprintf(out, "failed: it returned %d", outcome->code);
        break;
    case FAULT_OUT_OF_MEMORY:
    case FAULT_NULL:
        print_no_memory(it);
        break;
    case FAULT_MISALIGNED:
        fprintf(out, "returned a payload that is not aligned to %zu bytes: ",
                it->trial->terms.alignment);
        print_address(it, (uintptr_t)outcome->block.ptr);
        break;
    case FAULT_OUTSIDE:
        fputs("returned a payload that lies partly or wholly outside the heap: "
              "it starts at ",
              out);
        print_address(it, (uintptr_t)outcome->block.ptr);
        if (outcome->block.size > it->trial->terms.heap.limit)
            fputs(MORE "No heap within the limit holds so many bytes, so the "
                       "answer must be NULL.",
                  out);
        break;
    case FAULT_NOT_FREED:
        fputs("returned a pointer, where this edition demands NULL", out);
        break;
    case FAULT_SHRUNK:
        fprintf(out,
                "ended the trace with a heap of %zu bytes, though %" PRIu64
                " were live at once: the heap must never shrink",
                outcome->graded_heap_size, outcome->peak_bytes);
        break;
    case FAULT_UNDEFINED:
        fprintf(out, "cannot be called: %s defines no mm_realloc", glue_source);
        break;
    case FAULT_OVERLAP:
        fprintf(out, "returned a payload that overlaps id %" PRIu64,
                id_of(it, &outcome->other));
        print_block(it, &outcome->block);
        print_block(it, &outcome->other);
        break;
    case FAULT_DAMAGED:
    case FAULT_LOST:
    case FAULT_NOT_ZEROED:
        print_wrong_byte(it);
        break;
    case FAULT_PAST_BREAK:
        fputs("wrote past the break, at address ", out);
        print_address(it, outcome->address);
        break;
    case FAULT_CHECKER:
        if (outcome->request == AT_INIT && outcome->replay == 1)
            fprintf(out,
                    "made a new heap, and %s returned 0 for it" MORE
                    "%s must return nonzero for a sound heap. Either the heap "
                    "is wrong or its answer is, and `mmlab check` tells which.",
                    glue_checker_name, glue_checker_name);
        else
            fprintf(out, "left the heap inconsistent: %s returned %s%s",
                    glue_checker_name, outcome->code != 0 ? "nonzero" : "0",
                    glue_checker_has_rule() ? ""
                                            : MORE
                        "It returned the opposite for a new heap.");
        break;
    case FAULT_CRASH:
        print_crash(it);
        break;
    case FAULT_STACK:
        fputs("crashed with a stack overflow (SIGSEGV): look for a recursion "
              "that never ends",
              out);
        break;
    case FAULT_ABORT:
        fputs("called abort (SIGABRT), as a failed assert does", out);
        break;
    case FAULT_EXIT:
        fprintf(out, "called exit(%d) instead of returning", outcome->code);
        break;
    case FAULT_TIMEOUT:
        print_timeout(it);
        break;
    }
}

static void print_stack(const case_t *it)
{
    size_t count = 0;
    place_t *const places =
        symbols_look_up(glue_source, it->outcome->frames,
                        (size_t)it->outcome->frame_count, &count);

    for (size_t i = 0; i < count && i < MOST_SHOWN; i++)
        fprintf(it->out, MORE "%s %s (%s:%" PRIu32 ")",
                i != 0 ? "called from" : "in", places[i].function, glue_source,
                places[i].line);
    free(places);
}

static void print_hints(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;
    const size_t offset = outcome->address - outcome->heap_start;

    /* All of this range can be read, so only a write faults there. */
    if (outcome->fault == FAULT_CRASH && outcome->has_address &&
        offset - outcome->heap_size < MEM_GUARD)
        fputs(MORE "That is a write past the break: only what mem_sbrk has "
                   "returned may be used.",
              it->out);
    if (outcome->sbrk_refused && !outcome->in_timing)
        fprintf(it->out,
                MORE "During this request, mem_sbrk(%jd) returned (void *)-1.",
                (intmax_t)outcome->refused_increment);
    if (outcome->needs_zeroes)
        fprintf(it->out,
                MORE "One replay passes on a heap of zeroes, so the allocator "
                     "reads bytes that it never set (they hold 0x%02x).",
                MEM_DIRT);
    if (outcome->replay > 1 &&
        (outcome->fault != FAULT_TIMEOUT || outcome->stuck) &&
        !it->trial->terms.lenient)
        fprintf(it->out,
                MORE "The trace passes alone, and fails when repeated (replay "
                     "%" PRIu32 "): mm_init does not reset some global state, "
                     "or trusts the heap's old bytes.",
                outcome->replay);
}

static void print_show_command(const case_t *it, const char *purpose,
                               const char *option)
{
    fprintf(it->out, MORE "%s:" MORE "  %s --trace ", purpose,
            it->trial->terms.show_command);
    quote_for_shell(it->out, it->trace->path);
    fprintf(it->out, " --at %" PRId32 "%s", it->outcome->request + 1, option);
}

static void print_debugger_command(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;

    fputs(MORE "To stop just before this request:" MORE "  ", it->out);
    fprintf(it->out, host_debugger_format(),
            function_of(it->trial, outcome->request));
    terms_print_command(it->out, &it->trial->terms, it->trace->path);
    fprintf(it->out, " --stop %" PRIu32,
            outcome->request == AT_INIT ? 0
                                        : diagnose_line(it->trace, outcome));
    if (outcome->replay > 1)
        fprintf(it->out, ":%" PRIu32, outcome->replay);
}

/* A diagnosis, to be freed. Without `all`, only its first line is complete. */
static char *describe(const trial_t *trial, const outcome_t *outcome, bool all)
{
    char *text = NULL;
    size_t length = 0;
    const case_t it = {must_open_string(&text, &length), trial, trial->trace,
                       outcome};

    if (outcome->party == IN_CHECKER)
        fprintf(it.out, "%s after ", glue_checker_name);
    diagnose_print_request(it.out, trial, outcome->request);
    fputc(' ', it.out);
    print_cause(&it);
    if (all) {
        print_stack(&it);
        print_hints(&it);
    }
    if (all && trial->terms.allocator->init != NULL &&
        trial->trace->path != NULL && outcome->fault != FAULT_UNDEFINED) {
        fprintf(it.out, MORE "The trace is %s.", trial->trace->path);
        /* mmlab's own build for gdb has the locals, but plays one replay. */
        const bool shows =
            trial->terms.show_command != NULL && outcome->replay == 1;

        if (shows)
            print_show_command(
                &it, "To see your blocks and lists after this request", "");
        if (shows && course.source == NULL)
            print_show_command(&it, "To stop just before this request",
                               " --gdb");
        else
            print_debugger_command(&it);
    }
    fclose(it.out);
    return text;
}

char *diagnose_failure(const trial_t *trial, const outcome_t *outcome)
{
    return describe(trial, outcome, true);
}

void diagnose_print_summary(FILE *out, const trial_t *trial,
                            const outcome_t *outcome)
{
    char *const text = describe(trial, outcome, false);

    fprintf(out, "%.*s", (int)strcspn(text, "\n"), text);
    free(text);
}

void diagnose_print(const char *label, size_t number, const trial_t *trial,
                    const outcome_t *outcome, bool detailed)
{
    char *const text = describe(trial, outcome, detailed);

    printf("%s [trace %zu, line %" PRIu32 "]: %.*s\n", label, number,
           diagnose_line(trial->trace, outcome),
           (int)strcspn(text, detailed ? "" : "\n"), text);
    free(text);
}
