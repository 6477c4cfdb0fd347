/* accesses.c - the rules for a single load, store or call. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/say.h"
#include "locals.h"
#include "rules.h"

enum {
    JUST_PAST = 64
};

/* The heap's size at the end of the current request. */
static size_t final_size(const inquiry_t *self)
{
    size_t size = self->heap.size;

    for (moment_t at = self->heap.now;
         at < self->recording->count && self->events[at].kind != EVENT_END;
         at++)
        if (self->events[at].kind == EVENT_GROW &&
            self->events[at].address == self->heap.start + size)
            size += (size_t)self->events[at].value;
    return size;
}

static bool is_tag_place(const inquiry_t *self, uintptr_t word)
{
    const row_t *const row = &self->before;
    const uintptr_t next = word + self->layout.footer_back;

    return word == row->end || row_at(row, word) != NULL || next == row->end ||
           row_at(row, next) != NULL;
}

static bool is_first_access_of_frame(inquiry_t *self, moment_t access)
{
    for (moment_t at = source_frame(&self->source, access); at < access; at++)
        if ((self->events[at].kind == EVENT_LOAD ||
             self->events[at].kind == EVENT_STORE) &&
            !source_is_global(self->events[at].address))
            return false;
    return true;
}

static bool is_link_of_live_block(const inquiry_t *self, uintptr_t word)
{
    const int32_t owner = shadow_owner(&self->heap, word, 1);
    return owner >= 0 && self->layout.link_count != 0 &&
           inquiry_is_link(
               self, self->heap.held[owner].address - self->layout.lead, word);
}

/* Whether a moment's function writes a tag, as one that only links does not. */
static bool writes_tags(inquiry_t *self, moment_t moment)
{
    const moment_t frame = source_frame(&self->source, moment);

    for (moment_t at = frame + 1;
         at < self->recording->count &&
         recording_is_within(self->recording, at, frame);
         at++)
        if (self->events[at].kind == EVENT_STORE &&
            is_tag_place(self, self->events[at].address))
            return true;
    return false;
}

/* Whether a function that only links has been handed what is no free block,
 * and reads a link of that. */
static bool was_handed_no_free_block(inquiry_t *self, moment_t load)
{
    const uintptr_t word = self->events[load].address;
    const moment_t frame = source_frame(&self->source, load);
    const block_t *const was = row_around(&self->before, word);
    const block_t *const is = row_around(&self->after, word);

    return self->layout.known && self->layout.flag != 0 &&
           shadow_is_near(&self->heap, word) && (was == NULL || !was->free) &&
           (is == NULL || !is->free) &&
           (is != NULL || is_tag_place(self, word) || word >= self->after.end ||
            self->heap.start + self->layout.first - word <=
                2 * self->layout.width) &&
           inquiry_source_of(self, load) < frame && !writes_tags(self, load);
}

/* The store that first put a value into memory, before others copied
 * it about. */
static moment_t first_store_of(inquiry_t *self, moment_t store)
{
    for (moment_t at = store; self->events[store].kind == EVENT_STORE &&
                              --at > source_frame(&self->source, store);) {
        const event_t *const load = &self->events[at];
        if (load->kind == EVENT_LOAD &&
            load->value == self->events[store].value) {
            const moment_t earlier =
                recording_last_write(self->recording, load->address, at);
            return earlier != 0 ? first_store_of(self, earlier) : at;
        }
    }
    return store;
}

/* An access went wrong through a pointer that an earlier load had fetched. */
static moment_t blame_pointer(inquiry_t *self, moment_t load, moment_t access)
{
    const event_t *const from = &self->events[load];
    const bool wild =
        !shadow_is_near(&self->heap, self->events[access].address);
    const moment_t writer =
        recording_last_write(self->recording, from->address, load);

    if (wild && was_handed_no_free_block(self, load))
        return inquiry_caller(self, load);
    if (wild && self->layout.known && is_tag_place(self, from->address))
        return load;
    /* A null or a sound pointer is the fault of whoever used it so. */
    if (from->value == 0 && load < source_frame(&self->source, access) &&
        is_first_access_of_frame(self, access))
        return inquiry_caller(self, access);
    if (from->value == 0 || from->value - self->heap.start < self->heap.size ||
        writer == 0)
        return access;
    return self->events[writer].size != from->size ||
                   self->events[writer].address != from->address
               ? writer
               : first_store_of(self, writer);
}

