/* links.c - the rules for what leads to free blocks, at the end of
 * a request. */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "blame.h"
#include "rules.h"

enum {
    FIELDS = 32,     /* bytes after a header in which a block's links lie */
    LOOK_AHEAD = 600 /* events between loading a link and following it */
};

/* A word that holds a block's address: a global, a list head or a link. */
typedef struct {
    uintptr_t word;
    uintptr_t target; /* the header */
    moment_t writer;
    const block_t *holder; /* or NULL */
} link_t;

typedef struct {
    link_t *links;
    size_t count;
} links_t;

/* ---- Finding them ---- */

static bool is_block(const inquiry_t *self, uintptr_t header)
{
    return row_at(&self->after, header) != NULL ||
           row_at(&self->before, header) != NULL;
}

/* The header that a stored value refers to, or 0. */
static uintptr_t target_of(const inquiry_t *self, const event_t *event)
{
    const layout_t *const layout = &self->layout;
    const uintptr_t value = (uintptr_t)event->value;
    const uintptr_t by_link = value + layout->link_bias;
    const uintptr_t first = self->heap.start + layout->first;

    if (event->size < WORD || value == 0)
        return 0;
    if (layout->link_count != 0 &&
        by_link - first < self->heap.size - layout->first &&
        (by_link - first) % 8 == 0 &&
        (!layout->links_are_offsets || is_block(self, by_link)))
        return by_link;
    if (value - first > self->heap.size - layout->first || value % WORD != 0)
        return 0;
    return (value - first) % 8 == 0 &&
                   (layout->lead % 8 != 0 || is_block(self, value))
               ? value
               : value - layout->lead;
}

static void collect(const inquiry_t *self, links_t *all, uintptr_t word,
                    moment_t writer, const block_t *holder)
{
    if (writer == 0 || writer == BY_CALLER ||
        self->events[writer].kind != EVENT_STORE ||
        self->events[writer].address != word)
        return;

    const uintptr_t target = target_of(self, &self->events[writer]);
    if (target != 0) {
        all->links = must_resize(all->links, all->count + 1, sizeof(link_t));
        all->links[all->count++] = (link_t){word, target, writer, holder};
    }
}

static links_t find_links(const inquiry_t *self)
{
    const shadow_t *const heap = &self->heap;
    links_t all = {0};

    for (uint32_t i = 0; i < self->globals.count; i++) {
        const uintptr_t word = (uintptr_t)self->globals.keys[i];
        collect(self, &all, word,
                recording_last_write(self->recording, word, heap->now), NULL);
    }
    for (uintptr_t word = heap->start; word - heap->start < self->layout.first;
         word += WORD)
        collect(self, &all, word, shadow_writer(heap, word), NULL);
    for (const block_t *it = self->after.blocks;
         it != self->after.blocks + self->after.count; it++)
        for (uintptr_t word = it->header + WORD;
             it->free && word < it->header + FIELDS &&
             word < it->header + it->size;
             word += WORD)
            if (inquiry_is_link(self, it->header, word))
                collect(self, &all, word, shadow_writer(heap, word), it);
    return all;
}

/* Where the allocator next loads a link and reaches for the block behind it. Of
 * a block that still exists, reading the header alone does not count. */
static moment_t next_follow(const inquiry_t *self, link_t link)
{
    const layout_t *const layout = &self->layout;
    const block_t *const block = row_at(&self->after, link.target);
    const uintptr_t from = link.target + (block != NULL ? layout->width : 0);
    const outcome_t *const outcome = &self->recording->outcome;
    size_t size = FIELDS / 2 + layout->lead;

    if (block != NULL && size > block->size - 2 * layout->width)
        size = block->size - 2 * layout->width;
    for (moment_t load = self->heap.now;
         (load = recording_next_load(self->recording, link.word, load)) != 0;) {
        if (layout->link_count != 0 && outcome->fault == FAULT_OVERLAP &&
            self->events[load].request == outcome->request &&
            (uintptr_t)outcome->block.ptr == link.target + layout->lead)
            return load; /* It is handed out once more. */
        for (scan_t it = scan_request(self->recording, load, LOADS | WRITES);
             scan_next(&it) && it.at - load < LOOK_AHEAD;)
            if (event_reads(it.event, from, size) ||
                event_writes(it.event, from, size))
                return it.at;
    }
    return 0;
}

/* ---- What this request did to a block ---- */

static moment_t first_link_store(const inquiry_t *self, uintptr_t header)
{
    for (scan_t it = scan_request(self->recording, self->begin, STORES);
         scan_next(&it);)
        if (inquiry_is_link(self, header, it.event->address))
            return it.at;
    return 0;
}

/* Whether the value of a store had been loaded, since some moment. */
static bool is_copy(const inquiry_t *self, moment_t store, moment_t since)
{
    return recording_loaded(self->recording, self->events[store].value, since,
                            store);
}

