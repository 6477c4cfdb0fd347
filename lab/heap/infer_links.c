/* infer_links.c - how free blocks lead to each other, and from which roots. */
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/rng.h"
#include "driver/outcome.h"
#include "infer.h"

enum {
    LINK_WORDS = 16, /* A link lies within so many of the header. */
    MOST_TARGETS = 24,
    FARTHEST_BASE = 4096 /* from the heap's start, for offsets */
};

typedef struct {
    layout_t layout;
    uint32_t votes;
} encoding_t;

typedef struct {
    tally_t leads_to_block; /* of the values that are not null */
    tally_t is_free;
    tally_t starts_list;
    tally_t comes_first; /* No other free block leads to its target. */
    int64_t first_target;
    bool moves;
    bool is_rewritten; /* after mm_init */
    bool is_outlived;  /* Its block was allocated, and it stayed. */
} root_tally_t;

typedef struct {
    layout_t *layout;
    idmap_t seen; /* each value, with what it voted for */
    idmap_t keys;
    encoding_t *encodings;
    tally_t
        valid[LINK_WORDS]; /* new values that are null, or lead to a block */
    uint32_t linking[LINK_WORDS];  /* those that lead to another free block */
    uint32_t searches[LINK_WORDS]; /* loads before a request's first store */
    tally_t wide;
    tally_t mutual;
    tally_t circles;
    tally_t to_payload;
    root_tally_t *roots;
    tally_t listed;
    tally_t listed_by_class[SIZE_CLASSES];
    tally_t last_listed;
    tally_t sound;
} poll_t;

static uint32_t words_for_links(const heap_t *heap, const block_t *block)
{
    const uint64_t footer = layout_has_footer(heap->layout, false, block->size)
                                ? heap->layout->footer_back
                                : 0;
    const uint64_t words = (block->size - footer) / WORD;

    return block->allocated     ? 0
           : words < LINK_WORDS ? (uint32_t)words
                                : LINK_WORDS;
}

/* Whether a store of this request starts at a word of a free block. */
static bool is_new(const heap_t *heap, const block_t *block, uint32_t word)
{
    const memory_t *const memory = heap->memory;
    const uint64_t address = heap_word(heap, block, (uint64_t)word * WORD);

    return word * WORD >= heap->layout->width &&
           memory_is_fresh(memory, address) &&
           memory->recording->events[memory_writer(memory, address)].address ==
               address;
}

/* ---- The encoding ---- */

/* A value counts once for each encoding, however often it is seen. */
static void add_vote(poll_t *poll, layout_t layout, uint64_t value,
                     uint32_t weight)
{
    const uint64_t key =
        rng_mix((uint64_t)layout.link_bias) + layout.link_scale * 4 +
        layout.links_are_pointers * 2U + layout.links_are_relative;
    const uint32_t values = poll->seen.count;
    const uint32_t known = poll->keys.count;
    const uint32_t number = idmap_number(&poll->keys, key);

    if (number == known) {
        poll->encodings =
            must_make_room(poll->encodings, known, sizeof *poll->encodings);
        poll->encodings[number] = (encoding_t){layout, 0};
    }
    if (idmap_number(&poll->seen, rng_mix(key) + value) == values)
        poll->encodings[number].votes += weight;
}

static void vote_on_value(poll_t *poll, const heap_t *heap,
                          const block_t *holder, uint64_t value,
                          const block_t *target)
{
    static const uint32_t scales[] = {1, 4, 8, 16};
    const int64_t reach = heap->layout->payload_offset + 4 * WORD;
    layout_t it = *heap->layout;

    /* Any small number is some offset, so a pointer says more. */
    it.link_scale = 1;
    it.links_are_pointers = true;
    it.link_bias = (int32_t)(heap_word(heap, target, 0) - value);
    if (it.link_bias <= 4 * WORD && it.link_bias >= -reach &&
        value > heap->memory->size)
        add_vote(poll, it, value, 4);
    it.links_are_pointers = false;
    for (size_t i = 0; i < COUNT_OF(scales); i++) {
        it.link_scale = scales[i];
        it.link_bias = (int32_t)(target->header - (uint64_t)value * scales[i]);
        if (it.link_bias >= -reach &&
            it.link_bias <= (int64_t)it.first + reach &&
            it.link_bias < FARTHEST_BASE)
            add_vote(poll, it, value, 1);
    }
    it.link_scale = 1;
    it.links_are_relative = true;
    it.link_bias = (int32_t)(target->header - holder->header - value);
    if (it.link_bias >= -reach && it.link_bias <= reach)
        add_vote(poll, it, value, 1);
}

