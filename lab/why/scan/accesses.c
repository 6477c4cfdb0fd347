/* accesses.c - checks each load and store, and each growth of the heap. */
#include <inttypes.h>

#include "base/memctl.h"
#include "base/must.h"
#include "scan.h"

enum {
    MOST_EXPERIMENTS = 8
};

static const invariant_t UNSET = {
    "unset", "A header, footer or link must be written before it is read.",
    BLAME_UNSET, false};
static const invariant_t RESET = {
    "reset", "mm_init starts each trace afresh, so it must set every global.",
    BLAME_EVENT, false};
static const invariant_t IN_HEAP = {
    "in-heap", "Only bytes that mem_sbrk has handed over may be written.",
    BLAME_ADDRESS, false};
static const invariant_t PAYLOAD = {
    "payload", "A payload belongs to the caller until it is freed.",
    BLAME_ADDRESS, false};
static const invariant_t OVERRUN = {
    "overrun", "A copy must end within the payload that it goes to.",
    BLAME_EVENT, false};
static const invariant_t MEMMOVE = {
    "memmove", "memcpy may not be given ranges that overlap.", BLAME_EVENT,
    false};
static const invariant_t LIBC = {"libc", "All memory must come from mem_sbrk.",
                                 BLAME_EVENT, false};
static const invariant_t RETURN = {
    "return", "Every path through a function with a result must return one.",
    BLAME_EVENT, false};
static const invariant_t CHOICE = {
    "choice", "A fit must be free, and large enough.", BLAME_CHOICE, false};
static const invariant_t ENOUGH = {
    "growth", "The heap must grow by enough for the request.", BLAME_GUESS,
    false};
static const invariant_t WORD_SIZE = {
    "word-size", "Two words of 8 bytes must lie at least 8 bytes apart.",
    BLAME_EVENT, false};

static const invariant_t INDEX = {
    "index", "An index must be less than its array's length, and not below 0.",
    BLAME_GUESS, false};
static const invariant_t OVERREAD = {
    "overread", "A copy must not read past the block that it comes from.",
    BLAME_EVENT, false};

/* The function of the event that is about to be played. */
static const char *actor(const scan_t *self)
{
    return analysis_function(self->analysis, self->memory.now);
}

/* In the heap, an array of one element or none stands for a longer one. To read
 * a zero from behind an array seldom does harm. */
static void check_index(scan_t *self, const event_t *index)
{
    const recording_t *const recording = self->recording;
    const event_t *const next =
        index + (self->memory.now + 1 < recording->count);
    violation_t it =
        scan_here(self, &INDEX,
                  must_format("the index is %" PRId32
                              ", but the array has %" PRIu64 " elements",
                              (int32_t)index->value, index->address));

    it.word = 0;
    it.is_proven = next->kind != EVENT_LOAD || next->value != 0 ||
                   recording->header->fault == FAULT_NONE;
    if (index->address > 1 || !memory_in_heap(&self->memory, next->address))
        scan_add(self, it);
}

/* Whether these matter is left to an experiment. */
static void check_load(scan_t *self, const event_t *load)
{
    const memory_t *const memory = &self->memory;
    const event_index_t writer = memory_writer(memory, load->address);
    const bool in_heap =
        memory_region(memory, load->address) == memory->regions;
    violation_t it = scan_here(self, in_heap ? &UNSET : &RESET, "");

    if (memory_is_set(memory, load->address) ||
        (!in_heap && (writer == 0 || load->value == 0)) ||
        recording_place(self->recording,
                        recording_lift(self->recording, memory->now))
            .only_prints ||
        scan_is_known(self, &it))
        return;

    const char *const word = heap_name_word(scan_heap_now(self), load->address);
    it.is_proven = false;
    it.message =
        !in_heap
            ? must_format("mm_init does not set %s, and %s reads the 0x%" PRIx64
                          " that the last replay left there",
                          word, actor(self), load->value)
            : must_format(
                  "%s reads %s, which %s", actor(self), word,
                  !memory_in_heap(memory, load->address) ? "lies past the break"
                  : writer > memory->replay_start ? "holds the caller's data"
                                                  : "was never written");
    scan_add(self, it);
}

/* The first store of a malloc to a header marks the block that it has picked,
 * or gives it what is left over, which may come out below 0. */
