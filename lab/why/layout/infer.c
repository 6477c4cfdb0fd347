/*
 * Each property is put to a vote, after every request of several recordings,
 * and the next vote builds on the result. A bug spoils a few votes, seldom
 * most.
 */
#include "infer.h"

#include <stdlib.h>

#include "base/must.h"
#include "shadow.h"

enum {
    STEPS =
        9, /* A lead, a size's shortfall or a link lies within so many words. */
    MOST_REQUESTS = 60, /* of a recording */
    MOST_PADDING = 72,  /* between a request and the size of its own block */
    BIASES =
        512 /* words, around 0 for pointers and the heap's start for offsets */
};

typedef struct {
    layout_t layout;
    row_t row;
    const event_t *end; /* of the request */
    uint32_t leads[STEPS];
    uint32_t wide[STEPS];
    uint32_t tight[STEPS];
    uint32_t payloads;
    bool odd_epilogue;
    uint32_t walks[2]; /* by whether they reached the heap's end */
    uint32_t shortfalls[STEPS];
    uint32_t flags[2][2];    /* by whether a block is free, and its bit 0 */
    uint32_t below[3][2][2]; /* by bit, whether the block below is free, and the
                                bit */
    uint32_t footers[2][3];  /* by whether it is free: none, 4 back, 8 back */
    uint32_t biases[2][BIASES];
    uint32_t links[STEPS];
    uint32_t link_stores;
    uint32_t nulls[STEPS];
    uint32_t wide_links;
    uint32_t mutual[2];
} poll_t;

typedef void voter_t(poll_t *poll, const shadow_t *heap);

typedef struct {
    const recording_t *of[MOST_PROBES + 1];
    size_t count;
} evidence_t;

static void hold_vote(poll_t *poll, const evidence_t *evidence, voter_t *voter)
{
    for (size_t i = 0; i < evidence->count; i++) {
        const recording_t *const recording = evidence->of[i];
        shadow_t heap = shadow_create(recording);

        while (heap.now < recording->count) {
            const event_t *const event = &recording->events[heap.now];
            if (event->replay > 1 || event->request >= MOST_REQUESTS)
                break;
            /* Before the caller fills its payload, which may spoil a tag. */
            if (event->kind == EVENT_END || heap.now + 1 == recording->count) {
                poll->end = event;
                layout_walk(&poll->layout, shadow_view(&heap), &poll->row);
                voter(poll, &heap);
            }
            shadow_step(&heap);
        }
        shadow_destroy(&heap);
    }
}

static size_t winner(const uint32_t *votes, size_t count)
{
    size_t best = 0;

    for (size_t i = 1; i < count; i++)
        best = votes[i] > votes[best] ? i : best;
    return best;
}

static uint32_t tag_at(const shadow_t *heap, uintptr_t address)
{
    return shadow_is_set(heap, address)
               ? (uint32_t)shadow_value(heap, address, WORD)
               : 0;
}

static const event_t *last_store(const shadow_t *heap, uintptr_t address)
{
    return &heap->recording->events[shadow_writer(heap, address)];
}

/* The low half of a wide pointer may well look like a size. */
static bool holds_pointer(const shadow_t *heap, uintptr_t address)
{
    const event_t *const store = last_store(heap, address);
    return store->kind == EVENT_STORE && shadow_contains(heap, store->value);
}

static size_t width_at(const shadow_t *heap, uintptr_t address)
{
    const event_t *const store = last_store(heap, address);
    return store->address == address && store->size == 8 ? 8 : WORD;
}

/* The payload that the request has just returned; or one of size 0. */
static held_t new_payload(const poll_t *poll, const shadow_t *heap)
{
    const request_t *const request = shadow_request(heap, poll->end);

    if (poll->end->kind != EVENT_END || request == NULL ||
        request->op != OP_MALLOC || !shadow_contains(heap, poll->end->address))
        return (held_t){0};
    return (held_t){poll->end->address, request_size(request)};
}

/* Follows sizes from a header, and returns where that leads: `goal`,
 * or beyond. */
static uintptr_t follow(const shadow_t *heap, uintptr_t at, size_t uncounted,
                        uintptr_t goal)
{
    while (at < goal && layout_size(tag_at(heap, at)) != 0 &&
           layout_size(tag_at(heap, at)) <= heap->size)
        at += layout_size(tag_at(heap, at)) + uncounted;
    return at;
}

/* ---- Tags ---- */