/* Counts the stores of a call that only copy links about, as unlinking does; or
 * returns -1 if it stores anything else. */
static int count_relinks(inquiry_t *self, moment_t frame)
{
    int count = 0;

    for (scan_t it = scan_call(self->recording, frame, self->heap.now, STORES);
         scan_next(&it);) {
        if (source_is_global(it.event->address) && it.event->value != 0 &&
            target_of(self, it.event) == 0)
            continue;
        if (it.event->value != 0 && !is_copy(self, it.at, frame))
            return -1;
        count++;
    }
    return count;
}

/* A load of a block's links, by a call that was meant to unlink it; or 0. */
static moment_t find_unlinking(inquiry_t *self, uintptr_t header,
                               moment_t ender)
{
    for (scan_t it =
             scan_back(self->recording, self->heap.now, self->begin, LOADS);
         scan_next(&it);) {
        const moment_t at = it.at;

        if (!inquiry_is_link(self, header, it.event->address))
            continue;

        const int relinks =
            count_relinks(self, source_frame(&self->source, at));
        if (relinks > 0 ||
            source_frame(&self->source, at) ==
                source_frame(&self->source, ender) ||
            (relinks == 0 &&
             source_frame(&self->source, source_caller(&self->source, at)) ==
                 source_frame(&self->source, ender)))
            return at;
    }
    return 0;
}

/* The first store of this request's after which a free block was none. */
static moment_t find_ender(const inquiry_t *self, uintptr_t header)
{
    const block_t *const now = row_around(&self->after, header);

    for (scan_t it = scan_request(self->recording, self->begin, STORES);
         now != NULL && scan_next(&it);) {
        const event_t *const store = it.event;

        if (store->address == now->header &&
            (now->header == header
                 ? !layout_says_free(&self->layout, (uint32_t)store->value)
                 : layout_size((uint32_t)store->value) +
                           self->layout.uncounted >
                       header - now->header))
            return it.at;
    }
    return 0;
}

/* The first step of the stretch without a branch that merges a block. A call to
 * unlink it would come before that. */
static moment_t start_of_merge(inquiry_t *self, moment_t ender)
{
    const moment_t store = source_lift(&self->source, ender);
    const moment_t frame = self->events[store].frame;

    for (scan_t it =
             scan_back(self->recording, store, frame + 1, 1 << EVENT_BRANCH);
         scan_next(&it);)
        if (it.event->frame == frame)
            return it.at > frame + 2 &&
                           source_falls_through(
                               &self->source,
                               source_place(&self->source, it.at)->line,
                               source_place(&self->source, store)->line)
                       ? it.at
                       : ender;
    return ender;
}

/* The line at fault in a call that failed to unlink a block. */
static moment_t blame_unlinking(inquiry_t *self, moment_t load,
                                uintptr_t header)
{
    const moment_t frame = source_frame(&self->source, load);
    const block_t *const old = row_at(&self->before, header);
    moment_t last = 0;

    for (scan_t it =
             scan_call(self->recording, frame, self->heap.now, LOADS | STORES);
         scan_next(&it);) {
        const event_t *const event = it.event;

        /* It was given the block under a new size, and so looked in another
         * list. */
        if (event_reads(event, header, WORD) && old != NULL &&
            layout_size((uint32_t)event->value) != layout_size(old->tag))
            return inquiry_caller(self, load);
        if (event->kind == EVENT_STORE &&
            !inquiry_is_link(self, header, event->address))
            last = it.at;
    }
    return last != 0 ? last : inquiry_last_step(self, frame, self->heap.now);
}

/* ---- The rules ---- */

/* Such as "`root`" or "a link of the block at 32", to be freed. */
static char *name_of(const inquiry_t *self, link_t link)
{
    if (source_is_global(link.word))
        return source_global_name(&self->source, link.word,
                                  self->events[link.writer].size);
    if (link.holder != NULL)
        return must_format("a link of the block at %jd",
                           inquiry_block(self, link.holder->header));
    return must_format("the list head at heap offset %jd",
                       inquiry_offset(self, link.word));
}

/* Whether a link is a global that marks a place, such as the first block, and
 * heads no list: there are no lists, or no code but mm_init's assigns it. */
static bool is_landmark(inquiry_t *self, link_t link)
{
    if (!source_is_global(link.word))
        return false;
    if (self->layout.link_count == 0 && !inquiry_stores_links(self))
        return true;
    if (self->events[link.writer].request != AT_INIT)
        return false;

    const phrase_t code = tokens_code(&self->source.outline->tokens);
    char *const name = name_of(self, link);
    bool fixed = true;

    name[1 + strcspn(name + 1, "`")] = '\0'; /* It comes in backquotes. */
    for (const token_t *at = code.first; at < code.end; at++) {
        const braces_t *const body =
            token_is(at, name + 1) &&
                    (token_is(at + 1, "= [ . +=") || token_is(at - 1, "&"))
                ? outline_function_at(self->source.outline, at->line)
                : NULL;
        fixed &= body == NULL || token_is(body->function, "mm_init");
    }
    free(name);
    return fixed;
}