moment_t rules_blame_address(inquiry_t *self, moment_t access)
{
    const uintptr_t address = self->events[access].address;
    const moment_t load = inquiry_source_of(self, access);

    if (load == 0)
        return (!shadow_is_near(&self->heap, address) ||
                is_link_of_live_block(self, address)) &&
                       is_first_access_of_frame(self, access)
                   ? inquiry_caller(self, access)
                   : access;

    const event_t *const from = &self->events[load];
    const moment_t writer =
        recording_last_write(self->recording, from->address, load);
    if (inquiry_leads_to(self, from, address))
        return blame_pointer(self, load, access);
    if (!self->layout.known)
        return access;
    if (writer > self->begin) /* a size of this request's making */
        return from->address + layout_size((uint32_t)from->value) -
                               self->heap.start >
                           self->heap.size ||
                       address ==
                           from->address + layout_size((uint32_t)from->value)
                   ? writer
                   : access;
    return is_tag_place(self, from->address) ||
                   from->address - self->heap.start < self->layout.first
               ? access
               : load;
}

void rules_check_tags_so_far(inquiry_t *self, moment_t access)
{
    const moment_t load = inquiry_source_of(self, access);

    if (!self->layout.known)
        return;
    layout_walk(&self->layout, shadow_view(&self->heap), &self->after);
    /* Halfway through a request, tags that do not tile only count if the
     * address came from a size. */
    if (load != 0 &&
        !inquiry_leads_to(self, &self->events[load],
                          self->events[access].address) &&
        self->after.count != 0 &&
        !recording_is_within(self->recording,
                             recording_last_write(self->recording,
                                                  self->events[load].address,
                                                  load),
                             source_frame(&self->source, access)))
        rules_check_tiling(self, access);
}

/* ---- Stores ---- */

moment_t rules_find_chooser(inquiry_t *self, uintptr_t header, moment_t moment)
{
    const moment_t top = inquiry_top_frame(self);

    for (moment_t at = moment; --at > self->begin;) {
        if (self->events[at].kind == EVENT_GROW ||
            event_writes(&self->events[at], header, WORD))
            return 0;
        if (!event_reads(&self->events[at], header, WORD))
            continue;

        const moment_t frame = source_frame(&self->source, at);
        bool stores = false;
        for (moment_t in = frame + 1;
             in < moment && recording_is_within(self->recording, in, frame);
             in++)
            stores |= self->events[in].kind == EVENT_STORE &&
                      shadow_is_near(&self->heap, self->events[in].address);
        if (frame != top && !stores &&
            !recording_is_within(self->recording, moment, frame) &&
            source_frame(&self->source, source_caller(&self->source, at)) !=
                source_frame(&self->source, moment))
            return at;
    }
    return 0;
}

/* A store that marks a block allocated, though it is in use or too small. */
static void check_choice(inquiry_t *self, const event_t *store)
{
    const moment_t now = self->heap.now;
    const block_t *const block = row_at(&self->before, store->address);
    const size_t size = layout_size((uint32_t)store->value);

    if (block == NULL || store->kind != EVENT_STORE ||
        layout_says_free(&self->layout, (uint32_t)store->value) ||
        store->address + self->layout.lead == self->heap.given_up.address)
        return;

    const bool live =
        shadow_owner(&self->heap, store->address + self->layout.lead, 1) >= 0;
    if (live ? size == layout_size(block->tag)
             : size <= layout_size(block->tag) || size > self->heap.size)
        return;

    const moment_t chooser = rules_find_chooser(self, block->header, now);
    if (chooser != 0)
        inquiry_report(self, chooser, now,
                       "it chose the block at %jd, of %zu bytes, which is %s",
                       inquiry_block(self, block->header), block->size,
                       live ? "in use" : "too small");
}

static moment_t last_growth_in_frame(inquiry_t *self, moment_t moment)
{
    for (moment_t at = moment; --at > self->begin;)
        if (self->events[at].kind == EVENT_GROW)
            return source_frame(&self->source, at) ==
                           source_frame(&self->source, moment)
                       ? at
                       : 0;
    return 0;
}

