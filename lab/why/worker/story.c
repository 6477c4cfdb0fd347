#include "story.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/say.h"
#include "debug/diagnose.h"

enum {
    MOST_REQUESTS = 10,
    MOST_STORES = 12,
    MOST_BLOCKS = 5
};

typedef struct {
    FILE *out;
    inquiry_t *inquiry;
    shadow_t heap;
    row_t before;
    row_t after;
    moment_t focus; /* the moment that matters most */
    moment_t begin;
} story_t;

static void print_tag(const story_t *self, const char *part,
                      const block_t *block, uint32_t tag)
{
    const layout_t *const layout = &self->inquiry->layout;

    fprintf(self->out, "%s of the block at %jd: %zu", part,
            inquiry_block(self->inquiry, block->header), layout_size(tag));
    if (layout->flag != 0)
        fprintf(self->out, ", %s",
                layout_says_free(layout, tag) ? "free" : "allocated");
}

/* A pointer into the heap is shown as an offset. */
static void print_value(const story_t *self, uint64_t value)
{
    if (value - self->heap.start <= self->heap.size)
        fprintf(self->out, "leads to %jd",
                inquiry_offset(self->inquiry, (uintptr_t)value));
    else
        fprintf(self->out, value < 1 << 24 ? "%" PRIu64 : "%#" PRIx64, value);
}

/* Says what a store means to the blocks of a row, if anything. */
static bool print_meaning_in(const story_t *self, const row_t *row,
                             const event_t *store)
{
    const layout_t *const layout = &self->inquiry->layout;
    const block_t *const block = row_around(row, store->address);

    if (block == NULL) {
        if (row != &self->after || !row->whole || store->address != row->end)
            return false;
        fprintf(self->out, "epilogue: %#" PRIx64, store->value);
    } else if (store->address == block->header) {
        print_tag(self, "header", block, (uint32_t)store->value);
    } else if (layout->footers != FOOTERS_NONE &&
               store->address + layout->footer_back ==
                   block->header + block->size) {
        print_tag(self, "footer", block, (uint32_t)store->value);
    } else if (layout->link_count != 0 &&
               inquiry_is_link(self->inquiry, block->header, store->address)) {
        fprintf(self->out, "link at +%jd in the block at %jd: ",
                (intmax_t)(store->address - block->header) -
                    (intmax_t)layout->lead,
                inquiry_block(self->inquiry, block->header));
        print_value(self, store->value);
    } else {
        return false;
    }
    return true;
}

static void print_store(const story_t *self, const event_t *store)
{
    if (source_is_global(store->address)) {
        char *const name = source_global_name(&self->inquiry->source,
                                              store->address, store->size);
        fprintf(self->out, "%s: ", name);
        print_value(self, store->value);
        free(name);
    } else if (!print_meaning_in(self, &self->after, store) &&
               !print_meaning_in(self, &self->before, store)) {
        if (shadow_is_near(&self->heap, store->address))
            fprintf(self->out, "heap offset %jd: ",
                    inquiry_offset(self->inquiry, store->address));
        else
            fprintf(self->out, "address %#" PRIxPTR ": ", store->address);
        if (store + 1 ==
            self->inquiry->events + self->inquiry->recording->count)
            fputs("the run ends here", self->out);
        else
            print_value(self, store->value);
    }
}

static bool changes_memory(const event_t *event)
{
    return event->kind >= EVENT_STORE && event->kind <= EVENT_GROW;
}

static void print_change(const story_t *self, moment_t at)
{
    source_t *const source = &self->inquiry->source;
    const event_t *const event = &self->inquiry->events[at];
    const moment_t lifted = source_lift(source, at);
    const place_t *const place = source_place(source, lifted);

    fprintf(self->out, "   %c %s, line %" PRIu32 ": ",
            lifted != 0 && lifted == self->inquiry->cause.blamed ? '>' : ' ',
            place->function, place->line);
    if (event->kind == EVENT_STORE)
        print_store(self, event);
    else if (event->kind == EVENT_GROW)
        fprintf(self->out, "mem_sbrk(%" PRId64 ")", (int64_t)event->value);
    else
        fprintf(self->out, "%s %zu byte%s at heap offset %jd",
                event->kind == EVENT_COPY ? "copies" : "fills", event->size,
                say_plural(event->size),
                inquiry_offset(self->inquiry, event->address));
    fputc('\n', self->out);
}