static void check_choice(scan_t *self, const event_t *store)
{
    const memory_t *const memory = &self->memory;
    const request_t *const request =
        recording_request(self->recording, memory->now);
    const block_t *const block =
        heap_at(&self->before, (int64_t)(store->address - memory->start));
    const uint64_t size = layout_size(self->layout, (uint32_t)store->value);

    if (block == NULL || request == NULL || request->op != OP_MALLOC ||
        self->has_chosen || store->kind != EVENT_STORE)
        return;
    self->has_chosen = true;
    if (analysis_last_of(self->analysis, EVENT_GROW, memory->now) != 0 ||
        size < request->size ||
        ((store->value & self->layout->allocated.mask) == 0 &&
         (int32_t)store->value >= 0) ||
        self->layout->allocated.inverted ||
        (block->slot != NO_SLOT ? size == block->size
                                : block->size >= request->size))
        return;

    violation_t it = scan_here(
        self, &CHOICE,
        must_format("it picks the block at %lld for %" PRIu64
                    " bytes, though that is %s",
                    heap_name(&self->before, block->header), request->size,
                    block->slot != NO_SLOT
                        ? "allocated"
                        : must_format("only %" PRIu64 " large", block->size)));
    it.word = store->address;
    scan_add(self, it);
}

/* A layout for 32 bits has too little room for a pointer of 64. */
static void check_halves(scan_t *self, const event_t *store)
{
    const memory_t *const memory = &self->memory;

    for (uint64_t half = 0; half < 2 && store->size == 2 * WORD; half++) {
        const uint64_t word = store->address + half * WORD;
        const event_t *const other =
            &self->recording->events[memory_writer(memory, word)];
        const event_index_t load =
            memory_is_fresh(memory, word) && other->size == store->size &&
                    other->frame == store->frame &&
                    other->address ==
                        word + (half == 0 ? 0 - (uint64_t)WORD : 0)
                ? analysis_next_load(self->analysis,
                                     other->address + half * WORD, memory->now)
                : 0;

        if (load != 0 &&
            self->recording->events[load].address == other->address)
            scan_add(
                self,
                scan_here(
                    self, &WORD_SIZE,
                    must_format(
                        "it writes 8 bytes at offset %" PRId64
                        ", and so over half of the 8 just written at %" PRId64,
                        (int64_t)(store->address - memory->start),
                        (int64_t)(other->address - memory->start))));
    }
}

static void check_write(scan_t *self, const event_t *write)
{
    const memory_t *const memory = &self->memory;
    const uint64_t last = write->address + write->size - 1;
    const int64_t offset = (int64_t)(write->address - memory->start);
    const uint32_t owner = memory_writer(memory, write->address) != 0 &&
                                   !memory_is_set(memory, write->address)
                               ? memory_owner_around(memory, write->address)
                               : NO_SLOT;
    const block_t *const block = write->kind != EVENT_STORE
                                     ? heap_around(scan_heap_now(self), offset)
                                     : NULL;

    if (write->size == 0)
        return;
    if (block != NULL && block->allocated &&
        heap_name(&self->now, block->header) == offset &&
        last >= (self->layout->has_footer[BLOCK_ALLOCATED]
                     ? heap_footer(&self->now, block)
                     : heap_word(&self->now, block, block->size))) {
        violation_t it = scan_here(
            self, &OVERRUN,
            must_format("%" PRIu32 " bytes go into the block at %" PRId64
                        ", whose size is %" PRIu64 " with its tags",
                        write->size, offset, block->size));

        /* Many files copy the old footer too, and it happens to agree. */
        it.is_proven =
            last >= heap_word(&self->now, block, block->size) ||
            analysis_next_load(self->analysis, heap_footer(&self->now, block),
                               memory->now) != 0;
        scan_add(self, it);
    } else if (offset > -MEM_GUARD &&
               offset < (int64_t)memory->size + MEM_GUARD &&
               (offset < 0 || !memory_in_heap(memory, last))) {
        scan_add(
            self,
            scan_here(
                self, &IN_HEAP,
                must_format("%s writes %" PRIu32 " bytes at offset %" PRId64
                            ", but the heap has only %" PRIu64 " bytes",
                            actor(self), write->size, offset, memory->size)));
    } else if (owner != NO_SLOT) {
        scan_add(self, scan_here(self, &PAYLOAD,
                                 must_format("%s writes at offset %" PRId64
                                             ", which is byte %" PRIu64
                                             " of the payload of id %" PRIu64,
                                             actor(self), offset,
                                             write->address -
                                                 memory->live[owner].address,
                                             memory_id(memory, owner))));
    }
}

/* To read too much does no harm short of a crash, but no fix may do it. */
static void check_copy(scan_t *self, const event_t *copy)
{
    const uint64_t from = copy->value - self->memory.start;
    const block_t *const block = heap_around(&self->before, (int64_t)from);

    if (copy->overlaps) {
        violation_t it = scan_here(
            self, &MEMMOVE,
            "the two ranges of this memcpy overlap, which needs memmove");

        it.is_proven = self->analysis->fault == FAULT_LOST &&
                       self->recording->header->fault == FAULT_NONE;
        scan_add(self, it);
    } else if (block != NULL && copy->size > block->size) {
        violation_t it = scan_here(self, &OVERREAD, "");

        it.is_proven = false;
        it.is_harmless = true;
        scan_add(self, it);
    }
}