/* The header is the word before the payload whose value follows the request. */
static void vote_on_lead(poll_t *poll, const shadow_t *heap)
{
    const held_t payload = new_payload(poll, heap);

    poll->payloads += payload.size != 0;
    for (size_t step = 1; step < STEPS && payload.size != 0; step++) {
        const uintptr_t header = payload.address - step * WORD;
        const size_t size = layout_size(tag_at(heap, header));

        if (size + WORD < payload.size || size == 0 || size > heap->size ||
            holds_pointer(heap, header) ||
            last_store(heap, header)->request != poll->end->request)
            continue;
        poll->leads[step] += size <= payload.size + MOST_PADDING ? 3 : 1;
        poll->tight[step] +=
            size <= payload.size + MOST_PADDING && size < 2 * payload.size;
        poll->wide[step] += width_at(heap, header) == 8;
    }
}

/* With the right shortfall, sizes lead from a block to the heap's end. */
static void vote_on_size(poll_t *poll, const shadow_t *heap)
{
    const held_t payload = new_payload(poll, heap);
    const uintptr_t header = payload.address - poll->layout.lead;
    const uintptr_t end = heap->start + heap->size;

    for (size_t step = 0; step < STEPS && payload.size != 0; step++) {
        const uintptr_t next =
            header + layout_size(tag_at(heap, header)) + step * WORD;
        const uintptr_t last = follow(heap, header, step * WORD, end);

        if ((next - header) % 8 != 0)
            continue;
        poll->shortfalls[step] += next >= payload.address + payload.size;
        poll->shortfalls[step] +=
            last == end || (end - last <= 8 && shadow_is_set(heap, last)) ? 2
                                                                          : 0;
    }
    poll->odd_epilogue |= tag_at(heap, end - poll->layout.width) == 1;
    if (payload.size != 0)
        poll->flags[0][tag_at(heap, header) & 1]++;
    else if (heap->given_up.size != 0 && poll->end->kind == EVENT_END &&
             poll->end->address == 0)
        poll->flags[1]
                   [tag_at(heap, heap->given_up.address - poll->layout.lead) &
                    1]++;
}

static bool ends_like_it_begins(const layout_t *layout, const shadow_t *heap,
                                uintptr_t header)
{
    const size_t size = layout_size(tag_at(heap, header));
    return layout_size(tag_at(heap, header + size + layout->uncounted -
                                        layout->width)) == size;
}

/* The first block is the lowest that is handed out, or a free one
 * below that. */
static void vote_on_first(poll_t *poll, const shadow_t *heap)
{
    layout_t *const layout = &poll->layout;
    const held_t payload = new_payload(poll, heap);
    const uintptr_t header = payload.address - layout->lead;

    if (payload.size == 0 || !shadow_contains(heap, header))
        return;
    for (uintptr_t at = header % 8 + heap->start;
         at <= header && at - heap->start < layout->first; at += 8)
        if (at == header ||
            (layout_says_free(layout, tag_at(heap, at)) &&
             ends_like_it_begins(layout, heap, at) &&
             follow(heap, at, layout->uncounted, header) == header))
            layout->first = at - heap->start;
}

/* For an allocator that has not returned one payload: a block that has a footer
 * like its header is the prologue, or else the first free one. */
static void guess_from_prologue(poll_t *poll, const shadow_t *heap)
{
    for (size_t at = 0;
         at < heap->size && at < BIASES * WORD && !poll->layout.known;
         at += WORD) {
        const uint32_t tag = tag_at(heap, heap->start + at);
        const size_t size = layout_size(tag);
        const size_t width = size != 0 ? width_at(heap, heap->start + at) : 0;

        if (size >= 2 * width && size != 0 && size <= heap->size - at &&
            (at + width) % 8 == 0 &&
            tag_at(heap, heap->start + at + size - width) == tag)
            poll->layout = (layout_t){.known = true,
                                      .first = at + (tag & 1 ? size : 0),
                                      .width = width,
                                      .lead = width,
                                      .flag = 1};
    }
}

static void vote_on_footers_and_bits(poll_t *poll, const shadow_t *heap)
{
    poll->walks[poll->row.whole && poll->row.count != 0] +=
        poll->end->kind == EVENT_END;
    for (size_t i = 0; i < poll->row.count && poll->end->kind == EVENT_END;
         i++) {
        const block_t *const block = &poll->row.blocks[i];
        size_t back = 2;

        while (back != 0 &&
               layout_size(
                   tag_at(heap, block->header + block->size - back * WORD)) !=
                   layout_size(block->tag))
            back--;
        /* The smallest blocks of some allocators have no room for a footer. */
        if (block->size > 16 && shadow_is_set(heap, block->header) &&
            last_store(heap, block->header)->request == poll->end->request)
            poll->footers[block->free][back]++;
        for (unsigned bit = 1; bit <= 2 && i != 0; bit++)
            poll->below[bit][block[-1].free][block->tag >> bit & 1]++;
    }
}