/* Prints the request's changes to memory, or those around the focus. */
static void print_changes(const story_t *self)
{
    const event_t *const events = self->inquiry->events;
    moment_t at =
        self->focus < self->heap.now ? self->focus : self->heap.now - 1;
    size_t count = 0;

    for (; at > self->begin && count < MOST_STORES / 2; at--)
        count += changes_memory(&events[at]);
    for (moment_t earlier = self->begin; earlier < at; earlier++)
        if (changes_memory(&events[earlier])) {
            fputs("     ...\n", self->out);
            break;
        }
    for (count = 0; at < self->heap.now && count <= MOST_STORES; at++) {
        if (!changes_memory(&events[at]))
            continue;
        if (count++ < MOST_STORES)
            print_change(self, at);
        else
            fputs("     ...\n", self->out);
    }
}

static bool has_changed(const story_t *self, const block_t *block)
{
    const block_t *const old = row_at(&self->before, block->header);
    return old == NULL || old->size != block->size || old->free != block->free;
}

static void print_row(const story_t *self)
{
    const row_t *const row = &self->after;
    size_t from = 0;

    while (row->count - from > MOST_BLOCKS &&
           !has_changed(self, &row->blocks[from + 1]))
        from++;
    fprintf(self->out, "     %s", from != 0 ? "... " : "");
    for (size_t i = from; i < row->count && i < from + MOST_BLOCKS; i++) {
        const block_t *const block = &row->blocks[i];
        const int32_t owner = shadow_owner(
            &self->heap, block->header + self->inquiry->layout.lead, 1);

        fprintf(self->out, "[%jd: %zu %s",
                inquiry_block(self->inquiry, block->header), block->size,
                block->free ? "free" : "used");
        if (owner >= 0)
            fprintf(self->out, ", id %" PRIu64,
                    self->heap.recording->trial.trace->ids.keys[owner]);
        fputc(']', self->out);
    }
    if (row->count > from + MOST_BLOCKS)
        fputs(" ...", self->out);
    if (!row->whole)
        fprintf(self->out, " no valid header at offset %jd",
                inquiry_offset(self->inquiry, row->end));
    fputc('\n', self->out);
}

static void tell_request(story_t *self, const event_t *last, bool in_focus)
{
    const bool returned = last->kind == EVENT_END;

    fprintf(self->out, "%3" PRId32 "  ", last->request + 1);
    diagnose_print_request(self->out, &self->heap.recording->trial,
                           last->request);
    if (!returned)
        fputs(" does not return", self->out);
    else if (shadow_contains(&self->heap, last->address))
        fprintf(self->out, " returns offset %jd",
                inquiry_offset(self->inquiry, last->address));
    fputc('\n', self->out);
    if (in_focus)
        print_changes(self);
    if (returned && self->inquiry->layout.known &&
        (self->after.count != 0 || in_focus))
        print_row(self);
}

void story_print(FILE *out, inquiry_t *inquiry)
{
    const recording_t *const recording = inquiry->recording;
    const moment_t last = recording->count - 1;
    story_t self = {.out = out,
                    .inquiry = inquiry,
                    .heap = shadow_create(recording),
                    .focus = inquiry->cause.blamed != 0 ? inquiry->cause.blamed
                                                        : last};
    const event_t *const focus = &recording->events[self.focus];
    const int32_t reach = recording->events[last].request < MOST_REQUESTS
                              ? MOST_REQUESTS
                              : MOST_REQUESTS / 3;
    bool skipping = false;

    fprintf(out, "The requests%s%s:\n",
            focus->replay > 1 ? ", when repeated" : "",
            inquiry->layout.known
                ? ", and the blocks after each as [payload offset: size]"
                : "");
    while (self.heap.now <= last) {
        const event_t *const event = &recording->events[self.heap.now];

        if (event->kind == EVENT_BEGIN)
            self.begin = self.heap.now;
        shadow_step(&self.heap);
        if ((event->kind != EVENT_END && self.heap.now <= last) ||
            event->replay != focus->replay)
            continue;

        const row_t spare = self.before;
        self.before = self.after;
        self.after = spare;
        if (inquiry->layout.known)
            layout_walk(&inquiry->layout, shadow_view(&self.heap), &self.after);
        if (abs(event->request - focus->request) <= reach ||
            self.heap.now > last) {
            tell_request(&self, event, event->request == focus->request);
            skipping = false;
        } else if (!skipping) {
            fputs("     ...\n", out);
            skipping = true;
        }
    }
    shadow_destroy(&self.heap);
    free(self.before.blocks);
    free(self.after.blocks);
}