static void vote_on_encoding(void *context, const heap_t *heap)
{
    const block_t *const end = heap->blocks + heap->count;

    for (const block_t *it = heap->blocks; it != end; it++)
        for (uint32_t word = 1; word < words_for_links(heap, it); word++) {
            const uint64_t address = heap_word(heap, it, (uint64_t)word * WORD);
            const uint64_t value = memory_read(
                heap->memory, address, memory_width(heap->memory, address));
            size_t targets = 0;

            for (const block_t *target = heap->blocks;
                 target != end && value != 0 && is_new(heap, it, word) &&
                 targets < MOST_TARGETS;
                 target++)
                if (!target->allocated && target != it) {
                    targets++;
                    vote_on_value(context, heap, it, value, target);
                }
        }
}

/* ---- Which words are links ---- */

static void count_loads(poll_t *poll, const heap_t *heap)
{
    const memory_t *const memory = heap->memory;
    bool stored = false;

    for (event_index_t i = memory->begun; i < memory->now; i++) {
        const event_t *const event = &memory->recording->events[i];
        const block_t *const block =
            heap_around(heap, (int64_t)(event->address - memory->start));

        stored |= event->kind == EVENT_STORE &&
                  memory_in_heap(memory, event->address);
        if (event->kind != EVENT_LOAD || block == NULL)
            continue;

        const uint64_t word =
            (event->address - heap_word(heap, block, 0)) / WORD;
        if (word < LINK_WORDS)
            poll->searches[word] += !stored && !block->allocated;
    }
}

static void vote_on_words(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    layout_t layout = *heap->layout;

    count_loads(poll, heap);
    for (const block_t *it = heap->blocks; it != heap->blocks + heap->count;
         it++)
        for (uint32_t word = 1; word < words_for_links(heap, it); word++) {
            if (!is_new(heap, it, word))
                continue;
            layout.link_width = (uint32_t)memory_width(
                heap->memory, heap_word(heap, it, (uint64_t)word * WORD));

            const int64_t target =
                layout_follow(&layout, heap->memory, it->header, word * WORD);
            const block_t *const block = heap_at(heap, target);
            tally_add(&poll->valid[word], target == LIST_END || block != NULL);
            if (block != NULL && !block->allocated && block != it) {
                poll->linking[word]++;
                tally_add(&poll->wide, layout.link_width == 8);
            }
        }
}

/* `next` is the link that searches follow, and `prev` lies beside it. */
static void choose_words(poll_t *poll)
{
    layout_t *const layout = poll->layout;
    uint32_t next = 0;

    layout->link_width = tally_has(poll->wide, 50) ? 8 : WORD;
    for (uint32_t word = 1; word < LINK_WORDS; word++)
        if (poll->linking[word] != 0 && tally_has(poll->valid[word], 60) &&
            (next == 0 || poll->searches[word] > poll->searches[next]))
            next = word;
    layout->has_links = next != 0;
    layout->next = next * WORD;
    for (uint32_t word = 1; word < LINK_WORDS && next != 0; word++) {
        const uint32_t distance =
            (word > next ? word - next : next - word) * WORD;

        if (distance >= layout->link_width && distance <= 8 &&
            tally_has(poll->valid[word], 60) &&
            (layout->prev == 0 ||
             poll->linking[word] > poll->linking[layout->prev / WORD]))
            layout->prev = word * WORD;
    }
}

/* Follows free blocks from one, and returns whether they end as a list should,
 * or come round to it. */
static bool is_list(const heap_t *heap, const block_t *start, bool *circle)
{
    const block_t *block = start;

    *circle = false;
    for (size_t i = 0; i < heap->count && block != NULL && !block->allocated;
         i++) {
        const int64_t target = layout_follow(heap->layout, heap->memory,
                                             block->header, heap->layout->next);

        block = heap_at(heap, target);
        *circle = block == start;
        if (target == LIST_END || *circle)
            return true;
    }
    return false;
}

