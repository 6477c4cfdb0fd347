/* accesses.c - the rules for a single load, store or call. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/say.h"
#include "blame.h"
#include "driver/glue.h"
#include "locals.h"
#include "rules.h"

enum {
    JUST_PAST = 64,

    LINKS_WITHIN = 32, /* bytes of the address that their block is known by */
    FIRST_BYTES = 256  /* of a heap, where list heads may lie */
};

/* The heap's size at the end of the current request. */
static size_t final_size(const inquiry_t *self)
{
    size_t size = self->heap.size;

    for (scan_t it = scan_request(self->recording, self->heap.now, GROWTHS);
         scan_next(&it);)
        if (it.event->address == self->heap.start + size)
            size += (size_t)it.event->value;
    return size;
}

static moment_t next_growth(const inquiry_t *self, moment_t after)
{
    for (scan_t it = scan_between(self->recording, after, MOST_EVENTS, GROWTHS);
         scan_next(&it);)
        if (it.event->value != 0)
            return it.at;
    return 0;
}

/* ---- Stores ---- */

/* A store that marks a block allocated, though it is in use or too small. */
static void check_choice(inquiry_t *self, const event_t *store)
{
    const moment_t now = self->heap.now;
    const block_t *const block = row_at(&self->before, store->address);
    const size_t size = layout_size((uint32_t)store->value);

    if (block == NULL || inquiry_is_fresh(self, store->address) ||
        layout_says_free(&self->layout, (uint32_t)store->value) ||
        store->address + self->layout.lead == self->heap.given_up.address)
        return;

    const bool live =
        shadow_owner(&self->heap, store->address + self->layout.lead, 1) >= 0;
    if (live ? size == layout_size(block->tag)
             : size <= layout_size(block->tag) || size > self->heap.size)
        return;
    /* A search of a free list may trust that it holds no allocated block. */
    self->doubtful |=
        live && self->cause.blamed == 0 &&
        recording_loaded(self->recording, store->address + self->layout.lead,
                         self->begin, self->heap.now);
    inquiry_report(self, RULE_CHOICE, blame_chooser(self, block->header, now),
                   now, "it chose the block at %jd, of %zu bytes, which is %s",
                   inquiry_block(self, block->header), block->size,
                   live ? "allocated" : "too small");
}

static bool is_pointer(const inquiry_t *self, const event_t *store)
{
    return store->size == sizeof(void *) &&
           (store->value == 0 || shadow_contains(&self->heap, store->value));
}

/* A call that stores two pointers means both to last. */
static void check_link_room(inquiry_t *self, const event_t *store)
{
    const moment_t now = self->heap.now;

    for (scan_t it = scan_back(self->recording, now,
                               source_frame(&self->source, now), STORES);
         is_pointer(self, store) && scan_next(&it);)
        if (is_pointer(self, it.event) && it.event->address != store->address &&
            event_writes(it.event, store->address, store->size) &&
            store->size > WORD)
            inquiry_report(
                self, RULE_LINK_ROOM, now, now,
                "two links of %zu bytes lie %d apart, at heap offsets %jd and "
                "%jd, so this one overwrites half of the other",
                store->size, abs((int)(store->address - it.event->address)),
                inquiry_offset(self, it.event->address),
                inquiry_offset(self, store->address));
}

/* A link that is stored in a block as it is freed must lie within that block.
 */
static void check_smallest_block(inquiry_t *self, const event_t *store)
{
    const uintptr_t payload = self->heap.given_up.address;
    const block_t *const block =
        row_at(&self->before, payload - self->layout.lead);
    const size_t reach = store->address + store->size - payload;

    if (block == NULL || !is_pointer(self, store) || store->address < payload ||
        reach > MOST_LINKS * sizeof(void *) ||
        reach + self->layout.lead <= block->size)
        return;

    const moment_t made =
        recording_last_write(self->recording, block->header, self->begin);
    if (made == 0)
        return;
    inquiry_report(self, RULE_SMALLEST, inquiry_caller(self, made),
                   self->heap.now,
                   "the block at %jd gets %zu bytes, too few for the links "
                   "that it needs once it is free",
                   inquiry_block(self, block->header), block->size);
    locals_follow_size(self, inquiry_caller(self, made));
}