static moment_t next_growth(const inquiry_t *self, moment_t from)
{
    for (moment_t at = from; at < self->recording->count; at++)
        if (self->events[at].kind == EVENT_GROW && self->events[at].value != 0)
            return at;
    return 0;
}

static void check_store(inquiry_t *self, const event_t *store)
{
    const moment_t now = self->heap.now;
    const size_t offset = store->address - self->heap.start;

    if (!shadow_is_near(&self->heap, store->address) || store->size == 0)
        return;
    check_choice(self, store);
    if (store->kind == EVENT_STORE)
        rules_check_pair(self);

    const int32_t owner =
        shadow_owner(&self->heap, store->address, store->size);
    const moment_t blamed =
        store->kind == EVENT_STORE ? rules_blame_address(self, now) : now;
    const char *const verb =
        blamed == now ? "it writes" : "it leads to a write";
    if (store->address < self->heap.start) {
        inquiry_report(self, blamed, now,
                       "%s at heap offset %jd, before the heap's start", verb,
                       inquiry_offset(self, store->address));
    } else if (store->size > self->heap.size ||
               offset + store->size > self->heap.size) {
        const size_t size = final_size(self);
        const moment_t growth = last_growth_in_frame(self, now);

        if (store->request == AT_INIT && growth != 0 &&
            offset - self->heap.size < JUST_PAST && blamed == now &&
            source_frame(&self->source, next_growth(self, now)) !=
                source_frame(&self->source, now)) {
            inquiry_report(self, growth, now,
                           "it leaves the heap at %zu bytes, and the same "
                           "function then writes at offset %zu",
                           self->heap.size, offset);
            self->cause.sure |= self->cause.blamed == growth;
        }
        if (store->size <= size && offset + store->size <= size)
            return;
        inquiry_report(
            self, blamed, now,
            "%s of %zu byte%s at heap offset %zu, past the break at %zu",
            blamed == now ? "it makes a write" : verb, store->size,
            say_plural(store->size), offset, size);
        if (blamed != now || store->kind != EVENT_STORE)
            locals_follow_size(self, blamed);
    } else if (owner >= 0) {
        inquiry_report(
            self, blamed, now,
            "%s at heap offset %zu, into the live payload of id %" PRIu64, verb,
            offset, self->recording->trial.trace->ids.keys[owner]);
    }
}

/* ---- Loads ---- */

/* A link was read that was never set. */
static moment_t blame_unset_link(inquiry_t *self, const block_t *block)
{
    const moment_t now = self->heap.now;
    const moment_t made = shadow_writer(&self->heap, block->header);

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
        return rules_blame_unlisted(self, block->header);
    return writes_tags(self, now) || self->layout.link_count == 0
               ? now
               : inquiry_caller(self, now);
}

/* Whether the allocator has yet stored a null or a pointer in the heap. */
static bool stores_links(const inquiry_t *self)
{
    for (moment_t at = 1; at < self->recording->count; at++) {
        const event_t *const store = &self->events[at];
        if (store->kind == EVENT_STORE &&
            store->address - self->heap.start >= self->layout.lead &&
            shadow_is_near(&self->heap, store->address) &&
            (store->value == 0 ||
             store->value - self->heap.start < self->heap.size))
            return true;
    }
    return false;
}

/* Whether an offset lies in what the first mem_sbrk took, but behind all that
 * its caller wrote there. */
static bool is_left_over(inquiry_t *self, size_t offset)
{
    const moment_t growth = next_growth(self, 1);
    const size_t size = (size_t)self->events[growth].value;

    if (offset >= size || size - offset > JUST_PAST)
        return false;
    for (moment_t at = growth; at < self->heap.now; at++)
        if (event_writes(&self->events[at], self->heap.start + offset,
                         size - offset) &&
            source_frame(&self->source, at) ==
                source_frame(&self->source, growth))
            return false;
    return true;
}

