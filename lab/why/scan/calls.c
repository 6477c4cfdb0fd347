/* calls.c - checks the calls of the functions that work on lists. */
#include <inttypes.h>

#include "base/must.h"
#include "scan.h"

static const invariant_t LISTED_ONCE = {
    "listed-once", "A block must leave its list before it goes into one again.",
    BLAME_INSERTION, false};
static const invariant_t UNLINKING = {
    "unlinking", "Only a block that is in a list can be taken out of one.",
    BLAME_REMOVAL, false};
static const invariant_t SMALLEST = {
    "smallest-block", "Even the smallest block must hold its tags and links.",
    BLAME_SIZE, false};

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
    violation_t it = scan_here(
        self, invariant,
        must_format(
            "%s is given the block at %lld, which %s",
            recording_place(self->recording, self->memory.now + 1).function,
            heap_name(&self->now, block->header), what));

    it.block = (int64_t)block->header;
    it.word = heap_word(&self->now, block, self->layout->next);
    it.against = heap_word(&self->now, block, 0);
    scan_add(self, it);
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

    violation_t it = scan_here(self, &SMALLEST,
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
    scan_add(self, it);
}

/* A removal starts by reading its block's links, and stores no link to it. One
 * that crashes before any store is told from a search by having no result. */
static void check_list_call(scan_t *self, event_index_t call)
{
    const recording_t *const recording = self->recording;
    const block_t *removed = NULL;
    bool stores = false;
    event_index_t i = call + 1;

    scan_heap_now(self);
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
    if (removed != NULL &&
        (stores || (i == recording->count &&
                    analysis_calls_void(self->analysis, call))) &&
        !stores_link_to(self, call, removed) &&
        !heap_reaches(self->layout, &self->memory, removed->header))
        report_call(self, &UNLINKING, removed, "is in no list");
}

void scan_check_call(scan_t *self)
{
    const recording_t *const recording = self->recording;
    const event_index_t index = self->memory.now;

    if (index + 1 == recording->count || !self->layout->has_lists ||
        self->layout->list_doubt != NULL || self->before.count >= SMALL_HEAP ||
        (self->list_call != 0 &&
         recording_is_within(recording, index, self->list_call)))
        return;

    const source_place_t callee = recording_place(recording, index + 1);
    if (!callee.in_accessor && !callee.only_prints &&
        analysis_only_links(self->analysis, callee.function))
        check_list_call(self, self->list_call = index);
}
