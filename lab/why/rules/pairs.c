/* pairs.c - a function that stores one tag twice in a row means the two as a
 * header and its footer. If they lie too near or too far for that, one has gone
 * astray. */
#include "base/must.h"
#include "rules.h"

/* The next store to the heap that the same function makes; or 0. */
static moment_t next_store(inquiry_t *self, moment_t after)
{
    const moment_t frame = source_frame(&self->source, after);

    for (scan_t it = scan_call(self->recording, frame, MOST_EVENTS, STORES);
         scan_next(&it);)
        if (it.at > after && !source_is_global(it.event->address) &&
            source_frame(&self->source, it.at) == frame)
            return it.at;
    return 0;
}

static bool is_same_tag(const inquiry_t *self, const event_t *one,
                        const event_t *other)
{
    return ((one->value ^ other->value) & (~(uint64_t)7 | self->layout.flag)) ==
           0;
}

/* Whether any two stores of the request make a header and a footer of a tag. */
static bool has_partner(const inquiry_t *self, moment_t store)
{
    const event_t *const tag = &self->events[store];
    const size_t distance = layout_size((uint32_t)tag->value) +
                            self->layout.uncounted - self->layout.footer_back;

    for (scan_t it = scan_request(self->recording, self->begin, STORES);
         scan_next(&it);)
        if (is_same_tag(self, tag, it.event) &&
            (it.event->address - tag->address == distance ||
             tag->address - it.event->address == distance))
            return true;
    return false;
}

/* Whether a block starts at an address, as far as the tags say so far. */
static bool is_boundary(inquiry_t *self, uintptr_t address)
{
    layout_walk(&self->layout, shadow_view(&self->heap), &self->after);
    return address == self->after.end ||
           row_at(&self->after, address) != NULL ||
           address == self->before.end ||
           row_at(&self->before, address) != NULL;
}

void rules_check_pair(inquiry_t *self)
{
    const moment_t now = self->heap.now;
    const event_t *const first = &self->events[now];
    const size_t size = layout_size((uint32_t)first->value);

    if (self->layout.footers == FOOTERS_NONE ||
        first->size != self->layout.width || size == 0 ||
        first->value > self->heap.size || self->layout.links_are_offsets ||
        self->stray.blamed > self->begin)
        return;

    const moment_t next = next_store(self, now);
    if (next == 0 || self->events[next].address == first->address ||
        !is_same_tag(self, first, &self->events[next]) ||
        has_partner(self, now) || has_partner(self, next))
        return;

    /* A header at a block's start is right, unless the footer's place says
     * otherwise. */
    const moment_t stray = is_boundary(self, first->address) ? next : now;
    inquiry_suspend(
        self, &self->stray, RULE_TAG_PLACE, stray,
        must_format(
            "it stores a size of %zu at heap offset %jd, and the same at %jd, "
            "but those "
            "cannot be the header and the footer of such a block",
            size, inquiry_offset(self, self->events[stray].address),
            inquiry_offset(self, self->events[now + next - stray].address)));
}