static void vote_on_shape(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    const layout_t *const layout = heap->layout;
    bool circle = false;

    for (const block_t *it = heap->blocks; it != heap->blocks + heap->count;
         it++) {
        if (it->allocated || !is_new(heap, it, layout->next / WORD))
            continue;
        tally_add(&poll->circles, is_list(heap, it, &circle) && circle);

        const block_t *const next =
            heap_at(heap, layout_follow(layout, heap->memory, it->header,
                                        layout->next));
        if (next != NULL && heap_holds_link(heap, next, layout->prev))
            tally_add(&poll->mutual,
                      layout_follow(layout, heap->memory, next->header,
                                    layout->prev) == (int64_t)it->header);
    }
}

/* ---- Roots ---- */

static void vote_on_pointers(void *context, const heap_t *heap)
{
    const memory_t *const memory = heap->memory;

    for (uint64_t root = 0;
         (root = layout_next_root(heap->layout, memory, root)) != 0;) {
        const int64_t offset =
            (int64_t)(memory_read(memory, root,
                                  memory->recording->header->pointer_size) -
                      memory->start);
        const bool to_header = heap_at(heap, offset) != NULL;

        if (to_header ||
            heap_at(heap, offset - heap->layout->payload_offset) != NULL)
            tally_add(&((poll_t *)context)->to_payload, !to_header);
    }
}

static bool is_led_to(const heap_t *heap, const block_t *block)
{
    for (const block_t *it = heap->blocks; it != heap->blocks + heap->count;
         it++)
        if (!it->allocated &&
            layout_follow(heap->layout, heap->memory, it->header,
                          heap->layout->next) == (int64_t)block->header)
            return true;
    return false;
}

static void vote_on_roots(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    layout_t *const layout = poll->layout;
    const memory_t *const memory = heap->memory;
    bool circle = false;

    for (uint64_t root = 0;
         heap->whole && (root = layout_next_root(layout, memory, root)) != 0;) {
        const int64_t target = layout_follow_root(layout, memory, root);
        const block_t *const block = heap_at(heap, target);
        const uint32_t known = layout->roots.count;

        if (target == LIST_END)
            continue;

        const uint32_t number =
            idmap_number(&layout->roots, layout_root_key(memory, root));
        if (number == known) {
            poll->roots =
                must_make_room(poll->roots, known, sizeof *poll->roots);
            poll->roots[number] = (root_tally_t){.first_target = target};
        }

        root_tally_t *const it = &poll->roots[number];
        it->is_rewritten |=
            memory->recording->events[memory_writer(memory, root)].request != 0;
        it->is_outlived |= block != NULL && block->allocated;
        if (!memory_is_fresh(memory, root) &&
            memory->recording->header->fault != FAULT_NONE)
            continue;
        it->moves |= target != it->first_target;
        tally_add(&it->leads_to_block, block != NULL);
        tally_add(&it->is_free, block != NULL && !block->allocated);
        if (block != NULL && !block->allocated && layout->has_links) {
            /* Under a bug, a list may be sound for its first link only. */
            tally_add(&it->starts_list,
                      is_list(heap, block, &circle) ||
                          (memory->recording->header->fault != FAULT_NONE &&
                           is_new(heap, block, layout->next / WORD) &&
                           layout_follow(layout, memory, block->header,
                                         layout->next) >= 0));
            tally_add(&it->comes_first, circle || !is_led_to(heap, block));
        }
    }
}

static void infer_roots(poll_t *poll, evidence_t evidence)
{
    layout_t *const layout = poll->layout;

    infer_hold_vote(evidence, layout, vote_on_pointers, poll);
    if (poll->to_payload.no > poll->to_payload.yes)
        layout->pointer_bias = 0;
    infer_hold_vote(evidence, layout, vote_on_roots, poll);
    layout->root_kinds =
        must_calloc(layout->roots.count, sizeof *layout->root_kinds);
    for (uint32_t i = 0; i < layout->roots.count; i++) {
        const root_tally_t *const it = &poll->roots[i];

        layout->root_kinds[i] = (it->is_rewritten || !it->is_outlived) &&
                                        tally_has(it->is_free, 75) &&
                                        tally_has(it->starts_list, 60) &&
                                        tally_has(it->comes_first, 85)
                                    ? ROOT_HEAD
                                : it->moves && tally_has(it->leads_to_block, 80)
                                    ? ROOT_CURSOR
                                    : ROOT_OTHER;
    }
}

