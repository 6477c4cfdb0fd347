/* tags.c - the rules for headers and footers, at the end of a request. */
#include <inttypes.h>

#include "blame.h"
#include "locals.h"
#include "rules.h"

enum {
    NEAR = 16,
    EPILOGUE = 8 /* bytes at most */
};

static moment_t writer_of(const inquiry_t *self, uintptr_t word)
{
    return inquiry_is_fresh(self, word) ? shadow_writer(&self->heap, word) : 0;
}

/* The same, but for stores that only change the flags. */
static moment_t sizer_of(const inquiry_t *self, uintptr_t word)
{
    moment_t last = writer_of(self, word);

    for (moment_t earlier = last;
         earlier != 0 && self->events[last].kind == EVENT_STORE;) {
        earlier = recording_last_write(self->recording, word, earlier);
        if (earlier <= self->begin ||
            self->events[earlier].kind != EVENT_STORE ||
            layout_size((uint32_t)self->events[earlier].value) !=
                layout_size((uint32_t)self->events[last].value))
            break;
        last = earlier;
    }
    return last;
}

static bool is_last_request(const inquiry_t *self)
{
    return self->heap.now + 1 >= self->recording->count &&
           self->recording->outcome.fault != FAULT_NONE;
}

/* The next load of a word. In the failing request, the failure
 * itself counts. */
static moment_t next_use(const inquiry_t *self, uintptr_t word)
{
    return is_last_request(self)
               ? self->heap.now
               : recording_next_load(self->recording, word, self->heap.now);
}

/* The same, if the right value there would change the run. */
static moment_t next_real_use(inquiry_t *self, uintptr_t word, uint64_t right)
{
    const moment_t load =
        recording_next_load(self->recording, word, self->heap.now);
    return inquiry_matters(self, load, right) ? load : 0;
}

static uintptr_t footer_of(const inquiry_t *self, const block_t *block)
{
    return block->header + block->size - self->layout.footer_back;
}

static bool has_footer(const inquiry_t *self, const block_t *block)
{
    return self->layout.footers == FOOTERS_ON_ALL ||
           (self->layout.footers == FOOTERS_ON_FREE && block->free &&
            block->size > 2 * self->layout.width);
}

/* A store of this request's that holds a size, near a word if that is given,
 * and that is no block's header or footer. */
static moment_t find_stray_tag(const inquiry_t *self, size_t size,
                               uintptr_t near, moment_t after)
{
    for (scan_t it = scan_back(self->recording, self->heap.now, after, STORES);
         scan_next(&it);) {
        const event_t *const store = it.event;
        const block_t *const block = row_around(&self->after, store->address);

        if (source_is_global(store->address) ||
            (near != 0 ? store->address - near + NEAR > 2 * NEAR ||
                             store->value > self->heap.size
                       : layout_size((uint32_t)store->value) != size))
            continue;
        if (block == NULL ||
            (store->address != block->header &&
             (store->address != footer_of(self, block) ||
              layout_size((uint32_t)store->value) != layout_size(block->tag))))
            return it.at;
    }
    return 0;
}

static moment_t last_growth(const inquiry_t *self)
{
    for (scan_t it =
             scan_back(self->recording, self->heap.now, self->begin, GROWTHS);
         scan_next(&it);)
        if (it.event->value != 0)
            return it.at;
    return 0;
}

/* ---- Payloads ---- */

/* The store that should have marked a block; or else the end of the last call
 * that has no result, as one that places a block has none. */
static moment_t blame_unmarked(inquiry_t *self, uintptr_t header)
{
    const moment_t top = inquiry_top_frame(self);
    const moment_t tagged = writer_of(self, header);
    const moment_t growth = last_growth(self);

    if (tagged != 0 &&
        source_frame(&self->source, tagged) !=
            source_frame(&self->source, growth) &&
        (growth == 0 ||
         source_frame(&self->source, inquiry_caller(self, tagged)) == top))
        return tagged;
    for (scan_t it =
             scan_back(self->recording, self->heap.now, top, 1 << EVENT_LEAVE);
         scan_next(&it);) {
        const braces_t *const body = outline_function_at(
            self->source.outline, source_place(&self->source, it.at)->line);

        if (self->events[it.event->frame].frame != top || body == NULL ||
            source_only_prints(&self->source, it.at) ||
            source_lift(&self->source, it.at) != it.at)
            continue;
        if (!token_is(body->function - 1, "void"))
            break;
        return inquiry_last_step(self, it.event->frame, it.at);
    }
    return inquiry_last_step(self, top, self->heap.now);
}

