/* outcome.c - what the failure itself shows. */
#include <inttypes.h>

#include "base/must.h"
#include "scan.h"

enum {
    NEAR_NULL = 4096,
    LOOP_WINDOW = 2000, /* the last events of an endless loop */
    AMPLE = 64          /* bytes for tags and padding */
};

static const invariant_t ADDRESS = {
    "address",
    "A pointer must be set, and must not be NULL, before it is followed.",
    BLAME_ADDRESS, false};
static const invariant_t LOOP = {
    "loop", "A walk must move on at each step, and reach its end.", BLAME_GUESS,
    false};
static const invariant_t RESULT = {
    "result", "What is returned must be the payload of an allocated block.",
    BLAME_GUESS, false};
static const invariant_t ALIGNMENT = {
    "alignment",
    "Each payload must be aligned: the first by padding in mm_init, the others "
    "by their sizes.",
    BLAME_GUESS, false};
static const invariant_t SIZE_ALIGNMENT = {
    "block-size", "Each block's size must be a multiple of the alignment.",
    BLAME_SIZE, false};
static const invariant_t COPY = {
    "copy",
    "realloc must keep the payload, up to the smaller of the two sizes.",
    BLAME_EVENT, false};
static const invariant_t GIVING_UP = {
    "giving-up", "A call may fail only when mem_sbrk has no more to give.",
    BLAME_GUESS, false};
static const invariant_t FREEING = {
    "freeing",
    "A freed block must be marked free, so that it can be used again.",
    BLAME_EVENT, false};
static const invariant_t REUSE = {
    "reuse", "The heap should grow only when no free block fits.", BLAME_GUESS,
    false};
static const invariant_t GROWTH = {
    "growth",
    "A block, and a step of growth, should be about as large as the request.",
    BLAME_GUESS, false};
static const invariant_t LAST_LINE = {"last-line", "", BLAME_GUESS, false};

typedef struct {
    const analysis_t *analysis;
    const recording_t *recording;
    const heap_t *heap;
    const memory_t *memory;
    event_index_t last;
    violations_t *found;
} outcome_case_t;

static violation_t *add(const outcome_case_t *self,
                        const invariant_t *invariant, event_index_t event,
                        const char *message)
{
    violations_add(self->found, (violation_t){.invariant = invariant,
                                              .message = message,
                                              .block = NO_PLACE,
                                              .seen = self->last,
                                              .event = event,
                                              .is_proven = true});
    return &self->found->all[self->found->count - 1];
}

/* The global that holds the NULL which the last access follows, if nothing has
 * set that; or 0. */
static uint64_t unset_global(const outcome_case_t *self)
{
    const event_t *const load = &self->recording->events[analysis_last_of(
        self->analysis, EVENT_LOAD, self->last - 1)];

    return load->value == 0 &&
                   memory_region(self->memory, load->address) >
                       self->memory->regions &&
                   memory_writer(self->memory, load->address) == 0
               ? load->address
               : 0;
}

static void explain_address(const outcome_case_t *self, const event_t *access)
{
    const uint64_t above_null = self->recording->header->pointer_size == 8
                                    ? access->address + NEAR_NULL
                                    : (uint32_t)(access->address + NEAR_NULL);
    const bool in_heap = memory_in_heap(self->memory, access->address);
    const bool is_null = above_null < 2 * NEAR_NULL && !in_heap;
    const uint64_t global = is_null ? unset_global(self) : 0;
    violation_t *const it =
        add(self, &ADDRESS, self->last,
            must_format("%s %s address 0x%" PRIx64 ", %s",
                        analysis_function(self->analysis, self->last),
                        access->kind == EVENT_LOAD ? "reads" : "writes",
                        access->address,
                        global != 0
                            ? must_format("just after reading %s, which "
                                          "nothing has set",
                                          heap_name_word(self->heap, global))
                        : is_null ? "at or next to NULL"
                        : in_heap ? "and crashes"
                                  : "outside the heap"));

    it->word = access->address;
    it->against = global;
}

static void explain_crash(const outcome_case_t *self)
{
    const event_t *const event = &self->recording->events[self->last];

    if (event->kind == EVENT_COPY)
        add(self, &ADDRESS, self->last,
            must_format("%s copies %" PRIu32 " bytes from 0x%" PRIx64
                        " to 0x%" PRIx64 ", and crashes",
                        analysis_function(self->analysis, self->last),
                        event->size, event->value, event->address));
    else if (event->kind == EVENT_LOAD || event_is_write(event))
        explain_address(self, event);
    else
        add(self, &LAST_LINE, self->last,
            "this is the last line that was seen to run");
}

