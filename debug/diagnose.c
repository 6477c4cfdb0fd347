#include "diagnose.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/quote.h"
#include "config.h"
#include "driver/stack.h"

#define MORE "\n    " /* starts a line of detail */

enum {
    NEAR_NULL = 4096,
    NEAR_HEAP = 1 << 30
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

static const char *function_of(const case_t *it)
{
    static const char *const names[] = {"malloc", "free", "realloc", "realloc",
                                        "free"};
    const int32_t at = it->outcome->request;

    return at == AT_INIT ? "init" : names[it->trace->requests[at].op];
}

static void print_request(const case_t *it)
{
    fprintf(it->out, "%s%s(", it->trial->allocator->prefix, function_of(it));
    if (it->outcome->request == AT_INIT) {
        fputs(")", it->out);
        return;
    }

    const request_t *const request = &it->trace->requests[it->outcome->request];
    if (request->op == OP_FREE_NULL) {
        fputs("NULL)", it->out);
        return;
    }

    const uint64_t id = it->trace->ids.keys[request->slot];
    if (request->op == OP_FREE)
        fprintf(it->out, "id %" PRIu64 ")", id);
    else if (request->op == OP_REALLOC)
        fprintf(it->out, "id %" PRIu64 ", %zu)", id, request_size(request));
    else
        fprintf(it->out, "%s%zu) for id %" PRIu64,
                request->op == OP_MALLOC ? "" : "NULL, ", request_size(request),
                id);
}

static void print_address(const case_t *it, uintptr_t address)
{
    const uintptr_t start = it->outcome->heap_start;
    const size_t size = it->outcome->heap_size;
    const size_t offset = address - start;

    fprintf(it->out, "0x%" PRIxPTR ", ", address);
    if (address < NEAR_NULL || -address < NEAR_NULL)
        fputs("at or next to NULL, far outside the heap", it->out);
    else if (offset < size)
        fprintf(it->out, "heap offset %zu of %zu", offset, size);
    else if (address >= start && offset - size < NEAR_HEAP)
        fprintf(it->out, "heap offset %zu, %zu bytes past the break", offset,
                offset - size);
    else if (address < start && start - address < NEAR_HEAP)
        fprintf(it->out, "%zu bytes before the heap's start",
                (size_t)(start - address));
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
    if (outcome->heap_size < limit / 2 && it->trace->peak_bytes < limit / 2)
        fputs(MORE "mem_sbrk was asked for a negative amount, or far too much.",
              it->out);
    else if (outcome->live_bytes < outcome->heap_size / 2)
        fputs(MORE "Most of the heap is idle: are freed blocks merged and "
                   "found again?",
              it->out);
    else
        fputs(MORE "If the trace needs more room, raise the limit with --heap.",
              it->out);
}

static void print_wrong_byte(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;

    fprintf(it->out,
            "%s the data of id %" PRIu64 ": byte %zu of its payload (heap "
            "offset %zu) is 0x%02x, not 0x%02x",
            outcome->fault == FAULT_LOST ? "lost" : "damaged",
            id_of(it, &outcome->block), outcome->byte,
            offset_of(it, &outcome->block) + outcome->byte, outcome->found,
            outcome->expected);
    print_block(it, &outcome->block);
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
    fprintf(it->out, "timed out after %g s: %s", it->trial->terms.timeout,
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
        break;
    case FAULT_OVERLAP:
        fprintf(out, "returned a payload that overlaps id %" PRIu64,
                id_of(it, &outcome->other));
        print_block(it, &outcome->block);
        print_block(it, &outcome->other);
        break;
    case FAULT_DAMAGED:
    case FAULT_LOST:
        print_wrong_byte(it);
        break;
    case FAULT_PAST_BREAK:
        fputs("wrote past the break, at address ", out);
        print_address(it, outcome->address);
        break;
    case FAULT_CHECKER:
        fputs("left the heap inconsistent: mm_check returned 0", out);
        if (outcome->request == AT_INIT)
            fputs(MORE "mm_check must return nonzero for a sound heap.", out);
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

static void print_hints(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;

    if (outcome->fault == FAULT_CRASH && outcome->has_address &&
        outcome->address - (outcome->heap_start + outcome->heap_size) <
            it->trial->terms.heap.limit)
        fputs(MORE "That is a write past the break: only what mem_sbrk has "
                   "returned may be used.",
              it->out);
    if (outcome->sbrk_refused && outcome->fault != FAULT_OUT_OF_MEMORY)
        fprintf(it->out,
                MORE "mem_sbrk had returned (void *)-1, with %" PRIu64
                     " bytes live in a heap of %zu: "
                     "does every call check for that?",
                outcome->live_bytes, outcome->heap_size);
    if (outcome->needs_zeroes)
        fprintf(it->out,
                MORE "The trace passes on a heap of zeroes, so the allocator "
                     "reads bytes that it never set (they hold 0x%02x).",
                MEM_DIRT);
    if (outcome->replay > 1)
        fprintf(it->out,
                MORE "The trace passes alone, and fails when repeated (replay "
                     "%" PRIu32 "): mm_init does not reset some global state, "
                     "or trusts the heap's old bytes.",
                outcome->replay);
}

void diagnose_print_command(FILE *out, const terms_t *terms, const char *path)
{
    quote_for_shell(out, terms->program);
    fputs(" -a -f ", out);
    quote_for_shell(out, path);
    if (terms->heap.limit != (size_t)MAX_HEAP)
        fprintf(out, " --heap %zu", terms->heap.limit);
    if (terms->alignment != ALIGNMENT)
        fprintf(out, " --align %zu", terms->alignment);
    fprintf(out, "%s%s%s", terms->heap.high ? " --high-heap" : "",
            terms->allow_null ? " --allow-null" : "",
            terms->check ? " --check" : "");
}

static void print_gdb_command(const case_t *it)
{
    const outcome_t *const outcome = it->outcome;

    fprintf(it->out,
            MORE "To stop just before this request:" MORE
                 "  gdb -ex 'break mdriver_stop' -ex run -ex 'tbreak mm_%s' "
                 "-ex continue --args ",
            function_of(it));
    diagnose_print_command(it->out, &it->trial->terms, it->trace->path);
    fprintf(it->out, " --stop %" PRIu32,
            outcome->request == AT_INIT ? 0
                                        : diagnose_line(it->trace, outcome));
    if (outcome->replay > 1)
        fprintf(it->out, ":%" PRIu32, outcome->replay);
}

char *diagnose_failure(const trial_t *trial, const outcome_t *outcome)
{
    char *text = NULL;
    size_t length = 0;
    const case_t it = {must_open_string(&text, &length), trial, trial->trace,
                       outcome};

    if (outcome->party == IN_CHECKER)
        fputs("mm_check after ", it.out);
    print_request(&it);
    fputc(' ', it.out);
    print_cause(&it);
    stack_describe(it.out, outcome);
    print_hints(&it);
    if (trial->allocator == &allocator_mm && trial->trace->path != NULL)
        print_gdb_command(&it);
    fclose(it.out);
    return text;
}

void diagnose_print(const char *label, size_t number, const trial_t *trial,
                    const outcome_t *outcome)
{
    char *const text = diagnose_failure(trial, outcome);

    printf("%s [trace %zu, line %" PRIu32 "]: %s\n", label, number,
           diagnose_line(trial->trace, outcome), text);
    free(text);
}
