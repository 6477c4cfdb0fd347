#include "blame.h"

static bool is_tag_place(const inquiry_t *self, uintptr_t word)
{
    const row_t *const row = &self->before;
    const uintptr_t next = word + self->layout.footer_back;

    return word == row->end || row_at(row, word) != NULL || next == row->end ||
           row_at(row, next) != NULL;
}

static bool is_first_access_of_frame(inquiry_t *self, moment_t access)
{
    for (scan_t it =
             scan_between(self->recording, source_frame(&self->source, access),
                          access, LOADS | STORES);
         scan_next(&it);)
        if (!source_is_global(it.event->address))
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

bool blame_writes_tags(inquiry_t *self, moment_t moment)
{
    for (scan_t it =
             scan_call(self->recording, source_frame(&self->source, moment),
                       MOST_EVENTS, STORES);
         scan_next(&it);)
        if (is_tag_place(self, it.event->address))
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
           inquiry_source_of(self, load) < frame &&
           !blame_writes_tags(self, load);
}

/* The store that first put a value into memory, before others copied it about.
 */
static moment_t first_store_of(inquiry_t *self, moment_t store)
{
    for (scan_t it = scan_back(self->recording, store,
                               source_frame(&self->source, store), LOADS);
         self->events[store].kind == EVENT_STORE && scan_next(&it);)
        if (it.event->value == self->events[store].value) {
            const moment_t earlier =
                recording_last_write(self->recording, it.event->address, it.at);
            return earlier != 0 ? first_store_of(self, earlier) : it.at;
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
    /* A null or a valid pointer is the fault of whoever used it so. */
    if (from->value == 0 && load < source_frame(&self->source, access) &&
        is_first_access_of_frame(self, access))
        return inquiry_caller(self, access);
    if (from->value == 0 || shadow_contains(&self->heap, from->value) ||
        writer == 0)
        return access;
    return self->events[writer].size != from->size ||
                   self->events[writer].address != from->address
               ? writer
               : first_store_of(self, writer);
}

moment_t blame_address(inquiry_t *self, moment_t access)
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
    const uintptr_t reach = from->address + layout_size((uint32_t)from->value);
    if (inquiry_leads_to(self, from, address))
        return blame_pointer(self, load, access);
    if (!self->layout.known)
        return access;
    if (writer > self->begin) /* a size of this request's making */
        return reach - self->heap.start > self->heap.size || address == reach
                   ? writer
                   : access;
    return is_tag_place(self, from->address) ||
                   from->address - self->heap.start < self->layout.first
               ? access
               : load;
}

moment_t blame_unlisted(inquiry_t *self, uintptr_t header)
{
    const moment_t made = shadow_writer(&self->heap, header);

    if (!shadow_is_set(&self->heap, header))
        return 0;

    /* A function that the maker passed it on to was the last to have it. */
    const moment_t maker = source_frame(&self->source, made);
    for (scan_t it = scan_back(self->recording, self->heap.now, made, LOADS);
         scan_next(&it);) {
        const moment_t frame = source_frame(&self->source, it.at);

        if (event_reads(it.event, header, WORD) && frame > made &&
            recording_is_within(self->recording, it.at, maker))
            return inquiry_last_step(self, frame, self->heap.now);
    }
    /* The missing step belongs right after the block's last tag. */
    for (scan_t it = scan_back(self->recording, self->heap.now, made, STORES);
         scan_next(&it);)
        if (it.event->value == self->events[made].value &&
            source_frame(&self->source, it.at) == maker)
            return it.at;
    return made;
}

static bool stores_in_heap(const inquiry_t *self, moment_t frame,
                           moment_t before)
{
    for (scan_t it = scan_call(self->recording, frame, before, WRITES);
         scan_next(&it);)
        if (shadow_is_near(&self->heap, it.event->address))
            return true;
    return false;
}

moment_t blame_chooser(inquiry_t *self, uintptr_t header, moment_t moment)
{
    const moment_t top = inquiry_top_frame(self);

    for (scan_t it = scan_back(self->recording, moment, self->begin,
                               LOADS | WRITES | GROWTHS);
         scan_next(&it);) {
        const moment_t frame = source_frame(&self->source, it.at);

        if (it.event->kind == EVENT_GROW ||
            event_writes(it.event, header, WORD))
            return 0;
        if (event_reads(it.event, header, WORD) && frame != top &&
            !stores_in_heap(self, frame, moment) &&
            !recording_is_within(self->recording, moment, frame) &&
            source_frame(&self->source, source_caller(&self->source, it.at)) !=
                source_frame(&self->source, moment))
            return it.at;
    }
    return 0;
}