static moment_t blame_unset_word(inquiry_t *self, const event_t *load,
                                 const block_t *block)
{
    const moment_t now = self->heap.now;
    const size_t offset = load->address - self->heap.start;

    if (is_left_over(self, offset))
        return next_growth(self, 1);
    if (self->layout.known
            ? offset < self->layout.first
            : offset < self->heap.first_size &&
                  shadow_writer(&self->heap, load->address) == 0 &&
                  offset < 256) {
        for (moment_t at = 1; at < now; at++)
            if (self->events[at].kind == EVENT_GROW &&
                load->address - self->events[at].address <
                    self->events[at].value)
                return at;
    }
    if (block == NULL)
        return rules_blame_address(self, now);
    if (self->layout.footers != FOOTERS_NONE &&
        (block->free || self->layout.below_flag == 0) &&
        load->address + self->layout.footer_back == block->header + block->size)
        return shadow_writer(&self->heap, block->header);
    if (inquiry_is_link(self, block->header, load->address) &&
        load->size >= WORD &&
        (self->layout.link_count != 0 || (block->free && stores_links(self))))
        return blame_unset_link(self, block);
    return rules_blame_address(self, now);
}

static void check_load(inquiry_t *self, const event_t *load)
{
    const moment_t now = self->heap.now;
    const held_t own = self->heap.given_up;

    if (!shadow_is_near(&self->heap, load->address) ||
        shadow_is_set(&self->heap, load->address))
        return;
    /* Realloc may copy by hand, which is no acting on the data. */
    if (load->address - own.address < own.size &&
        now + 1 < self->recording->count) {
        const event_t *next = load + 1;
        while (next->kind == EVENT_BRANCH || next->kind == EVENT_LEAVE ||
               next->kind == EVENT_ENTER)
            next++;
        if (next->kind == EVENT_STORE && next->value == load->value &&
            shadow_request(&self->heap, load)->op == OP_REALLOC &&
            load->size != 0 &&
            shadow_owner(&self->heap, next->address, 1) < 0 &&
            !source_is_global(next->address))
            return;
    }
    if (!inquiry_matters(self, now,
                         load->value == 0 ? UINT64_C(0x1111111111111111) : 0) &&
        !inquiry_matters(self, now, ~load->value))
        return;

    rules_check_tags_so_far(self, now);

    const block_t *const block = row_around(
        self->after.whole ? &self->after : &self->before, load->address);
    const moment_t blamed = blame_unset_word(self, load, block);
    const char *const state =
        load->address - self->heap.start >= self->heap.size
            ? "lies outside the heap"
        : shadow_writer(&self->heap, load->address) == BY_CALLER
            ? "holds the caller's data"
            : "was never written";
    if (blamed == now)
        inquiry_report(self, now, now,
                       "it acts on the word at heap offset %jd, which %s",
                       inquiry_offset(self, load->address), state);
    else
        inquiry_report(self, blamed, now,
                       "after this, the allocator acts on the word at heap "
                       "offset %jd, which %s",
                       inquiry_offset(self, load->address), state);
}

static void check_foreign_call(inquiry_t *self, const event_t *call)
{
    const bool concerns_payload =
        call->address - self->heap.start < self->heap.size ||
        (self->recording->outcome.fault == FAULT_OUTSIDE &&
         (uintptr_t)self->recording->outcome.block.ptr - call->address <
             JUST_PAST);

    inquiry_report(self, self->heap.now, concerns_payload ? self->heap.now : 0,
                   "it calls the C library's allocator, whose memory is not in "
                   "the lab's heap");
}

void rules_check_access(inquiry_t *self)
{
    const event_t *const event = &self->events[self->heap.now];

    if (event->kind == EVENT_LOAD)
        check_load(self, event);
    else if (event->kind == EVENT_FOREIGN)
        check_foreign_call(self, event);
    else if (event->kind >= EVENT_STORE && event->kind <= EVENT_FILL)
        check_store(self, event);
    if (event->overlaps) {
        const fault_t fault = self->recording->outcome.fault;
        inquiry_report(
            self, self->heap.now, fault == FAULT_NONE ? self->heap.now : 0,
            "it calls memcpy on two ranges that overlap, which needs memmove");
    }
    if (event->kind == EVENT_STORE && source_is_global(event->address))
        idmap_number(&self->globals, event->address);
}