/* A block that is put before the list's first, while it is that first, gets a
 * link to itself. Then the head is set to what it already holds. */
static void check_second_insertion(inquiry_t *self, const event_t *store)
{
    const moment_t now = self->heap.now;
    const moment_t frame = source_frame(&self->source, now);
    const moment_t first =
        recording_last_write(self->recording, store->address, now);
    bool loops = false;

    if (first < self->begin || first > frame ||
        self->events[first].value != store->value || store->value == 0 ||
        !is_pointer(self, store) ||
        store->address - store->value < LINKS_WITHIN)
        return;
    for (scan_t it = scan_call(self->recording, frame, MOST_EVENTS, STORES);
         scan_next(&it);)
        loops |= it.event->value == store->value &&
                 it.event->address - store->value < LINKS_WITHIN;
    if (!loops ||
        source_place(&self->source, source_lift(&self->source, first))->line ==
            0)
        return;

    /* Of two calls, the one that is made further out is the odd one. */
    const moment_t calls[] = {inquiry_caller(self, first),
                              inquiry_caller(self, now)};
    const bool outer =
        recording_is_within(self->recording, calls[1],
                            source_frame(&self->source, calls[0])) &&
        source_frame(&self->source, calls[0]) !=
            source_frame(&self->source, calls[1]);
    const place_t *const places[] = {
        source_place(&self->source, source_lift(&self->source, calls[0])),
        source_place(&self->source, source_lift(&self->source, calls[1]))};
    inquiry_report(self, RULE_LISTED_ONCE, calls[!outer], now,
                   "the block at %jd is inserted by %s (%s:%" PRIu32
                   "), and again by %s (%s:%" PRIu32
                   ") when it is already in the list",
                   inquiry_offset(self, (uintptr_t)store->value),
                   places[0]->function, glue_source, places[0]->line,
                   places[1]->function, glue_source, places[1]->line);
}

static void check_break(inquiry_t *self, const event_t *store, moment_t blamed)
{
    const moment_t now = self->heap.now;
    const moment_t frame = source_frame(&self->source, now);
    const moment_t growth =
        scan_first(scan_back(self->recording, now, self->begin, GROWTHS));
    const size_t offset = store->address - self->heap.start;
    const size_t size = final_size(self);

    if (store->request == AT_INIT && growth != 0 &&
        source_frame(&self->source, growth) == frame &&
        offset - self->heap.size < JUST_PAST && blamed == now &&
        source_frame(&self->source, next_growth(self, now)) != frame)
        inquiry_report(self, RULE_INIT_SIZE, growth, now,
                       "it leaves the heap at %zu bytes, and the same function "
                       "then writes at offset %zu",
                       self->heap.size, offset);
    if (store->size <= size && offset + store->size <= size)
        return;
    inquiry_report(
        self, RULE_IN_HEAP, blamed, now,
        "it %s a write of %zu byte%s at heap offset %zu, past the break at %zu",
        blamed == now ? "makes" : "leads to", store->size,
        say_plural(store->size), offset, size);
    if (blamed != now || store->kind != EVENT_STORE)
        locals_follow_size(self, blamed);
}

