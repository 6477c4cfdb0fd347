/* exhaustion.c - the rules for an allocator that has run out of memory. */
#include <inttypes.h>

#include "base/words.h"
#include "locals.h"
#include "rules.h"

enum {
    TAGS = 64,      /* more than any block needs beyond its payload */
    CHUNK = 1 << 20 /* more than any allocator adds to a growth */
};

/* The last line of the search that came before a growth; or the growth. */
static moment_t find_search(inquiry_t *self, moment_t growth)
{
    const moment_t begin = recording_begin_of(self->recording, growth);

    for (scan_t it = scan_back(self->recording, growth, begin, LOADS);
         scan_next(&it);) {
        const moment_t frame = source_frame(&self->source, it.at);
        if (frame != 0 && !recording_is_within(self->recording, growth, frame))
            return source_lift(&self->source, it.at);
    }
    for (scan_t it =
             scan_back(self->recording, growth, begin, 1 << EVENT_LEAVE);
         scan_next(&it);)
        if (source_lift(&self->source, it.at) == it.at)
            return inquiry_last_step(self, it.event->frame, growth);
    return inquiry_caller(self, growth);
}

/* The last request that gave up a payload which started at an address; or 0. */
static moment_t find_free_of(const inquiry_t *self, uintptr_t payload)
{
    const request_t *const requests = self->recording->trial.trace->requests;
    int32_t slot = -1;
    moment_t freed = 0;

    for (scan_t it = scan_all(self->recording, 1 << EVENT_END);
         scan_next(&it);) {
        const event_t *const end = it.event;

        if (end->request == AT_INIT)
            continue;
        if (end->address == payload) {
            slot = (int32_t)requests[end->request].slot;
        } else if (slot == (int32_t)requests[end->request].slot &&
                   (end->address != 0 || requests[end->request].size == 0)) {
            slot = -1;
            freed = it.at;
        }
    }
    return freed;
}

/* The current request's call of mm_free, which realloc may make; or else its
 * outermost call. */
static moment_t frame_of_free(inquiry_t *self)
{
    for (scan_t it = scan_request(self->recording, self->begin, ANY_EVENT);
         scan_next(&it);)
        if (is_one_of(source_place(&self->source, it.at)->function,
                      "mm_free free") &&
            it.event->frame != 0)
            return it.event->frame;
    return inquiry_top_frame(self);
}

/* A block that is allocated, though the caller does not hold it. */
static void check_orphan(inquiry_t *self, const block_t *block, moment_t growth)
{
    const moment_t end = find_free_of(self, block->header + self->layout.lead);
    const moment_t tagged = shadow_writer(&self->heap, block->header);
    const moment_t then =
        recording_last_write(self->recording, block->header, end);
    const intmax_t name = inquiry_block(self, block->header);

    if (end == 0)
        return;
    if (tagged > end &&
        (then == 0 ||
         layout_says_free(&self->layout, (uint32_t)self->events[then].value))) {
        inquiry_report(self, RULE_LEAK, inquiry_caller(self, tagged), growth,
                       "it leaves the block at %jd allocated, but that block "
                       "is not handed out",
                       name);
        return;
    }
    self->begin = recording_begin_of(self->recording, end);
    inquiry_report(self, RULE_FREEING,
                   tagged > self->begin && tagged < end
                       ? tagged
                       : inquiry_last_step(self, frame_of_free(self), end),
                   growth,
                   "the block at %jd is given up, but its header still says "
                   "that it is allocated",
                   name);
}

static void check_block(inquiry_t *self, const block_t *block, moment_t growth)
{
    const uintptr_t payload = block->header + self->layout.lead;
    const int32_t owner = shadow_owner(&self->heap, payload, 1);
    const moment_t tagged = shadow_writer(&self->heap, block->header);
    const intmax_t name = inquiry_block(self, block->header);

    if (!block->free && owner < 0) {
        check_orphan(self, block, growth);
    } else if (owner >= 0 &&
               block->size > 2 * self->heap.held[owner].size + 4096) {
        const block_t *const above =
            row_at(&self->after, block->header + block->size);
        inquiry_report(
            self, RULE_GROWTH,
            above != NULL && above->free ? inquiry_caller(self, tagged)
                                         : tagged,
            growth, "it gives a request for %zu bytes a block of %zu, at %jd",
            self->heap.held[owner].size, block->size, name);
        if (above != NULL && above->free)
            locals_follow_size(self, inquiry_caller(self, tagged));
    }
}

static void check_neighbours(inquiry_t *self, const block_t *lower,
                             moment_t growth)
{
    const moment_t one = shadow_writer(&self->heap, lower->header);
    const moment_t other = shadow_writer(&self->heap, lower[1].header);
    moment_t blamed = one > other ? one : other;

    /* The function that looked at the neighbour is the one that coalesces. */
    for (scan_t it = scan_request(self->recording, blamed, LOADS);
         scan_next(&it);)
        if (event_reads(it.event,
                        lower[1].header -
                            (one > other ? 0 : self->layout.footer_back),
                        WORD)) {
            blamed = inquiry_last_step(self, source_frame(&self->source, it.at),
                                       self->recording->count);
            break;
        }
    inquiry_report(
        self, RULE_REUSE, blamed, growth,
        "it leaves the free blocks at %jd and %jd side by side, not coalesced",
        inquiry_block(self, lower->header),
        inquiry_block(self, lower[1].header));
}