/* The last growth of the malloc that fails, with the free end, must hold it. */
static void check_growth(scan_t *self, const event_t *growth)
{
    const recording_t *const recording = self->recording;
    const heap_t *const before = &self->before;
    const request_t *const request =
        recording_request(recording, self->memory.now);
    const block_t *const last =
        before->count != 0 ? &before->blocks[before->count - 1] : NULL;
    const uint64_t used = last == NULL      ? 0
                          : last->allocated ? before->end
                                            : last->header;

    if (request == NULL || request->op != OP_MALLOC || growth->address == 0 ||
        growth->request != recording->header->request ||
        analysis_last_of(self->analysis, EVENT_GROW, recording->count - 1) !=
            self->memory.now ||
        growth->address + growth->value - self->memory.start >=
            used + request->size ||
        recording->header->fault == FAULT_OUT_OF_MEMORY)
        return;

    violation_t it = scan_here(
        self, &ENOUGH,
        must_format("the heap grows by %" PRIu64
                    " bytes, which leaves no room for a payload of %" PRIu64,
                    growth->value, request->size));
    it.event = analysis_outermost(self->analysis, it.event);
    scan_add(self, it);
}

/* Whether the line of a call does anything with the result. */
static bool uses_result(const scan_t *self, event_index_t inside)
{
    const event_index_t call = recording_caller(self->recording, inside);
    const phrase_t code =
        tokens_code(&self->recording->watch->version->outline.tokens);
    const uint32_t line = recording_place(self->recording, call).line;
    const char *const name = recording_place(self->recording, inside).function;

    for (const token_t *at = code.first; at < code.end && call != 0; at++)
        if (at->line == line && token_is(at, name))
            return !token_is(at - 1, "; { } ) else :");
    return call == 0 && !is_one_of(name, "mm_free");
}

void scan_check_access(scan_t *self, const event_t *event)
{
    const event_index_t index = self->memory.now;

    if (event->kind == EVENT_LOAD) {
        check_load(self, event);
    } else if (event_is_write(event)) {
        check_choice(self, event);
        check_halves(self, event);
        check_write(self, event);
        if (event->kind == EVENT_COPY)
            check_copy(self, event);
    } else if (event->kind == EVENT_INDEX) {
        check_index(self, event);
    } else if (event->kind == EVENT_GROW) {
        check_growth(self, event);
    } else if (event->kind == EVENT_FOREIGN) {
        scan_add(self,
                 scan_here(self, &LIBC, "it calls the C library's allocator"));
    } else if (event->kind == EVENT_FALL && uses_result(self, index)) {
        scan_add(self, scan_here(self, &RETURN,
                                 "the function ends here without a `return`"));
    }
}

/* ---- Experiments ---- */

static bool take_same_path(const recording_t *one, const recording_t *other)
{
    for (event_index_t i = 1; i < one->count && i < other->count; i++)
        if (one->events[i].pc != other->events[i].pc)
            return false;
    return one->count == other->count &&
           one->header->fault == other->header->fault;
}

void scan_try_other_values(scan_t *self)
{
    const recording_t *const recording = self->recording;
    record_options_t options[MOST_EXPERIMENTS] = {0};
    trace_t traces[MOST_EXPERIMENTS] = {0};
    violation_t *tried[MOST_EXPERIMENTS];
    size_t count = 0;

    for (violation_t *it = self->found.all;
         it != self->found.all + self->found.count &&
         count < MOST_EXPERIMENTS && !it->is_proven;
         it++) {
        const event_t *const load = &recording->events[it->event];

        if (it->invariant != &UNSET && it->invariant != &RESET)
            continue;
        options[count] = recording->options;
        options[count].poke_at = it->event;
        options[count].pokes[0] = (poke_t){
            .value = load->value != 0 ? 0 : UINT64_MAX, .size = load->size};
        traces[count] = *recording->trace;
        tried[count++] = it;
    }

    recording_t *const results =
        watch_record(recording->watch, traces, options, count);
    for (size_t i = 0; i < count; i++) {
        /* A garbage pointer and a null one may crash at the same place, and so
         * may the garbage in the block's other link. */
        tried[i]->is_proven =
            (recording->header->fault == FAULT_CRASH &&
             recording->events[tried[i]->event].request ==
                 recording->header->request &&
             analysis_ends_at(self->analysis, tried[i]->event)) ||
            !take_same_path(recording, &results[i]) ||
            results[i].events[results[i].count - 1].address -
                    results[i].header->heap_start !=
                recording->events[recording->count - 1].address -
                    recording->header->heap_start;
        tried[i]->is_harmless = !tried[i]->is_proven;
        recording_destroy(&results[i]);
    }
}