/* Whether this request has at any time marked a header allocated. */
static bool was_marked(const inquiry_t *self, uintptr_t header)
{
    for (scan_t it = scan_request(self->recording, self->begin, STORES);
         scan_next(&it);)
        if (it.event->address == header &&
            !layout_says_free(&self->layout, (uint32_t)it.event->value))
            return true;
    return false;
}

static bool calls_a_writer(inquiry_t *self, moment_t moment)
{
    const phrase_t line =
        source_line(&self->source, source_place(&self->source, moment)->line);

    for (const token_t *at = line.first; at < line.end; at++) {
        const name_t *const name =
            outline_look_up(self->source.outline, at, at);

        if (name != NULL && name->role == ROLE_FUNCTION && name->writes &&
            token_is(at - 1, "; { } ) else"))
            return true;
    }
    return false;
}

/* Whether a moment lies in the function that the driver called, and that has
 * left some of its stores to another. */
static bool had_help(inquiry_t *self, moment_t moment)
{
    const moment_t frame = source_frame(&self->source, moment);

    if (frame != inquiry_top_frame(self))
        return false;
    for (scan_t it = scan_between(self->recording, frame, moment, STORES);
         scan_next(&it);)
        if (source_frame(&self->source, it.at) != frame)
            return true;
    return false;
}

static void report_unmarked(inquiry_t *self, uintptr_t header)
{
    const moment_t blamed = blame_unmarked(self, header);

    /* The job may be that of a function which it calls. */
    self->doubtful |= self->cause.blamed == 0 &&
                      (calls_a_writer(self, blamed) || had_help(self, blamed));
    inquiry_report(self, RULE_MARKED, blamed, next_use(self, header),
                   "it returns without marking the block at %jd, which is "
                   "handed out while its header says that it is free",
                   inquiry_block(self, header));
}

static void check_new_payload(inquiry_t *self, held_t payload)
{
    const uintptr_t header = payload.address - self->layout.lead;
    const block_t *const block = row_at(&self->after, header);
    const block_t *const old = row_at(&self->before, header);
    const moment_t now = self->heap.now;
    const moment_t last = inquiry_last_step(self, inquiry_top_frame(self), now);

    if (block == NULL) {
        const block_t *const around = row_around(&self->after, payload.address);
        if (around != NULL && !around->free &&
            payload.address - around->header <= self->layout.lead + NEAR + NEAR)
            inquiry_report(self, RULE_RESULT, last, now,
                           "it returns heap offset %jd, but the block's "
                           "payload starts at %jd",
                           inquiry_offset(self, payload.address),
                           inquiry_block(self, around->header));
        if (around != NULL && around->free &&
            shadow_is_set(&self->heap, around->header) && self->after.whole)
            inquiry_report(self, RULE_RESULT,
                           writer_of(self, around->header) != 0
                               ? writer_of(self, around->header)
                               : last,
                           now,
                           "heap offset %jd is then handed out, which lies "
                           "inside the free block at %jd",
                           inquiry_offset(self, payload.address),
                           inquiry_block(self, around->header));
    } else if (block->free && block->size < payload.size &&
               !was_marked(self, header)) {
        inquiry_report(self, RULE_RESULT,
                       last_growth(self) != 0
                           ? inquiry_caller(self, last_growth(self))
                           : last,
                       now,
                       "the free block at %jd is then handed out, whose %zu "
                       "bytes are too few for a payload of %zu",
                       inquiry_block(self, header), block->size, payload.size);
    } else if (block->free) {
        report_unmarked(self, header);
    } else if (payload.size + self->layout.lead +
                   (has_footer(self, block) ? self->layout.footer_back : 0) >
               block->size) {
        moment_t blamed = writer_of(self, header);

        if (blamed != 0 && old != NULL && old->size == block->size &&
            blame_chooser(self, header, blamed) != 0)
            blamed = blame_chooser(self, header, blamed);
        else
            blamed = blamed != 0 ? inquiry_caller(self, blamed) : last;
        inquiry_report(self, RULE_ROOM, blamed, now,
                       "the block at %jd gets %zu bytes, too few for its tags "
                       "and a payload of %zu",
                       inquiry_block(self, header), block->size, payload.size);
        locals_follow_size(self, blamed);
    }
}