static void check_write(inquiry_t *self, const event_t *store)
{
    const moment_t now = self->heap.now;

    if (store->kind == EVENT_STORE)
        check_second_insertion(self, store);
    if (!shadow_is_near(&self->heap, store->address) || store->size == 0)
        return;
    if (store->kind == EVENT_STORE) {
        check_choice(self, store);
        check_link_room(self, store);
        check_smallest_block(self, store);
        rules_check_pair(self);
    }

    const int32_t owner =
        shadow_owner(&self->heap, store->address, store->size);
    const moment_t blamed =
        store->kind == EVENT_STORE ? blame_address(self, now) : now;
    const char *const verb =
        blamed == now ? "it writes" : "it leads to a write";
    const intmax_t offset = inquiry_offset(self, store->address);
    if (offset < 0)
        inquiry_report(
            self, RULE_IN_HEAP,
            store->request == AT_INIT ? inquiry_caller(self, blamed) : blamed,
            now, "%s at heap offset %jd, before the heap's start",
            store->request == AT_INIT ? "it leads to a write" : verb, offset);
    else if (store->size > self->heap.size ||
             (size_t)offset + store->size > self->heap.size)
        check_break(self, store, blamed);
    else if (owner >= 0)
        inquiry_report(
            self, RULE_PAYLOAD, blamed, now,
            "%s at heap offset %jd, into the live payload of id %" PRIu64, verb,
            offset, self->recording->trial.trace->ids.keys[owner]);
}

/* ---- Loads ---- */

/* A link was read that was never set. */
static moment_t blame_unset_link(inquiry_t *self, const block_t *block)
{
    const moment_t now = self->heap.now;
    const moment_t made = shadow_is_set(&self->heap, block->header)
                              ? shadow_writer(&self->heap, block->header)
                              : 0;

    for (size_t step = 0; step <= 8; step += WORD) {
        const uintptr_t other = block->header + self->layout.lead + step;
        if (block->free && shadow_is_set(&self->heap, other) &&
            inquiry_is_link(self, block->header, other) &&
            shadow_writer(&self->heap, other) >
                recording_begin_of(self->recording, made))
            return shadow_writer(&self->heap, other);
    }
    if (block->free && !recording_is_within(self->recording, now,
                                            source_frame(&self->source, made)))
        return blame_unlisted(self, block->header);
    return blame_writes_tags(self, now) || self->layout.link_count == 0
               ? now
               : inquiry_caller(self, now);
}

/* Whether an offset lies in what the first mem_sbrk took, but behind all that
 * its caller wrote there. */
static bool is_left_over(inquiry_t *self, size_t offset)
{
    const moment_t growth = next_growth(self, 0);
    const size_t size = (size_t)self->events[growth].value;

    if (offset >= size || size - offset > JUST_PAST)
        return false;
    for (scan_t it =
             scan_between(self->recording, growth, self->heap.now, WRITES);
         scan_next(&it);)
        if (event_writes(it.event, self->heap.start + offset, size - offset) &&
            source_frame(&self->source, it.at) ==
                source_frame(&self->source, growth))
            return false;
    return true;
}

/* Whether the run crashed on a load's value, taken as a pointer. */
static bool is_followed(const inquiry_t *self, const event_t *load)
{
    return self->fault == FAULT_CRASH &&
           inquiry_leads_to(self, load,
                            self->events[self->recording->count - 1].address);
}

static moment_t blame_unset_word(inquiry_t *self, const event_t *load,
                                 const block_t *block)
{
    const moment_t now = self->heap.now;
    const size_t offset = load->address - self->heap.start;
    const bool before_blocks =
        self->layout.known
            ? offset < self->layout.first
            : offset < self->heap.first_size && offset < FIRST_BYTES &&
                  shadow_writer(&self->heap, load->address) == 0;

    if (is_left_over(self, offset))
        return next_growth(self, 0);
    for (scan_t it = scan_between(self->recording, 0, now, GROWTHS);
         before_blocks && scan_next(&it);)
        if (load->address - it.event->address < it.event->value)
            return it.at;
    if (block == NULL)
        return blame_address(self, now);
    if (self->layout.footers != FOOTERS_NONE &&
        (block->free || self->layout.below_flag == 0) &&
        load->address + self->layout.footer_back == block->header + block->size)
        return shadow_writer(&self->heap, block->header);
    if (inquiry_is_link(self, block->header, load->address) &&
        load->size >= WORD &&
        (self->layout.link_count != 0 ||
         (block->free &&
          (inquiry_stores_links(self) || is_followed(self, load)))))
        return blame_unset_link(self, block);
    return blame_address(self, now);
}

