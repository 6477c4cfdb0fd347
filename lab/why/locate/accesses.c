/* accesses.c - works back from a load or a store that is wrong in itself. */
#include "locator.h"

/* The growth that brought an address into the heap; or 0. */
static event_index_t growth_of(const locator_t *self, uint64_t address)
{
    for (event_index_t i = self->violation->seen; i > self->recording->start;
         i--)
        if (self->events[i].kind == EVENT_GROW &&
            address - self->events[i].address < self->events[i].value)
            return i;
    return 0;
}

/* An argument that is wrong at a function's first access is its caller's. */
static void offer_giver(locator_t *self)
{
    const event_index_t event = self->violation->event;
    const event_index_t lifted = recording_lift(self->recording, event);

    if (analysis_last_of(self->analysis, EVENT_LOAD, event - 1) <
            self->events[lifted].frame &&
        analysis_last_of(self->analysis, EVENT_STORE, event - 1) <
            self->events[lifted].frame)
        locate_offer(self, recording_caller(self->recording, lifted));
}

static void offer_unset_in_block(locator_t *self, const heap_t *heap,
                                 const block_t *block)
{
    const layout_t *const layout = self->layout;
    const violation_t *const it = self->violation;
    const uint64_t within = it->word - heap_word(heap, block, 0);
    const event_index_t writer =
        recording_lift(self->recording,
                       memory_writer(heap->memory, heap_word(heap, block, 0)));
    /* A function that has not returned has left nothing out yet. */
    const event_index_t made = recording_is_within(self->recording, it->event,
                                                   self->events[writer].frame)
                                   ? 0
                                   : writer;
    const uint64_t sibling =
        layout->prev != 0
            ? heap_word(heap, block,
                        within == layout->next ? layout->prev : layout->next)
            : it->word +
                  self->events[it->event].size *
                      (uint64_t)(within == layout->payload_offset ? 1 : -1);

    if (!block->allocated &&
        (layout->has_links ? within == layout->next || within == layout->prev
                           : analysis_ends_at(self->analysis, it->event) &&
                                 within < layout->payload_offset + 16))
        locate_offer(self, memory_is_set(heap->memory, sibling)
                               ? memory_writer(heap->memory, sibling)
                               : made);
    else if (within + layout->footer_back == block->size &&
             (layout->prev_allocated.mask == 0 || !block->allocated))
        locate_offer(self, made);
}

void blame_unset(locator_t *self)
{
    const violation_t *const it = self->violation;
    memory_t memory = analysis_memory_at(self->analysis, it->event);
    const event_index_t growth = growth_of(self, it->word);
    const uint64_t offset = it->word - self->start;
    heap_t heap = {0};

    heap_read(&heap, self->layout, &memory);

    const block_t *const block = heap_around(&heap, (int64_t)offset);
    if (block != NULL)
        offer_unset_in_block(self, &heap, block);
    else if (self->layout->known && offset == heap.end && heap.count != 0)
        locate_offer(
            self,
            memory_writer(&memory,
                          heap_word(&heap, &heap.blocks[heap.count - 1], 0)));
    else if (growth != 0 && (analysis_last_of(self->analysis, EVENT_STORE,
                                              it->event) < growth ||
                             (self->layout->known && offset <= heap.end) ||
                             (self->events[growth].request == 0 &&
                              recording_caller(self->recording, growth) == 0)))
        locate_offer(self, growth);
    offer_giver(self);
    locate_offer(self, it->event);
    locate_offer(self,
                 recording_caller(self->recording,
                                  recording_lift(self->recording, it->event)));
    heap_destroy(&heap);
    memory_destroy(&memory);
}

/* Whether a global that an event's function reads is not that one's `static`.
 */
static bool is_at_file_scope(const locator_t *self, uint64_t address,
                             event_index_t reader)
{
    const outline_t *const outline = &self->recording->watch->version->outline;
    const braces_t *const body = outline_function_at(
        outline, recording_place(self->recording, reader).line);
    const char *const spelt = recording_global_name(self->recording, address);
    const token_t word = token_at(spelt != NULL ? spelt : "");
    const name_t *const name =
        body != NULL ? outline_look_up(outline, &word, body->close - 1) : NULL;

    return name != NULL && name->block == NO_BLOCK;
}

void blame_address(locator_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t growth =
        analysis_last_of(self->analysis, EVENT_GROW, it->event);
    const event_index_t load =
        analysis_last_of(self->analysis, EVENT_LOAD, it->event - 1);
    const bool was_loaded =
        load != 0 && (uint32_t)(it->word - self->events[load].value +
                                NEAR_POINTER) < 2 * NEAR_POINTER;
    const event_index_t lifted = recording_lift(self->recording, it->event);

    offer_giver(self);
    /* mm_init may have asked for less than it fills. */
    if (self->events[it->event].request == 0 && growth != 0 &&
        self->events[growth].frame == self->events[lifted].frame &&
        it->word - self->start < (1 << 12))
        locate_offer(self, growth);
    /* A list function writes into the block that it is given. */
    if (is_one_of(it->invariant->id, "payload in-heap"))
        locate_offer(self, locate_outside_lists(self, it->event));
    /* A global that is followed must have been set by mm_init. */
    if (it->against != 0 && is_at_file_scope(self, it->against, load))
        locate_offer(self, self->recording->start + 2);
    locate_offer(self, it->event);
    if (was_loaded)
        locate_offer(self,
                     analysis_last_write(self->analysis,
                                         self->events[load].address, load));
    locate_offer(self, recording_caller(self->recording, lifted));
}

/* The line that first sets a local on which the length of a copy depends. */
static uint32_t length_line(const locator_t *self, event_index_t copy)
{
    const outline_t *const outline = &self->recording->watch->version->outline;
    const uint32_t line = recording_place(self->recording, copy).line;
    const braces_t *const body = outline_function_at(outline, line);
    const unit_t *const end = outline->units + outline->unit_count;
    phrase_t length = {0};

    for (const token_t *at = body != NULL ? body->open : NULL;
         at != NULL && at < body->close; at++)
        if (at->line == line && token_is(at, "memcpy memmove") &&
            token_is(at + 1, "("))
            length = phrase_inside(at + 1);
    for (int i = 0; i < 2 && phrase_find(length, ",") != NULL; i++)
        length.first = phrase_find(length, ",") + 1;
    for (const unit_t *it = outline->units;
         it != end && body != NULL && length.first != NULL; it++) {
        const token_t *const set =
            it->kind == UNIT_INITIALIZER ? it->variable
            : it->kind == UNIT_STATEMENT && token_is(it->phrase.first + 1, "=")
                ? it->phrase.first
                : NULL;

        if (set != NULL && set > body->open && set < length.first &&
            phrase_mentions(length, set))
            return set->line;
    }
    return 0;
}

void blame_event(locator_t *self)
{
    const violation_t *const it = self->violation;

    const event_t *const event = &self->events[it->event];

    if (event->kind == EVENT_COPY &&
        event->value == self->events[self->begin].address &&
        is_one_of(it->invariant->id, "copy overrun"))
        locate_offer_line(self, it->event, length_line(self, it->event));
    locate_offer(self, is_one_of(it->invariant->id, "reset")
                           ? self->recording->start + 2
                           : it->event);
    self->found.is_sure = true;
}