static void settle_footers_and_bits(poll_t *poll)
{
    layout_t *const layout = &poll->layout;

    for (size_t free = 2; free-- > 0;) {
        const uint32_t *const votes = poll->footers[free];
        if (2 * (votes[1] + votes[2]) > votes[0]) {
            layout->footers = free ? FOOTERS_ON_FREE : FOOTERS_ON_ALL;
            layout->footer_back = votes[2] > votes[1] ? 8 : WORD;
        }
    }
    /* With no allocated block to tell, assume the textbook's way. */
    if (layout->footers == FOOTERS_ON_FREE && poll->footers[0][0] == 0)
        layout->footers = FOOTERS_ON_ALL;
    for (unsigned bit = 2; bit >= 1; bit--) {
        uint32_t(*const votes)[2] = poll->below[bit];
        const bool when_allocated = votes[0][1] > votes[0][0];

        if (when_allocated
                ? votes[1][0] != 0 || layout->footers != FOOTERS_ON_ALL
                : votes[1][1] > votes[1][0]) {
            layout->below_flag = 1U << bit;
            layout->below_means_free = !when_allocated;
        }
    }
}

static void infer_tags(poll_t *poll, const evidence_t *evidence)
{
    layout_t *const layout = &poll->layout;

    hold_vote(poll, evidence, vote_on_lead);

    const size_t lead = winner(poll->leads, STEPS);
    if (poll->leads[lead] < 3) {
        hold_vote(poll, evidence, guess_from_prologue);
        return;
    }
    layout->known = true;
    layout->lead = lead * WORD;
    layout->width = poll->wide[lead] != 0 && lead > 1 ? 8 : WORD;
    hold_vote(poll, evidence, vote_on_size);
    layout->uncounted = winner(poll->shortfalls, STEPS) * WORD;
    layout->flag_means_free = poll->flags[0][0] > poll->flags[0][1] &&
                              poll->flags[1][1] > poll->flags[1][0];
    layout->flag =
        layout->flag_means_free || poll->flags[0][1] != 0 || poll->odd_epilogue;
    layout->first = SIZE_MAX / 2;
    hold_vote(poll, evidence, vote_on_first);
}

/* ---- Links ---- */

static uintptr_t bias_for(const shadow_t *heap, size_t offsets, size_t index)
{
    return (offsets ? heap->start : 0) + index * WORD - STEPS * WORD;
}

/* A link's value is a constant away from the header of another free block. Only
 * 4 bytes of each are compared, which serves for either width. */
static void vote_on_value(poll_t *poll, const shadow_t *heap,
                          const block_t *holder, uintptr_t link)
{
    const uint32_t value = tag_at(heap, link);
    const bool may_be_pointer = width_at(heap, link) == 8
                                    ? shadow_value(heap, link, 8) >= heap->start
                                    : (uint32_t)heap->start != 0;

    if (last_store(heap, link)->request != poll->end->request)
        return;
    poll->link_stores++;
    for (size_t i = 0; i < poll->row.count; i++) {
        const block_t *const target = &poll->row.blocks[i];

        for (size_t offsets = !may_be_pointer;
             offsets < 2 && target->free && target != holder; offsets++) {
            const uint32_t distance =
                (uint32_t)(target->header - value - bias_for(heap, offsets, 0));
            if (distance % WORD == 0 &&
                distance / WORD < (offsets ? BIASES : STEPS + 1))
                poll->biases[offsets][distance / WORD]++;
        }
    }
}

/* Whether a word of a free block could be a link. */
static bool may_be_link(const layout_t *layout, const shadow_t *heap,
                        const block_t *block, size_t offset)
{
    const uint32_t value = tag_at(heap, block->header + offset);

    return block->free && offset >= layout->width &&
           offset + layout->footer_back < block->size && value != 0 &&
           layout_size(value) != layout_size(block->tag);
}

static void vote_on_bias(poll_t *poll, const shadow_t *heap)
{
    for (size_t i = 0; i < poll->row.count; i++)
        for (size_t offset = 0; offset <= poll->layout.lead + 8; offset += WORD)
            if (may_be_link(&poll->layout, heap, &poll->row.blocks[i], offset))
                vote_on_value(poll, heap, &poll->row.blocks[i],
                              poll->row.blocks[i].header + offset);
}