/* The loop is in the outermost function that is still taking branches. */
static void explain_loop(const outcome_case_t *self)
{
    const event_t *const events = self->recording->events;
    event_index_t best = self->last;

    for (event_index_t i = self->last;
         i + LOOP_WINDOW > self->last && i > self->memory->begun; i--)
        if (events[i].kind == EVENT_BRANCH &&
            (events[i].frame < events[best].frame ||
             (events[i].frame == events[best].frame &&
              recording_place(self->recording, i).line != 0 &&
              recording_place(self->recording, i).line <
                  recording_place(self->recording, best).line)))
            best = i;
    add(self, &LOOP, best,
        "this loop was still running when the request was stopped");
}

static void explain_misalignment(const outcome_case_t *self)
{
    const memory_t *const memory = self->memory;
    const uint64_t result = self->recording->events[self->last].address;
    const int64_t offset = (int64_t)(result - memory->start);
    const char *const message =
        must_format("the payload is at offset %" PRId64
                    ", which is no multiple of %" PRIu32,
                    offset, self->recording->header->alignment);
    event_index_t growth = self->recording->start;

    while (growth < self->last &&
           self->recording->events[growth].kind != EVENT_GROW)
        growth++;
    if (memory->live_count == 1 && growth != self->last)
        add(self, &ALIGNMENT, growth, message);
    else
        add(self, &SIZE_ALIGNMENT,
            analysis_last_line(self->analysis, self->last), message);
    /* This is the failure, whatever else the request has left wrong. */
    self->found->all[self->found->count - 1].seen =
        memory->live_count == 1 ? growth : self->last - 1;
}

static void explain_overlap(const outcome_case_t *self)
{
    const memory_t *const memory = self->memory;
    const uint64_t result = self->recording->events[self->last].address;

    add(self, &RESULT, analysis_last_line(self->analysis, self->last),
        memory_in_heap(memory, result)
            ? must_format("it returns offset %" PRIu64
                          ", where the payload does not fit",
                          result - memory->start)
            : must_format("it returns 0x%" PRIx64 ", which is not in the heap",
                          result));
}

static void explain_loss(const outcome_case_t *self)
{
    const event_t *const events = self->recording->events;
    const uint64_t wrong = self->recording->header->fault_address;
    const uint64_t byte = wrong - events[self->last].address;
    const event_index_t copy =
        analysis_last_of(self->analysis, EVENT_COPY, self->last);

    if (copy != 0)
        add(self, &COPY, copy,
            must_format(
                "it copies %" PRIu32 " bytes from offset %" PRId64
                " to %" PRId64 "; the old payload has %" PRIu64
                " bytes at %" PRId64 ", and the new one is at %" PRId64,
                events[copy].size,
                (int64_t)(events[copy].value - self->memory->start),
                (int64_t)(events[copy].address - self->memory->start),
                self->memory->given_up.size,
                (int64_t)(self->memory->given_up.address - self->memory->start),
                (int64_t)(events[self->last].address - self->memory->start)));
    else
        add(self, &RESULT, analysis_last_line(self->analysis, self->last),
            must_format("byte %" PRIu64
                        " of the payload that it returns is not the old one",
                        byte));
}

/* ---- Running out of memory ---- */

/* What a request's growth of the heap shows. True if it has added something. */
static bool explain_growth(outcome_case_t *self, event_index_t growth)
{
    const request_t *const request = recording_request(self->recording, growth);
    const uint64_t amount = self->recording->events[growth].value;
    const event_index_t call = analysis_outermost(self->analysis, growth);

    for (const block_t *it = self->heap->blocks;
         it != self->heap->blocks + self->heap->count; it++)
        if (!it->allocated && it->size >= request->size + AMPLE) {
            const event_index_t search =
                analysis_last_of(self->analysis, EVENT_LOAD, call);

            add(self, &REUSE, search != 0 ? search : call,
                must_format(
                    "the heap grows for %" PRIu64
                    " bytes, though the free block at %lld has %" PRIu64,
                    request->size, heap_name(self->heap, it->header), it->size))
                ->block = (int64_t)it->header;
            return true;
        }
    if (amount > 4 * request->size + (1 << 17))
        add(self, &GROWTH, call,
            must_format("the heap grows by %" PRId64
                        " bytes for a request of %" PRIu64,
                        (int64_t)amount, request->size));
    return amount > 4 * request->size + (1 << 17);
}