static void check_old_payload(inquiry_t *self, uint32_t slot)
{
    const uintptr_t header = self->heap.held[slot].address - self->layout.lead;
    const block_t *const block = row_around(&self->after, header);
    const block_t *const old = row_at(&self->before, header);
    const uint64_t id = self->recording->trial.trace->ids.keys[slot];

    if (block == NULL || writer_of(self, block->header) == 0)
        return;
    if (block->header != header) {
        inquiry_report(self, RULE_LIVE_HEADER, writer_of(self, block->header),
                       next_use(self, block->header),
                       "it gives the block at %jd a size of %zu, which takes "
                       "in the live block of id %" PRIu64,
                       inquiry_block(self, block->header), block->size, id);
        if (block->free || row_at(&self->before, block->header) == NULL)
            locals_follow_size(self, writer_of(self, block->header));
    } else if (old != NULL && !old->free &&
               (block->free || block->size != old->size))
        inquiry_report(self, RULE_LIVE_HEADER, writer_of(self, header),
                       next_use(self, header),
                       "it changes the header of id %" PRIu64
                       ", which is live, to %zu bytes, %s",
                       id, block->size, block->free ? "free" : "allocated");
}

/* ---- The row ---- */

/* Reports a copy or a fill of this request's that has run over a tag. */
static void check_overrun(inquiry_t *self, uintptr_t tag, moment_t used)
{
    const moment_t write =
        recording_last_write(self->recording, tag, self->heap.now);
    const event_t *const it = &self->events[write];

    if (write <= self->begin || it->kind == EVENT_STORE || it->address >= tag)
        return;
    inquiry_report(self, RULE_OVERRUN, write, used,
                   "it writes %zu bytes from heap offset %jd on, which runs "
                   "over the tag at %jd",
                   it->size, inquiry_offset(self, it->address),
                   inquiry_offset(self, tag));
    locals_follow_size(self, write);
}

static void report_bad_header(inquiry_t *self, uintptr_t header,
                              moment_t blamed, moment_t used)
{
    const uint64_t tag = shadow_value(&self->heap, header, WORD);
    const uint32_t lack = 0 - (uint32_t)layout_size((uint32_t)tag);

    if (lack != 0 && lack < self->heap.size) {
        /* Whoever chose the block is as likely at fault. */
        self->doubtful |= self->cause.blamed == 0;
        inquiry_report(self, RULE_NEXT_HEADER, blamed, used,
                       "it leaves a size of -%" PRIu32
                       " in the header at heap offset %jd, as when a block is "
                       "split that is too small",
                       lack, inquiry_offset(self, header));
        return;
    }
    inquiry_report(self, RULE_NEXT_HEADER, blamed, used,
                   "it leaves %#" PRIx64
                   " at heap offset %jd, where the next header belongs, "
                   "and that size leads to no block",
                   tag, inquiry_offset(self, header));
    if (tag > 1 && tag - self->heap.start > self->heap.size)
        locals_follow_size(self, blamed);
}