/* ---- What is listed ---- */

static void vote_on_listing(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    layout_t *const layout = poll->layout;
    bool sound = true;

    for (const block_t *it = heap->blocks; it != heap->blocks + heap->count;
         it++) {
        const bool last = it + 1 == heap->blocks + heap->count;

        if (it->list != 0 && it->size < layout->least_listed)
            layout->least_listed = it->size;
        if (it->allocated || !heap->whole ||
            !memory_is_fresh(heap->memory, heap_word(heap, it, 0)) ||
            (it->list == 0 && it->referred))
            continue;
        tally_add(last ? &poll->last_listed
                       : &poll->listed_by_class[layout_class(it->size)],
                  it->list != 0);
        tally_add(&poll->listed, it->list != 0);
    }
    for (size_t i = 0; i < heap->list_count; i++)
        sound &= heap->lists[i].end == LIST_ENDS;
    tally_add(&poll->sound, sound);
}

static void infer_listing(poll_t *poll, evidence_t evidence)
{
    layout_t *const layout = poll->layout;
    bool listed = true;

    layout->has_lists = true;
    layout->least_listed = UINT64_MAX;
    infer_hold_vote(evidence, layout, vote_on_listing, poll);
    /* A class that the probes did not see is like the one below it. */
    for (uint32_t i = 0; i < SIZE_CLASSES; i++) {
        if (poll->listed_by_class[i].yes + poll->listed_by_class[i].no > 4)
            listed = tally_has(poll->listed_by_class[i], 10);
        layout->listed_classes |= (uint32_t)listed << i;
    }
    layout->lists_last = tally_has(poll->last_listed, 10);
    layout->has_lists = tally_has(poll->listed, 10);
    if (!layout->has_lists)
        layout->list_doubt = "no head was found that leads to the free blocks";
    else if (!infer_has_bug(evidence) && poll->sound.no != 0 &&
             !tally_has(poll->sound, 90))
        layout->list_doubt = "its links often lead to what is no free block";
}

/* The words of a free block that often lead to another. */
static size_t count_links(const poll_t *poll)
{
    size_t count = 0;

    for (uint32_t word = 1; word < LINK_WORDS; word++)
        count +=
            poll->linking[word] > 8 && tally_has(poll->valid[word], 60) &&
            4 * poll->linking[word] > poll->linking[poll->layout->next / WORD];
    return count;
}

void infer_links(evidence_t evidence, layout_t *layout)
{
    poll_t poll = {.layout = layout};
    encoding_t best = {.votes = 3};

    infer_hold_vote(evidence, layout, vote_on_encoding, &poll);
    for (uint32_t i = 0; i < poll.keys.count; i++)
        if (poll.encodings[i].votes > best.votes)
            best = poll.encodings[i];
    if (best.layout.known) {
        *layout = best.layout;
        infer_hold_vote(evidence, layout, vote_on_words, &poll);
        choose_words(&poll);
    }
    if (layout->has_links)
        infer_hold_vote(evidence, layout, vote_on_shape, &poll);
    layout->circular = tally_has(poll.circles, 75);
    infer_roots(&poll, evidence);

    /* In a tree both links lead on, and neither leads back. */
    if (count_links(&poll) > 2)
        layout->list_doubt =
            "its free blocks have more than two links, as in a tree";
    else if (layout->prev != 0 && poll.linking[layout->prev / WORD] > 8 &&
             !tally_has(poll.mutual, 25))
        layout->list_doubt =
            "its links do not lead back to each other, as in a tree";
    else if (layout->has_links)
        infer_listing(&poll, evidence);
    idmap_free(&poll.seen);
    idmap_free(&poll.keys);
    free(poll.encodings);
    free(poll.roots);
}