/* It moves its own copy of the case from request to request. */
static bool explain_waste(outcome_case_t self)
{
    const recording_t *const recording = self.recording;
    memory_t memory = analysis_memory_at(self.analysis, recording->start);
    heap_t heap = {0};
    bool found = false;

    self.heap = &heap;
    for (heap_read(&heap, self.analysis->layout, &memory);
         !found && memory_finish_request(&memory);) {
        const request_t *const request =
            recording_request(recording, memory.begun);
        const event_index_t growth = analysis_last_of(
            self.analysis, EVENT_GROW, self.last = memory.now - 1);

        found = request != NULL && growth != 0 && explain_growth(&self, growth);
        if (!found && request != NULL && request->op == OP_FREE &&
            analysis_last_of(self.analysis, EVENT_STORE, self.last) == 0) {
            add(&self, &FREEING, memory.begun + 2,
                "it stores nothing when it is given a block");
            found = true;
        }
        heap_read(&heap, self.analysis->layout, &memory);
    }
    heap_destroy(&heap);
    memory_destroy(&memory);
    return found;
}

/* The oldest pair of free neighbours, if most of the heap lies in such. The
 * layout may have taken the file for one that never means to merge them. */
static bool explain_fragments(const outcome_case_t *self)
{
    const heap_t *const heap = self->heap;
    const block_t *oldest = NULL;
    event_index_t since = self->last;
    uint64_t bytes = 0;

    for (const block_t *it = heap->blocks; it + 1 < heap->blocks + heap->count;
         it++) {
        const event_index_t own =
            memory_writer(self->memory, heap_word(heap, it, 0));
        const event_index_t next =
            memory_writer(self->memory, heap_word(heap, it + 1, 0));

        if (it->allocated || it[1].allocated)
            continue;
        bytes += it->size;
        if (own < since && next < since) {
            since = own > next ? own : next;
            oldest = it;
        }
    }
    if (oldest == NULL || bytes < self->memory->size / 2)
        return false;
    while (since < self->last &&
           self->recording->events[since].kind != EVENT_END)
        since++;
    violations_add(
        self->found,
        (violation_t){
            .invariant = invariants_find("unmerged"),
            .message = must_format(
                "the free blocks at %lld and %lld are neighbours, and stay "
                "apart; in the end, most of the heap lies in such pieces",
                heap_name(heap, oldest->header),
                heap_name(heap, oldest[1].header)),
            .block = (int64_t)oldest[1].header,
            .word = heap_word(heap, oldest + 1, 0),
            .against = heap_word(heap, oldest, 0),
            .seen = since});
    return true;
}

static void explain_exhaustion(const outcome_case_t *self)
{
    const recording_t *const recording = self->recording;
    event_index_t growth = self->last;

    while (growth != 0 && recording->events[growth].kind != EVENT_GROW)
        growth--;
    if (!explain_waste(*self) && !explain_fragments(self) &&
        recording->events[growth].request != 0)
        add(self, &GROWTH, analysis_outermost(self->analysis, growth),
            "this request grows the heap, as those before it did, until it is "
            "full");
}

void scan_add_outcome(const analysis_t *analysis, const heap_t *heap,
                      violations_t *found)
{
    const recording_t *const recording = analysis->recording;
    const outcome_case_t self = {
        analysis, recording, heap, heap->memory, recording->count - 1, found};
    const bool loops = self.last - heap->memory->begun > 8 * LOOP_WINDOW &&
                       analysis->fault == FAULT_TIMEOUT;

    switch (analysis->fault == FAULT_OUT_OF_MEMORY ? analysis->fault
                                                   : recording->header->fault) {
    case FAULT_CRASH:
        explain_crash(&self);
        break;
    case FAULT_TIMEOUT:
        if (loops)
            explain_loop(&self);
        break;
    case FAULT_MISALIGNED:
        explain_misalignment(&self);
        break;
    case FAULT_OVERLAP:
    case FAULT_OUTSIDE:
        explain_overlap(&self);
        break;
    case FAULT_LOST:
        explain_loss(&self);
        break;
    case FAULT_OUT_OF_MEMORY:
        explain_exhaustion(&self);
        break;
    case FAULT_INIT:
    case FAULT_NULL:
    case FAULT_NOT_FREED:
    case FAULT_NOT_ZEROED:
        add(&self,
            analysis->fault == FAULT_INIT || analysis->fault == FAULT_NULL
                ? &GIVING_UP
                : &LAST_LINE,
            analysis_last_line(analysis, self.last), "the call returns here");
        break;
    case FAULT_STACK:
    case FAULT_ABORT:
    case FAULT_EXIT:
        add(&self, &LAST_LINE, self.last,
            "this is the last line that was seen to run");
        break;
    default:
        break;
    }
}
