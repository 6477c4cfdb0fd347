/* scan.c - plays a recording, and holds each event and each heap between
 * requests to what any allocator must keep true. */
#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis.h"
#include "base/memctl.h"
#include "base/must.h"

enum {
    MOST_VIOLATIONS = 40,
    MOST_EXPERIMENTS = 8,
    SMALL_HEAP = 400 /* blocks; in a larger one, calls are not looked into */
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
static const invariant_t CURSOR = {
    "rover",
    "A global that points to a block must move when that block is coalesced.",
    BLAME_CONSUMER, false};
static const invariant_t LISTED_ONCE = {
    "listed-once", "A block must leave its list before it goes into one again.",
    BLAME_INSERTION, false};
static const invariant_t UNLINKING = {
    "unlinking", "Only a block that is in a list can be taken out of one.",
    BLAME_REMOVAL, false};

static const invariant_t ENOUGH = {
    "growth", "The heap must grow by enough for the request.", BLAME_GUESS,
    false};
static const invariant_t WORD_SIZE = {
    "word-size", "Two words of 8 bytes must lie at least 8 bytes apart.",
    BLAME_EVENT, false};
static const invariant_t SMALLEST = {
    "smallest-block", "Even the smallest block must hold its tags and links.",
    BLAME_SIZE, false};

typedef struct {
    const analysis_t *analysis;
    const recording_t *recording;
    const layout_t *layout;
    memory_t memory;
    heap_t before; /* as the last request left it */
    heap_t now;
    violations_t found;
    bool has_chosen;         /* a block, in this request */
    event_index_t list_call; /* the last that was looked into */
} scan_t;

static bool is_known(const scan_t *self, const violation_t *new)
{
    const uint32_t line =
        recording_place(self->recording,
                        recording_lift(self->recording, new->event))
            .line;

    for (const violation_t *it = self->found.all;
         it != self->found.all + self->found.count; it++)
        if (it->invariant == new->invariant &&
            (new->event != 0
                 ? recording_place(self->recording,
                                   recording_lift(self->recording, it->event))
                           .line == line
                 : it->word == new->word && (it->is_proven || !new->is_proven)))
            return true;
    return false;
}

static void add(scan_t *self, violation_t violation)
{
    if (self->found.count < MOST_VIOLATIONS && !is_known(self, &violation))
        violations_add(&self->found, violation);
}

/* Of the event that is about to be played. */
static violation_t here(const scan_t *self, const invariant_t *invariant,
                        const char *message)
{
    const event_t *const event = &self->recording->events[self->memory.now];

    return (violation_t){
        .invariant = invariant,
        .message = message,
        .block = memory_in_heap(&self->memory, event->address)
                     ? (int64_t)(event->address - self->memory.start)
                     : NO_PLACE,
        .word = event->address,
        .seen = self->memory.now,
        .event = self->memory.now,
        .is_proven = true};
}

static const heap_t *heap_now(scan_t *self)
{
    heap_read(&self->now, self->layout, &self->memory);
    return &self->now;
}

/* ---- Loads and stores ---- */

/* Whether these matter is left to an experiment. */
static void check_load(scan_t *self, const event_t *load)
{
    const memory_t *const memory = &self->memory;
    const event_index_t writer = memory_writer(memory, load->address);
    const bool in_heap =
        memory_region(memory, load->address) == memory->regions;
    violation_t it = here(self, in_heap ? &UNSET : &RESET, "");

    if (memory_is_set(memory, load->address) ||
        (!in_heap && (writer == 0 || load->value == 0)) ||
        (load->address - memory->given_up.address < memory->given_up.size &&
         recording_request(self->recording, memory->now)->op == OP_REALLOC &&
         self->analysis->fault != FAULT_CRASH &&
         self->analysis->fault != FAULT_LOST) ||
        recording_place(self->recording,
                        recording_lift(self->recording, memory->now))
            .only_prints ||
        is_known(self, &it))
        return;

    const char *const word = heap_name_word(heap_now(self), load->address);
    it.is_proven = false;
    it.message =
        !in_heap
            ? must_format("mm_init does not set %s, and %s reads the 0x%" PRIx64
                          " that the last replay left there",
                          word, analysis_function(self->analysis, memory->now),
                          load->value)
            : must_format(
                  "%s reads %s, which %s",
                  analysis_function(self->analysis, memory->now), word,
                  !memory_in_heap(memory, load->address) ? "lies past the break"
                  : writer > memory->replay_start ? "holds the caller's data"
                                                  : "was never written");
    add(self, it);
}

/* The first store of a malloc to a header marks the block that it has picked.
 */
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
        (store->value & self->layout->allocated.mask) == 0 ||
        self->layout->allocated.inverted ||
        (block->slot != NO_SLOT ? size == block->size
                                : block->size >= request->size))
        return;

    violation_t it = here(
        self, &INVARIANT_CHOICE,
        must_format("it picks the block at %lld for %" PRIu64
                    " bytes, though that is %s",
                    heap_name(&self->before, block->header), request->size,
                    block->slot != NO_SLOT
                        ? "allocated"
                        : must_format("only %" PRIu64 " large", block->size)));
    it.word = store->address;
    add(self, it);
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
            add(self,
                here(self, &WORD_SIZE,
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
    const block_t *const block =
        write->kind != EVENT_STORE ? heap_around(heap_now(self), offset) : NULL;

    if (write->size == 0)
        return;
    if (block != NULL && block->allocated &&
        heap_name(&self->now, block->header) == offset &&
        last >= (self->layout->has_footer[BLOCK_ALLOCATED]
                     ? heap_footer(&self->now, block)
                     : heap_word(&self->now, block, block->size))) {
        violation_t it =
            here(self, &OVERRUN,
                 must_format("%" PRIu32 " bytes go into the block at %" PRId64
                             ", whose size is %" PRIu64 " with its tags",
                             write->size, offset, block->size));

        /* Many files copy the old footer too, and it happens to agree. */
        it.is_proven =
            last >= heap_word(&self->now, block, block->size) ||
            analysis_next_load(self->analysis, heap_footer(&self->now, block),
                               memory->now) != 0;
        add(self, it);
    } else if (offset > -MEM_GUARD &&
               offset < (int64_t)memory->size + MEM_GUARD &&
               (offset < 0 || !memory_in_heap(memory, last))) {
        add(self,
            here(self, &IN_HEAP,
                 must_format("it writes %" PRIu32 " bytes at offset %" PRId64
                             ", but the heap has only %" PRIu64 " bytes",
                             write->size, offset, memory->size)));
    } else if (owner != NO_SLOT) {
        add(self, here(self, &PAYLOAD,
                       must_format("it writes at offset %" PRId64
                                   ", which is byte %" PRIu64
                                   " of the payload of id %" PRIu64,
                                   offset,
                                   write->address - memory->live[owner].address,
                                   memory_id(memory, owner))));
    }
    if (write->overlaps) {
        violation_t it =
            here(self, &MEMMOVE,
                 "the two ranges of this memcpy overlap, which needs memmove");

        it.is_proven = self->analysis->fault == FAULT_LOST &&
                       self->recording->header->fault == FAULT_NONE;
        add(self, it);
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

    violation_t it = here(
        self, &ENOUGH,
        must_format("the heap grows by %" PRIu64
                    " bytes, which leaves no room for a payload of %" PRIu64,
                    growth->value, request->size));
    it.event = analysis_outermost(self->analysis, it.event);
    add(self, it);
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

/* ---- Calls of the functions that work on lists ---- */

/* The block that has a link at an address, now or before this request. */
static const block_t *link_holder(const scan_t *self, uint64_t address,
                                  uint32_t link)
{
    const int64_t header = (int64_t)(address - self->memory.start) - link;
    const block_t *const block = heap_at(&self->now, header);

    return link == 0       ? NULL
           : block != NULL ? block
                           : heap_at(&self->before, header);
}

/* The first event of a kind within a call that touches a word; or 0. */
static event_index_t find_in_call(const scan_t *self, event_index_t call,
                                  event_kind_t kind, uint64_t word)
{
    for (event_index_t i = call + 1;
         i < self->recording->count &&
         recording_is_within(self->recording, i, call);
         i++)
        if (self->recording->events[i].kind == kind &&
            self->recording->events[i].address == word)
            return i;
    return 0;
}

static bool stores_link_to(const scan_t *self, event_index_t call,
                           const block_t *block)
{
    const layout_t *const layout = self->layout;
    const uint32_t link =
        (uint32_t)layout_link_to(layout, &self->memory, 0, block->header);
    const uint32_t pointer = (uint32_t)(heap_word(&self->now, block, 0) -
                                        (uint64_t)layout->pointer_bias);

    for (event_index_t i = call + 1;
         i < self->recording->count &&
         recording_is_within(self->recording, i, call);
         i++)
        if (self->recording->events[i].kind == EVENT_STORE &&
            ((uint32_t)self->recording->events[i].value == link ||
             (uint32_t)self->recording->events[i].value == pointer))
            return true;
    return false;
}

/* An insertion sets all of a block's links, and one to it. */
static bool inserts(const scan_t *self, event_index_t call,
                    const block_t *block)
{
    const uint64_t prev = heap_word(&self->now, block, self->layout->prev);
    const event_index_t set = find_in_call(self, call, EVENT_STORE, prev);
    const event_index_t read = find_in_call(self, call, EVENT_LOAD, prev);

    return find_in_call(self, call, EVENT_STORE,
                        heap_word(&self->now, block, self->layout->next)) !=
               0 &&
           (self->layout->prev == 0 ||
            (set != 0 && (read == 0 || read > set))) &&
           stores_link_to(self, call, block);
}

static void report_call(scan_t *self, const invariant_t *invariant,
                        const block_t *block, const char *what)
{
    violation_t it = here(
        self, invariant,
        must_format(
            "%s is given the block at %lld, which %s",
            recording_place(self->recording, self->memory.now + 1).function,
            heap_name(&self->now, block->header), what));

    it.block = (int64_t)block->header;
    it.word = heap_word(&self->now, block, self->layout->next);
    it.against = heap_word(&self->now, block, 0);
    add(self, it);
}

/* The fault lies in the request that gave the block its size. */
static void check_room_for_links(scan_t *self, event_index_t call,
                                 const block_t *block)
{
    const layout_t *const layout = self->layout;
    const uint32_t link =
        layout->next > layout->prev ? layout->next : layout->prev;
    const uint64_t needed =
        link + layout->link_width +
        (layout->has_footer[BLOCK_FREE] && layout->prev_mini.mask == 0
             ? layout->footer_back
             : 0);
    const uint64_t word = heap_word(&self->now, block, link);
    event_index_t made = self->memory.now;

    if (block->size >= needed ||
        find_in_call(self, call, EVENT_LOAD, word) +
                find_in_call(self, call, EVENT_STORE, word) ==
            0)
        return;

    violation_t it = here(self, &SMALLEST,
                          must_format("the block at %lld has size %" PRIu64
                                      "; it should have at least %" PRIu64
                                      ", for its tags and links",
                                      heap_name(&self->now, block->header),
                                      block->size, needed));
    it.word = heap_word(&self->now, block, 0);
    it.block = (int64_t)block->header;
    if (self->memory.given_up.address == it.word + layout->payload_offset)
        while (made > 1 && (self->recording->events[made].kind != EVENT_END ||
                            self->recording->events[made].address !=
                                self->memory.given_up.address))
            made--;
    it.seen = made;
    add(self, it);
}

/* A removal starts by reading its block's links. */
static void check_list_call(scan_t *self, event_index_t call)
{
    const recording_t *const recording = self->recording;
    const block_t *removed = NULL;
    bool stores = false;
    event_index_t i = call + 1;

    heap_now(self);
    for (; i < recording->count && recording_is_within(recording, i, call);
         i++) {
        const event_t *const event = &recording->events[i];
        const block_t *const block =
            link_holder(self, event->address, self->layout->next);

        if (event->kind == EVENT_STORE && block != NULL &&
            inserts(self, call, block)) {
            check_room_for_links(self, call, block);
            if (heap_reaches(self->layout, &self->memory, block->header))
                report_call(self, &LISTED_ONCE, block, "is in a list already");
            return;
        }
        if (event->kind == EVENT_LOAD && removed == NULL && !stores)
            removed = block != NULL ? block
                                    : link_holder(self, event->address,
                                                  self->layout->prev);
        stores |= event->kind == EVENT_STORE;
    }
    if (removed != NULL)
        check_room_for_links(self, call, removed);
    if (removed != NULL && (stores || i == recording->count) &&
        !heap_reaches(self->layout, &self->memory, removed->header))
        report_call(self, &UNLINKING, removed, "is in no list");
}

static void check_event(scan_t *self, const event_t *event)
{
    const recording_t *const recording = self->recording;
    const event_index_t index = self->memory.now;

    if (event->kind == EVENT_LOAD) {
        check_load(self, event);
    } else if (event_is_write(event)) {
        check_choice(self, event);
        check_halves(self, event);
        check_write(self, event);
    } else if (event->kind == EVENT_GROW) {
        check_growth(self, event);
    } else if (event->kind == EVENT_FOREIGN) {
        add(self, here(self, &LIBC, "it calls the C library's allocator"));
    } else if (event->kind == EVENT_FALL && uses_result(self, index)) {
        add(self,
            here(self, &RETURN, "the function ends here without a `return`"));
    } else if (event->kind == EVENT_ENTER && index + 1 < recording->count &&
               self->layout->has_lists && self->layout->list_doubt == NULL &&
               self->before.count < SMALL_HEAP &&
               (self->list_call == 0 ||
                !recording_is_within(recording, index, self->list_call))) {
        const source_place_t callee = recording_place(recording, index + 1);

        if (!callee.in_accessor && !callee.only_prints &&
            analysis_only_links(self->analysis, callee.function))
            check_list_call(self, self->list_call = index);
    }
}

/* ---- Between requests ---- */

static void add_cursors(const heap_t *heap, violations_t *found)
{
    for (uint64_t root = 0;
         heap->layout->known &&
         (root = layout_next_root(heap->layout, heap->memory, root)) != 0;) {
        const int64_t target =
            layout_follow_root(heap->layout, heap->memory, root);
        const block_t *const block = heap_around(heap, target);

        if (block != NULL && (int64_t)block->header != target &&
            layout_root_kind(heap->layout, heap->memory, root) == ROOT_CURSOR)
            violations_add(
                found,
                (violation_t){
                    .invariant = &CURSOR,
                    .message = must_format(
                        "%s leads to %lld, which is now inside the block at "
                        "%lld; it should lead to the start of a block",
                        heap_name_word(heap, root),
                        heap_name(heap, (uint64_t)target),
                        heap_name(heap, block->header)),
                    .block = (int64_t)block->header,
                    .word = root,
                    .against = heap->memory->start + (uint64_t)target,
                    .seen = heap->memory->now - 1});
    }
}

/* It does if the wrong word is read later, or if it is the failure. */
static bool leads_to_failure(const scan_t *self, const violation_t *it)
{
    const fault_t fault = self->analysis->fault;
    const bool is_unlisted =
        it->invariant->blame == BLAME_MAKER && !it->invariant->only_wastes;

    if (fault == FAULT_OUT_OF_MEMORY &&
        (it->invariant->only_wastes || is_unlisted))
        return true;
    return !it->invariant->only_wastes &&
           (analysis_next_load(self->analysis, it->word, it->seen) != 0 ||
            (is_unlisted
                 ? self->layout->prev != 0 &&
                       analysis_next_load(self->analysis,
                                          it->against + self->layout->prev,
                                          it->seen) != 0
                 : it->seen + 1 == self->recording->count &&
                       fault != FAULT_NULL && fault != FAULT_OUT_OF_MEMORY) ||
            (it->invariant->blame == BLAME_SIZE &&
             fault != FAULT_OUT_OF_MEMORY));
}

static void check_heap(scan_t *self)
{
    heap_read(&self->before, self->layout, &self->memory);
    self->has_chosen = false;

    violations_t new = invariants_check(&self->before);
    add_cursors(&self->before, &new);
    for (size_t i = 0; i < new.count && self->found.count < MOST_VIOLATIONS;
         i++) {
        new.all[i].is_proven = true;
        if (is_known(self, &new.all[i]))
            continue;
        new.all[i].is_proven = leads_to_failure(self, &new.all[i]);
        add(self, new.all[i]);
    }
    free(new.all);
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

/* A doubtful load matters if the run goes otherwise when it gives 0. */
static void try_other_values(scan_t *self)
{
    const recording_t *const recording = self->recording;
    record_options_t options[MOST_EXPERIMENTS];
    trace_t traces[MOST_EXPERIMENTS];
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
        /* A garbage pointer and a null one may crash at the same place. */
        tried[i]->is_proven =
            !take_same_path(recording, &results[i]) ||
            results[i].events[results[i].count - 1].address -
                    results[i].header->heap_start !=
                recording->events[recording->count - 1].address -
                    recording->header->heap_start;
        tried[i]->is_harmless = !tried[i]->is_proven;
        recording_destroy(&results[i]);
    }
}

static int by_evidence(const void *left, const void *right)
{
    const violation_t *const a = left;
    const violation_t *const b = right;

    return a->is_proven != b->is_proven ? b->is_proven - a->is_proven
           : a->seen != b->seen ? (a->seen > b->seen) - (a->seen < b->seen)
                                : (a->order > b->order) - (a->order < b->order);
}

static scan_t play(const analysis_t *analysis)
{
    const recording_t *const recording = analysis->recording;
    scan_t self = {.analysis = analysis,
                   .recording = recording,
                   .layout = analysis->layout,
                   .memory = analysis_memory_at(analysis, recording->start)};

    assert(recording->header->is_full);
    self.before = self.now =
        (heap_t){.layout = self.layout, .memory = &self.memory};
    while (self.memory.now < recording->count) {
        if (self.found.count < MOST_VIOLATIONS)
            check_event(&self, &recording->events[self.memory.now]);
        if (memory_step(&self.memory)->kind == EVENT_END &&
            self.found.count < MOST_VIOLATIONS)
            check_heap(&self);
    }
    return self;
}

/* What nearly every passing probe violates too, in mm_init or in passing, does
 * not explain the failure. */
static void discount_habits(scan_t *self)
{
    const heap_model_t *const model = self->analysis->model;
    uint32_t repeats[MOST_VIOLATIONS] = {0};
    uint32_t passing = 0;

    for (const recording_t *it = model->probes;
         it != model->probes + model->probe_count; it++) {
        analysis_t probe = *self->analysis;

        probe.recording = it;
        if (it->header->fault != FAULT_NONE)
            continue;

        scan_t other = play(&probe);
        passing++;
        for (size_t i = 0; i < self->found.count; i++) {
            bool again = false;

            for (size_t j = 0; j < other.found.count; j++)
                again |= other.found.all[j].invariant ==
                         self->found.all[i].invariant;
            repeats[i] += again;
        }
        memory_destroy(&other.memory);
    }
    for (size_t i = 0;
         i < self->found.count && 4 * passing > 3 * model->probe_count; i++)
        self->found.all[i].is_proven &=
            repeats[i] + 1 < passing ||
            (self->found.all[i].event == 0 &&
             (self->analysis->fault == FAULT_OUT_OF_MEMORY ||
              self->recording->events[self->found.all[i].seen].request != 0));
}

bool analysis_has_again(const analysis_t *analysis, const violation_t *old)
{
    scan_t self = play(analysis);
    bool again = false;

    for (size_t i = 0; i < self.found.count; i++)
        again |= self.found.all[i].invariant == old->invariant &&
                 self.found.all[i].word == old->word;
    memory_destroy(&self.memory);
    return again;
}

violations_t analysis_scan(const analysis_t *analysis)
{
    scan_t self = play(analysis);
    violations_t kept = {0};

    discount_habits(&self);
    try_other_values(&self);
    analysis_add_warnings(analysis, &self.found);
    analysis_add_outcome(analysis, heap_now(&self), &self.found);
    for (size_t i = 0; i < self.found.count; i++)
        if (!self.found.all[i].is_harmless)
            violations_add(&kept, self.found.all[i]);
    if (kept.count != 0)
        qsort(kept.all, kept.count, sizeof *kept.all, by_evidence);
    heap_destroy(&self.before);
    heap_destroy(&self.now);
    memory_destroy(&self.memory);
    return kept;
}