/* Realloc may copy by hand, and then the data decides nothing. */
static bool is_copying(const inquiry_t *self, const event_t *load)
{
    const held_t own = self->heap.given_up;
    const event_t *const next = &self->events[scan_first(
        scan_request(self->recording, self->heap.now, LOADS | WRITES))];

    return load->address - own.address < own.size &&
           next->kind == EVENT_STORE && next->value == load->value &&
           shadow_request(&self->heap, load)->op == OP_REALLOC &&
           shadow_owner(&self->heap, next->address, 1) < 0 &&
           !source_is_global(next->address);
}

static void check_load(inquiry_t *self, const event_t *load)
{
    const moment_t now = self->heap.now;

    if (!shadow_is_near(&self->heap, load->address) ||
        shadow_is_set(&self->heap, load->address) || is_copying(self, load) ||
        (!inquiry_matters(
             self, now, load->value == 0 ? UINT64_C(0x1111111111111111) : 0) &&
         !inquiry_matters(self, now, ~load->value)))
        return;
    rules_check_tags_so_far(self, now);

    const block_t *const block = row_around(
        self->after.whole ? &self->after : &self->before, load->address);
    const moment_t blamed = blame_unset_word(self, load, block);
    inquiry_report(
        self, RULE_UNSET, blamed, now,
        "%s on the word at heap offset %jd, which %s",
        blamed == now ? "it relies" : "after this, the allocator relies",
        inquiry_offset(self, load->address),
        !shadow_contains(&self->heap, load->address) ? "lies outside the heap"
        : shadow_writer(&self->heap, load->address) == BY_CALLER
            ? "holds the caller's data"
            : "was never written");
}

static void check_foreign_call(inquiry_t *self, const event_t *call)
{
    const bool concerns_payload =
        shadow_contains(&self->heap, call->address) ||
        (self->recording->outcome.fault == FAULT_OUTSIDE &&
         (uintptr_t)self->recording->outcome.block.ptr - call->address <
             JUST_PAST);

    inquiry_report(self, RULE_LIBC, self->heap.now,
                   concerns_payload ? self->heap.now : 0,
                   "it calls the C library's allocator, whose memory is not in "
                   "the lab's heap");
}

/* That does no harm unless it reaches the heap's end. */
static void check_copy_length(inquiry_t *self, const event_t *copy)
{
    const held_t old = self->heap.given_up;
    const block_t *const block =
        row_at(&self->before, old.address - self->layout.lead);
    const size_t size = block != NULL ? block->size : old.size;

    if (copy->value == old.address && copy->size > size + JUST_PAST)
        inquiry_report(self, RULE_COPY, self->heap.now, 0,
                       "it copies %zu bytes out of a block of %zu", copy->size,
                       size);
}

void rules_check_access(inquiry_t *self)
{
    const event_t *const event = &self->events[self->heap.now];

    if (event->kind == EVENT_LOAD)
        check_load(self, event);
    else if (event->kind == EVENT_FOREIGN)
        check_foreign_call(self, event);
    else if ((WRITES >> event->kind & 1) != 0)
        check_write(self, event);
    if (event->kind == EVENT_COPY)
        check_copy_length(self, event);
    if (event->overlaps)
        inquiry_report(
            self, RULE_MEMMOVE, self->heap.now,
            self->recording->outcome.fault == FAULT_NONE ? self->heap.now : 0,
            "it calls memcpy on two ranges that overlap, which needs memmove");
    if (event->kind == EVENT_STORE && source_is_global(event->address))
        idmap_number(&self->globals, event->address);
}