/* Blames the first growth that left more behind the blocks than an epilogue. */
static void report_short_row(inquiry_t *self, uintptr_t end, moment_t used)
{
    moment_t growth = last_growth(self);

    for (scan_t it = scan_back(self->recording, growth, 0, GROWTHS);
         scan_next(&it) &&
         it.event->address + it.event->value > end + EPILOGUE;)
        growth = it.event->value != 0 ? it.at : growth;
    inquiry_report(
        self, RULE_NEXT_HEADER, growth, used,
        "it grows the heap to %jd bytes, but the blocks end at offset %jd",
        inquiry_offset(self, self->events[growth].address +
                                 (uintptr_t)self->events[growth].value),
        inquiry_offset(self, end));
}

/* The sizes lead to `end`, where there is no header. */
static void report_gap(inquiry_t *self, uintptr_t end, const block_t *below,
                       moment_t tripped)
{
    const moment_t landing = sizer_of(self, end);
    const moment_t leap = below != NULL ? writer_of(self, below->header) : 0;
    const moment_t at_end = tripped != 0 ? tripped : next_use(self, end);
    const moment_t at_leap = below != NULL ? next_use(self, below->header) : 0;
    /* Even if no later walk meets the gap, the blocks behind it are lost. */
    const moment_t used = at_end != 0    ? at_end
                          : at_leap != 0 ? at_leap
                                         : self->heap.now;
    const bool sound_below =
        below != NULL && has_footer(self, below) &&
        layout_size((uint32_t)shadow_value(&self->heap, footer_of(self, below),
                                           WORD)) == layout_size(below->tag);

    check_overrun(self, end, used);
    if (landing != 0 && landing > last_growth(self) &&
        (leap == 0 || sound_below || row_at(&self->before, end) != NULL ||
         end == self->before.end)) {
        report_bad_header(self, end, landing, used);
    } else if (leap != 0 && (landing == 0 || leap > last_growth(self))) {
        const moment_t stray = find_stray_tag(self, 0, end, leap);
        const moment_t blamed =
            sound_below ? writer_of(self, footer_of(self, below)) : leap;

        if (stray != 0 && self->events[stray].address != end)
            inquiry_report(self, RULE_NEXT_HEADER, stray, used,
                           "it writes a tag at heap offset %jd, but the next "
                           "header belongs at %jd",
                           inquiry_offset(self, self->events[stray].address),
                           inquiry_offset(self, end));
        inquiry_report(
            self, RULE_NEXT_HEADER, blamed, used,
            "the block at %jd has %zu bytes, but no header follows it, at heap "
            "offset %jd",
            inquiry_block(self, below->header), below->size,
            inquiry_offset(self, end));
        /* Unless the header of a new block is simply missing, the size is
         * wrong. */
        if (row_around(&self->before, end) != NULL &&
            row_around(&self->before, end) !=
                row_around(&self->before, below->header))
            locals_follow_size(self, blamed);
    } else if (last_growth(self) != 0 &&
               (self->before.whole || self->before.count == 0)) {
        report_short_row(self, end, at_end);
    }
}

/* Checks that the sizes in `after` lead from block to block. `tripped` is a
 * moment at which the allocator has gone astray by them, or 0. */
static void check_sizes(inquiry_t *self, moment_t tripped)
{
    const row_t *const row = &self->after;

    for (size_t i = 0; i <= row->count; i++) {
        const uintptr_t header =
            i < row->count ? row->blocks[i].header : row->end;
        const bool inside = shadow_contains(&self->heap, header);

        if ((inside && !shadow_is_set(&self->heap, header)) ||
            (i == row->count && !row->whole)) {
            report_gap(self, header, i != 0 ? &row->blocks[i - 1] : NULL,
                       tripped);
            return;
        }
    }
}

void rules_check_tags_so_far(inquiry_t *self, moment_t access)
{
    const moment_t load = inquiry_source_of(self, access);

    if (!self->layout.known)
        return;
    layout_walk(&self->layout, shadow_view(&self->heap), &self->after);
    /* Halfway through a request, sizes that lead astray only count if the
     * address came from one. */
    if (load != 0 &&
        !inquiry_leads_to(self, &self->events[load],
                          self->events[access].address) &&
        self->after.count != 0 &&
        !recording_is_within(self->recording,
                             recording_last_write(self->recording,
                                                  self->events[load].address,
                                                  load),
                             source_frame(&self->source, access)))
        check_sizes(self, access);
}