/* The bytes that go to one kind of waste, and the block with the most. */
typedef struct {
    size_t total;
    size_t most;
    const block_t *block;
} waste_t;

static void add_waste(waste_t *self, const block_t *block, size_t bytes)
{
    self->total += bytes;
    if (bytes > self->most) {
        self->most = bytes;
        self->block = block;
    }
}

/* With no rule broken, names the kind of waste that takes much of the heap. */
static void check_waste(inquiry_t *self, moment_t growth)
{
    const row_t *const row = &self->after;
    const size_t much = self->heap.size / 4;
    waste_t padding = {0};
    waste_t orphans = {0};
    waste_t holes = {0};

    for (const block_t *it = row->blocks; it != row->blocks + row->count;
         it++) {
        const int32_t owner = shadow_owner(&self->heap, it->header, it->size);

        if (it->free)
            add_waste(&holes, it, it->size);
        else if (owner < 0)
            add_waste(&orphans, it, it->size);
        else if (it->size > self->heap.held[owner].size)
            add_waste(&padding, it, it->size - self->heap.held[owner].size);
    }
    if (orphans.total > much && orphans.block != NULL)
        inquiry_report(self, RULE_LEAK,
                       shadow_writer(&self->heap, orphans.block->header), 0,
                       "it marks the block at %jd allocated, though it is not "
                       "handed out, and such blocks take %zu of %zu bytes",
                       inquiry_block(self, orphans.block->header),
                       orphans.total, self->heap.size);
    if (padding.total > much && padding.block != NULL)
        inquiry_report(
            self, RULE_GROWTH,
            inquiry_caller(self,
                           shadow_writer(&self->heap, padding.block->header)),
            0,
            "it gives a request for %zu bytes a block of %zu, and tags and "
            "padding take %zu of %zu bytes",
            padding.block->size - padding.most, padding.block->size,
            padding.total, self->heap.size);
    if (holes.total > much)
        inquiry_report(
            self, RULE_REUSE, find_search(self, growth), 0,
            "it finds no fit, while %zu bytes lie free in smaller blocks",
            holes.total);
}

void rules_check_free(inquiry_t *self)
{
    for (scan_t it = scan_all(self->recording, 1 << EVENT_BEGIN);
         scan_next(&it);) {
        const request_t *const request = shadow_request(&self->heap, it.event);

        if (request == NULL || request->op != OP_FREE)
            continue;
        if (scan_first(scan_request(self->recording, it.at, WRITES)) == 0) {
            self->begin = it.at;
            inquiry_report(self, RULE_FREEING, inquiry_top_frame(self) + 1,
                           self->recording->count - 1,
                           "it stores nothing, so no block is ever used again");
        }
        return;
    }
}

void rules_check_exhaustion(inquiry_t *self)
{
    const moment_t growth =
        scan_first(scan_back(self->recording, self->heap.now, 0, GROWTHS));
    const request_t *const request =
        growth != 0 ? shadow_request(&self->heap, &self->events[growth]) : NULL;
    const row_t *const row = &self->after;

    if (request == NULL)
        return;
    if (self->layout.known)
        layout_walk(&self->layout, shadow_view(&self->heap), &self->after);
    if (self->events[growth].value > 3 * request->size + CHUNK) {
        inquiry_report(self, RULE_GROWTH, growth, growth,
                       "it asks mem_sbrk for %" PRId64
                       " bytes, to serve a request for %" PRIu64,
                       (int64_t)self->events[growth].value, request->size);
        locals_follow_size(self, growth);
    }
    for (size_t i = 0; i < row->count && self->layout.flag != 0; i++)
        check_block(self, &row->blocks[i], growth);
    if (self->cause.blamed == 0)
        inquiry_resume(self, &self->lost, growth);
    for (const block_t *it = row->blocks; it != row->blocks + row->count; it++)
        if (it->free && it->size >= request->size + TAGS)
            inquiry_report(self, RULE_REUSE, find_search(self, growth), growth,
                           "the search misses the free block at %jd, of %zu "
                           "bytes, for a request of %" PRIu64,
                           inquiry_block(self, it->header), it->size,
                           request->size);
    /* Of neighbours that are both free, the largest pair is the likeliest to
     * matter. */
    const block_t *pair = NULL;
    for (const block_t *it = row->blocks;
         row->count != 0 && it + 1 != row->blocks + row->count; it++)
        if (it[0].free && it[1].free &&
            (pair == NULL ||
             it[0].size + it[1].size > pair[0].size + pair[1].size))
            pair = it;
    if (pair != NULL && pair[0].size + pair[1].size >= request->size)
        check_neighbours(self, pair, growth);
    check_waste(self, growth);

    inquiry_report(self, RULE_REUSE, growth, 0,
                   "it grows the heap until mem_sbrk refuses");
}