static void check_stale(inquiry_t *self, link_t link)
{
    const block_t *const now = row_at(&self->after, link.target);
    const block_t *const old = row_at(&self->before, link.target);
    const bool fresh = link.writer > self->begin;

    if ((now != NULL && (now->free || self->layout.flag == 0)) ||
        row_around(&self->after, link.target) == NULL ||
        (!fresh && (old == NULL || (now != NULL && !old->free))))
        return;

    const moment_t used = next_follow(self, link);
    if (used == 0 || (now != NULL && is_landmark(self, link)))
        return;

    const moment_t ender = find_ender(self, link.target);
    const moment_t unlinking =
        ender != 0 ? find_unlinking(self, link.target, ender) : 0;
    const intmax_t block = inquiry_block(self, link.target);
    const char *const fate =
        now != NULL ? "allocated" : "part of another block";
    char *const name = name_of(self, link);
    if (fresh && link.writer > ender &&
        (ender == 0 || !is_copy(self, link.writer, ender))) {
        const bool given = !is_copy(self, link.writer,
                                    source_frame(&self->source, link.writer)) &&
                           source_frame(&self->source, link.writer) !=
                               source_frame(&self->source, ender) &&
                           (ender != 0 || now != NULL);
        inquiry_report(self, RULE_LINK_TARGET,
                       given ? inquiry_caller(self, link.writer) : link.writer,
                       used, "it makes %s lead to %jd, which is %s", name,
                       block, fate);
    } else if (unlinking != 0) {
        inquiry_report(
            self, RULE_UNLINKING, blame_unlinking(self, unlinking, link.target),
            used,
            "after this, %s still leads to the block at %jd, which becomes %s",
            name, block, fate);
    } else {
        inquiry_report(
            self, RULE_UNLINKED,
            now == NULL && ender != 0 ? start_of_merge(self, ender) : ender,
            used,
            "here the block at %jd becomes %s, while %s still leads there",
            block, fate, name);
    }
    free(name);
}

/* The last store within some moments of a link to a block; or 0. */
static moment_t last_link_to(const inquiry_t *self, uintptr_t header,
                             moment_t from, moment_t to)
{
    for (scan_t it = scan_back(self->recording, to, from, STORES);
         scan_next(&it);)
        if (target_of(self, it.event) == header)
            return it.at;
    return 0;
}

/* A block that is in a list is resized and put into one, but never
 * taken out. */
static void check_relisting(inquiry_t *self, const block_t *block)
{
    const uintptr_t header = block->header;
    const moment_t made = shadow_writer(&self->heap, header);
    const moment_t earlier =
        recording_last_write(self->recording, header, made);
    const moment_t linked = last_link_to(self, header, self->begin, made);
    size_t stored = 0;

    if (earlier == 0 ||
        !layout_says_free(&self->layout,
                          (uint32_t)self->events[earlier].value) ||
        layout_size((uint32_t)self->events[earlier].value) ==
            layout_size(block->tag) ||
        (linked == 0 && !idmap_has(&self->listed, header)) ||
        last_link_to(self, header, made, self->heap.now) == 0)
        return;
    /* Taking it out would have read its links, and putting it in writes them
     * all. */
    for (scan_t it = scan_request(
             self->recording,
             linked != 0 ? source_frame(&self->source, linked) : self->begin,
             LOADS | STORES);
         scan_next(&it);) {
        if (!inquiry_is_link(self, header, it.event->address))
            continue;
        if (it.event->kind == EVENT_LOAD && stored == 0 &&
            count_relinks(self, source_frame(&self->source, it.at)) >= 0)
            return;
        stored += it.at > made && it.event->kind == EVENT_STORE;
    }
    if (stored != 0 && stored >= self->layout.link_count)
        inquiry_report(self, RULE_UNLINKED, start_of_merge(self, made),
                       last_link_to(self, header, made, self->heap.now),
                       "here the free block at %jd is resized, and it is then "
                       "put into a list without having left its old one",
                       inquiry_block(self, header));
}

