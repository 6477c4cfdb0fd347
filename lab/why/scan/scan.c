/*
 * scan.c - the stage `check` for a failure: takes a full recording, and gives
 * its violations, those that lead to the failure first.
 *
 * It plays the events, shows each to the checks in this folder, and holds each
 * heap between two requests to the invariants.
 */
#include "scan.h"

#include <assert.h>
#include <stdlib.h>

#include "base/must.h"

enum {
    MOST_VIOLATIONS = 40
};

static const invariant_t CURSOR = {
    "rover",
    "A global that points to a block must move when that block is coalesced.",
    BLAME_CONSUMER, false};

/* Where in the code an event lies, outside accessors. */
static uint32_t site_of(const scan_t *self, event_index_t index)
{
    return self->recording->events[recording_lift(self->recording, index)].pc;
}

bool scan_is_known(const scan_t *self, const violation_t *new)
{
    for (const violation_t *it = self->found.all;
         it != self->found.all + self->found.count; it++)
        if (it->invariant == new->invariant &&
            (!it->is_harmless || !new->is_proven) &&
            (new->event != 0
                 ? site_of(self, it->event) == site_of(self, new->event)
                 : it->word == new->word && (it->is_proven || !new->is_proven)))
            return true;
    return false;
}

void scan_add(scan_t *self, violation_t violation)
{
    if (self->found.count < MOST_VIOLATIONS && !scan_is_known(self, &violation))
        violations_add(&self->found, violation);
}

violation_t scan_here(const scan_t *self, const invariant_t *invariant,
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

const heap_t *scan_heap_now(scan_t *self)
{
    heap_read(&self->now, self->layout, &self->memory);
    return &self->now;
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

/* It does if the wrong word is read later, if it is the failure, or if the
 * blocks themselves are no longer where their tags say. */
static bool leads_to_failure(const scan_t *self, const violation_t *it)
{
    const fault_t fault = self->analysis->fault;
    const bool is_unlisted =
        it->invariant->blame == BLAME_MAKER && !it->invariant->only_wastes;

    if (fault == FAULT_OUT_OF_MEMORY
            ? it->invariant->only_wastes || is_unlisted
            : is_one_of(it->invariant->id, "marked size room"))
        return true;
    /* What mm_init leaves wrong is just as wrong in the scenarios that pass. */
    if (self->recording->events[it->seen].request == 0 &&
        self->analysis->model->probes[REUSE_PROBE].header->fault == FAULT_NONE)
        return false;
    return !it->invariant->only_wastes &&
           (analysis_next_load(self->analysis, it->word, it->seen) != 0 ||
            (is_unlisted
                 ? self->layout->prev != 0 &&
                       analysis_next_load(self->analysis,
                                          it->against + self->layout->prev,
                                          it->seen) != 0
                 : it->seen + 1 == self->recording->count &&
                       fault != FAULT_NULL && fault != FAULT_OUT_OF_MEMORY));
}

static void check_heap(scan_t *self)
{
    heap_read(&self->before, self->layout, &self->memory);
    self->has_chosen = false;

    violations_t new = invariants_check(&self->before);
    add_cursors(&self->before, &new);
    /* A list call that leaves the heap sound was harmless, or was misread. */
    for (violation_t *it = self->found.all;
         it != self->found.all + self->found.count && new.count == 0; it++)
        it->is_harmless |=
            it->seen > self->memory.begun &&
            is_one_of(it->invariant->id, "listed-once unlinking");
    for (size_t i = 0; i < new.count && self->found.count < MOST_VIOLATIONS;
         i++) {
        new.all[i].is_proven = true;
        if (scan_is_known(self, &new.all[i]))
            continue;
        new.all[i].is_proven = leads_to_failure(self, &new.all[i]);
        scan_add(self, new.all[i]);
    }
    free(new.all);
}

/* ---- The whole recording ---- */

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
        const event_t *const event = &recording->events[self.memory.now];

        if (self.found.count < MOST_VIOLATIONS && event->kind == EVENT_ENTER)
            scan_check_call(&self);
        else if (self.found.count < MOST_VIOLATIONS)
            scan_check_access(&self, event);
        if (memory_step(&self.memory)->kind == EVENT_END &&
            self.found.count < MOST_VIOLATIONS)
            check_heap(&self);
    }
    return self;
}

violations_t analysis_list(const analysis_t *analysis)
{
    scan_t self = play(analysis);

    scan_add_warnings(analysis, &self.found);
    memory_destroy(&self.memory);
    return self.found;
}

violations_t analysis_scan(const analysis_t *analysis)
{
    scan_t self = play(analysis);
    violations_t kept = {0};

    scan_try_other_values(&self);
    scan_add_warnings(analysis, &self.found);
    scan_add_outcome(analysis, scan_heap_now(&self), &self.found);
    for (size_t i = 0; i < self.found.count; i++)
        if (!self.found.all[i].is_harmless)
            violations_add(&kept, self.found.all[i]);
    if (kept.count != 0)
        qsort(kept.all, kept.count, sizeof *kept.all, by_evidence);

    violation_t earlier;
    if (kept.count != 0 &&
        scan_check_boundaries(analysis, kept.all->seen, &earlier) &&
        earlier.word != kept.all->word) {
        earlier.is_proven = kept.all->is_proven;
        earlier.is_interim = true;
        violations_add(&kept, earlier);
        qsort(kept.all, kept.count, sizeof *kept.all, by_evidence);
    }
    heap_destroy(&self.before);
    heap_destroy(&self.now);
    memory_destroy(&self.memory);
    return kept;
}