static const block_t *target_of(const poll_t *poll, const shadow_t *heap,
                                uintptr_t link)
{
    const uint32_t offset =
        (uint32_t)(tag_at(heap, link) + poll->layout.link_bias - heap->start);
    const block_t *const target = row_at(&poll->row, heap->start + offset);

    return target != NULL && target->free && tag_at(heap, link) != 0 ? target
                                                                     : NULL;
}

static void vote_on_links(poll_t *poll, const shadow_t *heap)
{
    for (size_t i = 0; i < poll->row.count; i++) {
        const block_t *const block = &poll->row.blocks[i];

        for (size_t step = 0;
             step < STEPS && step * WORD <= poll->layout.lead + 8; step++) {
            const uintptr_t link = block->header + step * WORD;

            poll->nulls[step] += block->free && shadow_is_set(heap, link) &&
                                 tag_at(heap, link) == 0 &&
                                 last_store(heap, link)->address == link;
            if (may_be_link(&poll->layout, heap, block, step * WORD) &&
                target_of(poll, heap, link) != NULL) {
                poll->links[step]++;
                poll->wide_links += width_at(heap, link) == 8;
            }
        }
    }
}

static void vote_on_mutual(poll_t *poll, const shadow_t *heap)
{
    const size_t *const links = poll->layout.links;

    for (size_t i = 0; i < 2 * poll->row.count; i++) {
        const block_t *const block = &poll->row.blocks[i / 2];
        const block_t *const target =
            target_of(poll, heap, block->header + links[i % 2]);

        if (block->free && target != NULL)
            poll->mutual[target_of(poll, heap,
                                   target->header + links[1 - i % 2]) ==
                         block]++;
    }
}

static void infer_links(poll_t *poll, const evidence_t *evidence)
{
    layout_t *const layout = &poll->layout;

    hold_vote(poll, evidence, vote_on_bias);

    const size_t as_pointer = winner(poll->biases[0], BIASES);
    const size_t as_offset = winner(poll->biases[1], BIASES);
    const bool offsets = poll->biases[0][as_pointer] == 0;
    /* Any small number is some offset, so offsets need more votes. */
    if (offsets && (poll->biases[1][as_offset] < 3 ||
                    3 * poll->biases[1][as_offset] < poll->link_stores))
        return;
    layout->links_are_offsets = offsets;
    layout->link_bias =
        bias_for(&(shadow_t){.start = evidence->of[0]->outcome.heap_start},
                 offsets, offsets ? as_offset : as_pointer);
    hold_vote(poll, evidence, vote_on_links);
    layout->link_width = poll->wide_links != 0 ? 8 : WORD;
    for (size_t step = 0; step < STEPS && layout->link_count < MOST_LINKS;
         step++)
        if (10 * poll->links[step] > poll->links[winner(poll->links, STEPS)])
            layout->links[layout->link_count++] = step * WORD;
    /* Beside a single link, a word that is always null is one that is never
     * set. */
    for (size_t step = 0; step < STEPS && layout->link_count == 1; step++) {
        if (poll->nulls[step] != 0 &&
            (step * WORD == layout->links[0] + layout->link_width ||
             step * WORD + layout->link_width == layout->links[0])) {
            layout->links[layout->link_count++] = step * WORD;
            layout->doubly_linked = true;
            return;
        }
    }
    if (layout->link_count == 2)
        hold_vote(poll, evidence, vote_on_mutual);
    layout->doubly_linked =
        poll->mutual[1] != 0 && 3 * poll->mutual[1] >= poll->mutual[0];
}

layout_t infer_layout(const probes_t *probes, const recording_t *recording)
{
    poll_t *const poll = must_calloc(1, sizeof *poll);
    evidence_t evidence = {0};

    for (; evidence.count < probes->count; evidence.count++)
        evidence.of[evidence.count] = probes->recordings[evidence.count];
    if (recording != NULL)
        evidence.of[evidence.count++] = recording;
    infer_tags(poll, &evidence);
    if (poll->layout.known)
        hold_vote(poll, &evidence, vote_on_footers_and_bits);
    /* Sizes that neither follow the requests nor tile the heap were misread. */
    if (poll->leads[poll->layout.lead / WORD] >= 3 &&
        2 * poll->tight[poll->layout.lead / WORD] <= poll->payloads &&
        poll->walks[0] > poll->walks[1])
        poll->layout = (layout_t){0};
    if (poll->layout.known) {
        settle_footers_and_bits(poll);
        infer_links(poll, &evidence);
    }

    const layout_t layout = poll->layout;
    free(poll->row.blocks);
    free(poll);
    return layout;
}