static void check_mutual(inquiry_t *self, link_t link)
{
    const layout_t *const layout = &self->layout;
    const block_t *const target = row_at(&self->after, link.target);

    if (!layout->doubly_linked || link.holder == NULL || target == NULL ||
        !target->free)
        return;

    const uintptr_t back =
        target->header +
        layout->links[link.word == link.holder->header + layout->links[0]];
    const uint64_t right = link.holder->header - layout->link_bias;
    const moment_t writer =
        shadow_is_set(&self->heap, back) ? shadow_writer(&self->heap, back) : 0;
    if ((uint32_t)shadow_value(&self->heap, back, WORD) == (uint32_t)right ||
        (writer < self->begin && link.writer < self->begin))
        return;

    /* The older of the two words is the one that was left behind. */
    const moment_t load = recording_next_load(
        self->recording, writer < link.writer ? back : link.word,
        self->heap.now);
    const bool matters = writer < link.writer
                             ? inquiry_matters(self, load, right)
                             : next_follow(self, link) != 0;
    inquiry_report(self, RULE_BACK_LINK,
                   writer < link.writer ? link.writer : writer,
                   matters ? load : 0,
                   "the block at %jd is left with a link to the one at %jd, "
                   "which has none back",
                   inquiry_block(self, link.holder->header),
                   inquiry_block(self, target->header));
}

/* The last store of this request's that overwrote a link to a block. */
static moment_t find_loser(inquiry_t *self, uintptr_t header)
{
    for (scan_t it =
             scan_back(self->recording, self->heap.now, self->begin, STORES);
         scan_next(&it);) {
        const moment_t earlier =
            recording_last_write(self->recording, it.event->address, it.at);

        if (earlier != 0 && self->events[earlier].kind == EVENT_STORE &&
            target_of(self, &self->events[earlier]) == header)
            return it.at;
    }
    return 0;
}

/* Whether this request stored what may be a link to a block, of a kind that was
 * not inferred. */
static bool may_have_linked(const inquiry_t *self, const block_t *block)
{
    const uintptr_t offset = block->header - self->heap.start;

    for (scan_t it = scan_request(self->recording, self->begin, STORES);
         self->layout.link_count == 0 && scan_next(&it);)
        if (it.event->value == offset ||
            it.event->value == offset + self->layout.lead)
            return true;
    return false;
}

static void check_listed(inquiry_t *self, const block_t *block, links_t all)
{
    const bool made = inquiry_is_fresh(self, block->header);
    moment_t used = 0;

    if (self->layout.link_count == 0 && !inquiry_stores_links(self))
        return;
    if (made ? may_have_linked(self, block)
             : !idmap_has(&self->listed, block->header))
        return;
    for (size_t i = 0; i < all.count; i++)
        if (all.links[i].target == block->header)
            return;
    /* It matters once the block is unlinked, before it holds anyone's data. */
    for (uintptr_t word = block->header;
         word < block->header + FIELDS && used == 0; word += WORD)
        if (inquiry_is_link(self, block->header, word) &&
            word + self->layout.footer_back < block->header + block->size)
            used = recording_next_load(self->recording, word, self->heap.now);
    for (scan_t it = scan_between(self->recording, self->heap.now, used,
                                  1 << EVENT_END);
         scan_next(&it);)
        if (it.event->address - block->header < FIELDS)
            used = 0;
    if (used == 0 && (self->lost.blamed != 0 || (self->layout.link_count == 0 &&
                                                 self->listed.count == 0)))
        return;

    const moment_t linked = first_link_store(self, block->header);
    moment_t blamed = made ? blame_unlisted(self, block->header)
                           : find_loser(self, block->header);
    if (made && linked > shadow_writer(&self->heap, block->header) &&
        find_unlinking(self, block->header, linked) <
            shadow_writer(&self->heap, block->header))
        blamed = linked;
    if (!made && find_unlinking(self, block->header, blamed) != 0)
        blamed =
            inquiry_caller(self, find_unlinking(self, block->header, blamed));

    char *const text = must_format(
        "it leaves the block at %jd free, with no link that leads to it",
        inquiry_block(self, block->header));
    if (used == 0) {
        inquiry_suspend(self, &self->lost, RULE_LISTED, blamed, text);
        return;
    }
    inquiry_report(self, RULE_LISTED, blamed, used, "%s", text);
    free(text);
}

void rules_check_links(inquiry_t *self)
{
    const links_t all = find_links(self);
    const block_t *const end = self->after.blocks + self->after.count;

    for (const block_t *it = self->after.blocks;
         it != end && self->cause.blamed == 0; it++)
        if (it->free && inquiry_is_fresh(self, it->header))
            check_relisting(self, it);
    for (size_t i = 0; i < all.count && self->cause.blamed == 0; i++)
        check_stale(self, all.links[i]);
    for (size_t i = 0; i < all.count && self->cause.blamed == 0; i++)
        check_mutual(self, all.links[i]);
    for (const block_t *it = self->after.blocks;
         it != end && self->cause.blamed == 0; it++)
        if (it->free)
            check_listed(self, it, all);

    idmap_free(&self->listed);
    for (size_t i = 0; i < all.count; i++)
        idmap_number(&self->listed, all.links[i].target);
    free(all.links);
}