static moment_t blame_footer(inquiry_t *self, const block_t *block)
{
    const moment_t header = writer_of(self, block->header);
    const moment_t footer = writer_of(self, footer_of(self, block));

    if (header == 0)
        return footer;
    if (footer != 0 && block->free &&
        inquiry_is_link(self, block->header, self->events[footer].address) &&
        self->layout.link_count != 0)
        return header;
    if (footer > header ||
        (footer != 0 && source_frame(&self->source, footer) ==
                            source_frame(&self->source, header)))
        return footer;

    const moment_t stray = find_stray_tag(self, layout_size(block->tag), 0,
                                          source_frame(&self->source, header));
    return stray != 0 ? stray : header;
}

static void check_footer(inquiry_t *self, const block_t *block)
{
    const uintptr_t footer = footer_of(self, block);
    const uint32_t value = (uint32_t)shadow_value(&self->heap, footer, WORD);
    const uint32_t mask =
        ~(uint32_t)7 |
        (self->layout.footers == FOOTERS_ON_ALL ? self->layout.flag : 0);

    if (!has_footer(self, block) || ((value ^ block->tag) & mask) == 0 ||
        blame_footer(self, block) == 0)
        return;

    const moment_t used = next_real_use(self, footer, block->tag);
    check_overrun(self, footer, used);
    if (shadow_is_set(&self->heap, footer))
        inquiry_report(self, RULE_FOOTER, blame_footer(self, block), used,
                       "the block at %jd is left with a header of %#" PRIx32
                       " but a footer of %#" PRIx32,
                       inquiry_block(self, block->header), block->tag, value);
    else
        inquiry_report(
            self, RULE_FOOTER, blame_footer(self, block), used,
            "the block at %jd, of %zu bytes, is left without a footer",
            inquiry_block(self, block->header), block->size);
}

/* Checks what the header above a block says about that block. */
static void check_bit_above(inquiry_t *self, const block_t *block)
{
    const layout_t *const layout = &self->layout;
    const uintptr_t above = block->header + block->size;
    const uint64_t tag = shadow_value(&self->heap, above, layout->width);
    const block_t *const old = row_at(&self->before, above);

    if (layout->below_flag == 0 || !shadow_is_set(&self->heap, above) ||
        (((tag & layout->below_flag) != 0) == layout->below_means_free) ==
            block->free)
        return;

    const moment_t upper = writer_of(self, above);
    const moment_t own = writer_of(self, block->header);
    /* The bit may have been right until another function changed the block. */
    const bool outdated =
        upper != 0 && own > upper &&
        !recording_is_within(self->recording, upper,
                             source_frame(&self->source, own));
    const bool rewritten =
        upper != 0 && !outdated &&
        (old == NULL || old->tag != (uint32_t)tag || own == 0);
    const moment_t blamed = rewritten ? upper : own;
    if (blamed != 0)
        inquiry_report(
            self, RULE_PREVIOUS_BIT, blamed,
            next_real_use(self, above, tag ^ layout->below_flag),
            "the block at %jd is %s, but the header above it says the opposite",
            inquiry_block(self, block->header),
            block->free ? "free" : "allocated");
}

void rules_check_tags(inquiry_t *self)
{
    const request_t *const request =
        shadow_request(&self->heap, &self->events[self->heap.now]);
    const bool returns = request != NULL && request->size != 0 &&
                         self->events[self->heap.now].address != 0;

    if (returns)
        check_new_payload(self, (held_t){self->events[self->heap.now].address,
                                         request_size(request)});
    check_sizes(self, 0);
    for (uint32_t slot = 0; slot < self->recording->trial.trace->ids.count;
         slot++)
        if (self->heap.held[slot].size != 0)
            check_old_payload(self, slot);
    for (size_t i = 0; i < self->after.count && self->cause.blamed == 0; i++) {
        check_footer(self, &self->after.blocks[i]);
        check_bit_above(self, &self->after.blocks[i]);
    }
}
