#include "infer.h"

#include <assert.h>
#include <stdlib.h>

#include "base/must.h"
#include "driver/outcome.h"

enum {
    MOST_REQUESTS = 200, /* of a recording */
    HEADER_WORDS = 10,   /* A header lies within so many of its payload. */
    SHIFTS = 7,
    GRAINS = 3,
    EXTRA_WORDS = 13, /* A size may leave out fewer than these. */
    ENCODINGS = HEADER_WORDS * SHIFTS * GRAINS * EXTRA_WORDS,
    MOST_PADDING = 160, /* between a request and the size of its own block */
    TAIL_WORDS = 16,
    FIRST_PLACES = 512,
    FLAG_WORDS = 7, /* around the header */
    FOOTER_WORDS = 5
};

typedef struct {
    layout_t layout;
    layout_t encodings[ENCODINGS];
    uint32_t scores[ENCODINGS];
    uint32_t payloads;
    tally_t wide;
    tally_t bits[FLAG_WORDS][32][2]; /* by whether the block has a payload */
    tally_t firsts[FIRST_PLACES];
    uint32_t tails[TAIL_WORDS + 1];
    tally_t epilogue;
    tally_t footers[2][FOOTER_WORDS]; /* by kind, and distance from the end */
    tally_t mini_footers;
    tally_t footer_flags;
    tally_t below[4][BLOCK_KINDS]
                 [2];         /* by bit, and whether that is allocated */
    tally_t below_mini[4][2]; /* by bit, and whether that free one is */
    tally_t merges[2];        /* downwards and upwards */
    bool was_free[2][MOST_REQUESTS + 1];
    tally_t whole; /* in recordings that pass */
    bool has_bug;
} poll_t;

void infer_hold_vote(evidence_t evidence, const layout_t *layout,
                     voter_t *voter, void *poll)
{
    heap_t heap = {0};

    for (size_t i = 0; i < evidence.count; i++) {
        const recording_t *const recording = &evidence.recordings[i];
        memory_t memory = memory_create(recording);

        assert(recording->header->is_full);
        while (memory_finish_request(&memory) && memory.replay_start == 1 &&
               recording->events[memory.begun].request < MOST_REQUESTS) {
            heap_read(&heap, layout, &memory);
            voter(poll, &heap);
        }
        memory_destroy(&memory);
    }
    heap_destroy(&heap);
}

bool infer_has_bug(evidence_t evidence)
{
    for (size_t i = 0; i < evidence.count; i++)
        if (evidence.recordings[i].header->fault != FAULT_NONE &&
            evidence.recordings[i].header->fault != FAULT_OUT_OF_MEMORY)
            return true;
    return false;
}

static size_t winner(const uint32_t *votes, size_t count)
{
    size_t best = 0;

    for (size_t i = 1; i < count; i++)
        best = votes[i] > votes[best] ? i : best;
    return best;
}

/* ---- Sizes ---- */

/* The plainest come first, and win a tie. */
static layout_t encoding(size_t number, uint32_t alignment)
{
    static const uint32_t shifts[SHIFTS] = {3, 4, 5, 6, 2, 1, 0};
    const uint32_t grains[GRAINS] = {alignment, 24 - alignment, WORD};

    return (layout_t){
        .payload_offset = (uint32_t)(number % HEADER_WORDS + 1) * WORD,
        .uncounted = (uint32_t)(number / HEADER_WORDS % EXTRA_WORDS) * WORD,
        .grain = grains[number / HEADER_WORDS / EXTRA_WORDS % GRAINS],
        .shift = shifts[number / HEADER_WORDS / EXTRA_WORDS / GRAINS]};
}

static uint64_t size_at(const layout_t *layout, const memory_t *memory,
                        uint64_t address)
{
    return memory_is_set(memory, address)
               ? layout_size(layout, memory_read(memory, address, WORD))
               : 0;
}

/* Follows sizes from a header until `goal`, and returns how far they lead. */
static uint64_t follow(const layout_t *layout, const memory_t *memory,
                       uint64_t at, uint64_t goal)
{
    for (uint64_t size = 0; at < goal &&
                            (size = size_at(layout, memory, at)) != 0 &&
                            memory_in_heap(memory, at + size - 1);)
        at += size;
    return at;
}

/* With the right encoding a new block fits its request, and sizes lead from the
 * payload below to it, and on to the one above or to the heap's end. */
static void vote_on_encoding(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    const memory_t *const memory = heap->memory;
    const live_t payload = memory->unfilled;
    const uint64_t end = memory->start + memory->size;
    uint64_t below = 0;
    uint64_t above = end;

    if (payload.size == 0 || !memory_in_heap(memory, payload.address))
        return;
    poll->payloads++;
    for (uint32_t slot = 0; slot < memory->recording->trace->ids.count;
         slot++) {
        const uint64_t other = memory->live[slot].address;

        below = other < payload.address && other > below ? other : below;
        above = other > payload.address && other < above ? other : above;
    }
    for (size_t i = 0; i < ENCODINGS; i++) {
        const layout_t *const it = &poll->encodings[i];
        const uint64_t header = payload.address - it->payload_offset;
        const uint64_t size = size_at(it, memory, header);

        if (size + 2 * WORD < payload.size || size <= it->uncounted ||
            size > memory->size)
            continue;

        const uint64_t reached =
            follow(it, memory, header, above - it->payload_offset);
        poll->scores[i] +=
            (uint32_t)(1 +
                       (size >= payload.size + it->payload_offset &&
                        size <= payload.size + MOST_PADDING) +
                       (above == end ? end - reached <= 4 * WORD
                                     : reached + it->payload_offset == above) +
                       (below != 0 &&
                        follow(it, memory, below - it->payload_offset,
                               header) == header));
    }
}

static void vote_on_lowest(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    const memory_t *const memory = heap->memory;
    const uint64_t header =
        memory->unfilled.address - poll->layout.payload_offset;

    if (memory->unfilled.size == 0 || !memory_in_heap(memory, header))
        return;
    tally_add(&poll->wide, memory_width(memory, header) == 8);
    /* In a broken heap, anything may be returned. */
    if (header - memory->start < poll->layout.first &&
        (memory->recording->header->fault == FAULT_NONE ||
         memory->recording->events[memory->begun].request <= 3))
        poll->layout.first = header - memory->start;
}

/* The header of which a store writes the footer, in a textbook's layout; or 0.
 */
static uint64_t header_for(const memory_t *memory, const event_t *store)
{
    const uint64_t size = store->value & ~UINT64_C(7);
    const uint64_t header = store->address + store->size - size;

    return store->kind == EVENT_STORE &&
                   (store->size == WORD || store->size == 2 * WORD) &&
                   size >= 2 * (uint64_t)store->size &&
                   memory_in_heap(memory, header) &&
                   (header + store->size) % 8 == 0 &&
                   memory_is_set(memory, header) &&
                   (memory_read(memory, header, store->size) & ~UINT64_C(7)) ==
                       size
               ? header
               : 0;
}

/* For an allocator that fails before the votes can settle: the first block that
 * gets a footer like its header is the prologue, or else the first free one. */
static layout_t guess_from_footer(const recording_t *recording)
{
    memory_t memory = memory_create(recording);
    layout_t layout = {0};

    while (memory.now < recording->count && !layout.known) {
        const event_t *const store = memory_step(&memory);
        const uint64_t header = header_for(&memory, store);
        const bool is_prologue = (store->value & 1) != 0 && store->request == 0;
        const bool has_bit =
            header != 0 &&
            memory_read(&memory, header, store->size) != store->value;

        if (header != 0)
            layout = (layout_t){
                .known = true,
                .doubt = "it is a guess from the first footer, as the file "
                         "fails so soon",
                .shift = 3,
                .grain = 8,
                .width = store->size,
                .payload_offset = store->size,
                .first = header - memory.start +
                         (is_prologue ? store->value & ~UINT64_C(7) : 0),
                .tail = store->size,
                .allocated.mask = 1,
                .pointer_bias = -(int64_t)store->size,
                .has_footer = {true, !has_bit},
                .footer_back = store->size};
    }
    memory_destroy(&memory);
    return layout;
}

/* ---- The flag, and the two ends ---- */

static int32_t flag_offset(size_t word)
{
    return (int32_t)(word % 2 != 0 ? (word + 1) / 2 : 0 - word / 2) * WORD;
}

static void vote_on_flag(void *context, const heap_t *heap)
{
    poll_t *const poll = context;

    for (const block_t *it = heap->blocks; it != heap->blocks + heap->count;
         it++)
        for (size_t word = 0;
             word < FLAG_WORDS && it->size > heap->layout->payload_offset;
             word++) {
            const uint64_t bits = memory_read(
                heap->memory, heap_word(heap, it, (uint64_t)flag_offset(word)),
                WORD);

            for (size_t bit = 0;
                 bit < 32 &&
                 flag_offset(word) < (int32_t)heap->layout->payload_offset;
                 bit++)
                tally_add(&poll->bits[word][bit][it->slot != NO_SLOT],
                          bits >> bit & 1);
        }
}

static double share(tally_t tally)
{
    return tally.yes + tally.no != 0
               ? (double)tally.yes / (tally.yes + tally.no)
               : 0.5;
}

/* The bit that best tells blocks with a payload from the others. If none does,
 * a bug may be why, so the first bit counts. */
static flag_t choose_flag(const poll_t *poll)
{
    flag_t best = {.mask = 1};
    double most = 0.7;

    for (size_t word = 0; word < FLAG_WORDS; word++)
        for (size_t bit = 0; bit < 32; bit++) {
            const tally_t *const tallies = poll->bits[word][bit];
            const double gap = share(tallies[true]) - share(tallies[false]);

            /* A bit of the size may happen to tell them apart. */
            if ((gap > 0 ? gap : -gap) > most &&
                (word != 0 || layout_size(&poll->layout, UINT32_C(1) << bit) ==
                                  poll->layout.uncounted)) {
                most = (gap > 0 ? gap : -gap) + 0.02;
                best = (flag_t){UINT32_C(1) << bit, flag_offset(word), gap < 0};
            }
        }
    return best;
}

/* A free block may lie below all that were ever returned. An offset in a list
 * head looks like one now and then, but only a block always leads on. */
static void vote_on_first(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    const layout_t *const layout = heap->layout;
    const memory_t *const memory = heap->memory;
    const uint64_t goal = memory->unfilled.address - layout->payload_offset;

    for (uint64_t at = layout->first % 8;
         at < layout->first && at / 8 < FIRST_PLACES &&
         memory->unfilled.size != 0;
         at += 8) {
        const uint64_t size = size_at(layout, memory, memory->start + at);

        tally_add(&poll->firsts[at / 8],
                  size > layout->uncounted && at + size >= layout->first &&
                      layout->allocated.mask != 0 &&
                      !layout_says(layout->allocated, memory, at) &&
                      follow(layout, memory, memory->start + at, goal) == goal);
    }
}

static void vote_on_tail(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    const memory_t *const memory = heap->memory;

    if (heap->count == 0 || heap->owned != memory->live_count)
        return;

    const block_t *const last = &heap->blocks[heap->count - 1];
    const bool is_sentinel = last->slot == NO_SLOT && last->allocated;
    const uint64_t end = is_sentinel ? last->header : heap->end;
    const uint64_t words = (memory->size - end) / WORD;
    poll->tails[words < TAIL_WORDS ? words : TAIL_WORDS]++;
    tally_add(&poll->epilogue,
              memory_is_set(memory, memory->start + end) &&
                  layout_says(heap->layout->allocated, memory, end));
}

static void infer_ends(poll_t *poll, evidence_t evidence)
{
    layout_t *const layout = &poll->layout;
    uint32_t votes = 0;

    infer_hold_vote(evidence, layout, vote_on_first, poll);
    for (size_t i = FIRST_PLACES; i-- > 0;)
        if (tally_has(poll->firsts[i], 80))
            layout->first = 8 * i + layout->first % 8;
    infer_hold_vote(evidence, layout, vote_on_tail, poll);
    for (size_t i = 0; i <= TAIL_WORDS; i++)
        votes += poll->tails[i];

    const size_t tail = winner(poll->tails, TAIL_WORDS);
    layout->tail = votes != 0 ? (uint32_t)tail * WORD : layout->width;
    layout->open_end =
        2 * poll->tails[tail] < votes && !tally_has(poll->epilogue, 10);
    if (layout->open_end || poll->tails[tail] == 0)
        layout->tail = layout->open_end ? 0 : layout->width;
    layout->has_epilogue = layout->tail != 0 && layout->allocated.mask != 0 &&
                           tally_has(poll->epilogue, 50);
}

/* ---- Footers, the bits for the block below, and coalescing ---- */

static void vote_on_footer(poll_t *poll, const heap_t *heap,
                           const block_t *block)
{
    const layout_t *const layout = heap->layout;
    const memory_t *const memory = heap->memory;
    bool any = false;

    for (uint64_t back = 1; back < FOOTER_WORDS && back * WORD < block->size;
         back++) {
        const uint64_t footer = block->header + block->size - back * WORD;
        const bool agrees =
            memory_is_fresh(memory, memory->start + footer) &&
            size_at(layout, memory, memory->start + footer) == block->size &&
            /* One that was left from when the block was free is none. */
            (!block->allocated ||
             layout_says(layout->allocated, memory, footer) ||
             memory_writer(memory, memory->start + footer) >
                 memory_writer(memory, heap_word(heap, block, 0)));

        any |= agrees;
        if (block->size > MINI_BLOCK)
            tally_add(&poll->footers[block->allocated][back], agrees);
        if (agrees && block->allocated)
            tally_add(&poll->footer_flags,
                      layout_says(layout->allocated, memory, footer));
    }
    if (block->size <= MINI_BLOCK && !block->allocated)
        tally_add(&poll->mini_footers, any);
}

static void vote_on_bits(poll_t *poll, const heap_t *heap, const block_t *below)
{
    const bool last = below + 1 == heap->blocks + heap->count;
    const uint64_t header = heap_word(heap, below, below->size);
    const uint64_t tag = memory_read(heap->memory, header, WORD);

    if ((last && !(heap->whole && heap->layout->has_epilogue)) ||
        !(memory_is_fresh(heap->memory, header) ||
          memory_is_fresh(heap->memory, heap_word(heap, below, 0))))
        return;
    for (size_t bit = 0; bit < 4; bit++) {
        tally_add(&poll->below[bit][last ? BLOCK_EPILOGUE : below[1].allocated]
                              [below->allocated],
                  tag >> bit & 1);
        if (!below->allocated)
            tally_add(&poll->below_mini[bit][below->size <= MINI_BLOCK],
                      tag >> bit & 1);
    }
}

/* Notes the free neighbours of the block that the next request frees, and sees
 * what the last request did about its own. */
static void vote_on_merging(poll_t *poll, const heap_t *heap)
{
    const memory_t *const memory = heap->memory;
    const trace_t *const trace = memory->recording->trace;
    const uint32_t done = memory->recording->events[memory->begun].request;
    const bool frees_next =
        done < trace->count && trace->requests[done].op == OP_FREE;
    const block_t *const freed =
        heap_around(heap, (int64_t)(memory->given_up.address - memory->start));
    const block_t *const next =
        frees_next
            ? heap_around(
                  heap,
                  (int64_t)(memory->live[trace->requests[done].slot].address -
                            memory->start))
            : NULL;

    for (int up = 0; up < 2; up++) {
        const block_t *const edge =
            up ? heap->blocks + heap->count - 1 : heap->blocks;

        if (done != 0 && poll->was_free[up][done] && freed != NULL &&
            !freed->allocated)
            tally_add(&poll->merges[up],
                      freed == edge || freed[2 * up - 1].allocated);
        poll->was_free[up][done + 1] =
            next != NULL && next != edge && !next[2 * up - 1].allocated;
    }
}

static void vote_on_details(void *context, const heap_t *heap)
{
    poll_t *const poll = context;

    for (const block_t *it = heap->blocks; it != heap->blocks + heap->count;
         it++) {
        if (memory_is_fresh(heap->memory, heap_word(heap, it, 0)))
            vote_on_footer(poll, heap, it);
        vote_on_bits(poll, heap, it);
    }
    vote_on_merging(poll, heap);
    if (heap->memory->recording->header->fault == FAULT_NONE)
        tally_add(&poll->whole,
                  heap->whole && heap->owned == heap->memory->live_count);
}

/* Without footers on allocated blocks, some bit must tell of the block below.
 * So there a bit counts even if a bug keeps it from ever changing. */
static void settle_bits(poll_t *poll)
{
    layout_t *const layout = &poll->layout;
    const bool needed =
        layout->has_footer[BLOCK_FREE] && !layout->has_footer[BLOCK_ALLOCATED];

    for (size_t bit = 0; bit < 4; bit++) {
        const tally_t *const own = poll->below[bit][BLOCK_ALLOCATED];
        const flag_t flag = {UINT32_C(1) << bit, 0,
                             share(own[false]) > share(own[true]) + 0.5};
        const double gap =
            share(own[!flag.inverted]) - share(own[flag.inverted]);

        if ((flag.mask == layout->allocated.mask &&
             layout->allocated.offset == 0) ||
            layout_size(layout, flag.mask) != layout->uncounted)
            continue;
        if (layout->prev_allocated.mask == 0 && own[0].yes + own[1].yes != 0 &&
            (gap > 0.5 || (needed && bit == 1 && tally_has(own[true], 30)))) {
            layout->prev_allocated = flag;
            for (size_t kind = 0; kind < BLOCK_KINDS; kind++)
                layout->keeps_prev_bit[kind] =
                    kind == BLOCK_ALLOCATED || (needed && poll->has_bug) ||
                    share(poll->below[bit][kind][true]) *
                                (flag.inverted ? -1 : 1) +
                            flag.inverted >
                        0.9;
        } else if (tally_has(poll->below_mini[bit][true], 80) &&
                   !tally_has(poll->below_mini[bit][false], 50)) {
            layout->prev_mini = (flag_t){.mask = flag.mask};
        }
    }
}

static void settle_details(poll_t *poll)
{
    layout_t *const layout = &poll->layout;
    size_t best = 1;

    for (size_t back = 2; back < FOOTER_WORDS; back++)
        if (poll->footers[0][back].yes + poll->footers[1][back].yes >
            poll->footers[0][best].yes + poll->footers[1][best].yes)
            best = back;
    layout->footer_back = (uint32_t)best * WORD;
    layout->has_footer[BLOCK_ALLOCATED] =
        tally_has(poll->footers[BLOCK_ALLOCATED][best], 60);
    layout->has_footer[BLOCK_FREE] =
        tally_has(poll->footers[BLOCK_FREE][best],
                  layout->has_footer[BLOCK_ALLOCATED] ? 5 : 30);
    settle_bits(poll);
    layout->mini_has_footer =
        tally_has(poll->mini_footers, 50) && layout->prev_mini.mask == 0;
    layout->footer_has_flag =
        tally_has(poll->footer_flags, 50) && layout->allocated.mask != 0 &&
        layout->allocated.offset == 0 && layout->prev_allocated.mask == 0;
    layout->merges =
        tally_has(poll->merges[false], 50) ||
        (tally_has(poll->merges[true], 50) && layout->has_footer[BLOCK_FREE]);
    if (poll->whole.no != 0 && layout->doubt == NULL &&
        !(poll->has_bug && tally_has(poll->whole, 80)))
        layout->doubt =
            "its sizes do not always lead from one block to the next";
}

layout_t infer_layout(evidence_t evidence)
{
    poll_t *const poll = must_calloc(1, sizeof *poll);
    layout_t *const layout = &poll->layout;

    assert(evidence.count != 0);
    poll->has_bug = infer_has_bug(evidence);
    for (size_t i = 0; i < ENCODINGS; i++)
        poll->encodings[i] =
            encoding(i, evidence.recordings->header->alignment >= 16 ? 16 : 8);
    infer_hold_vote(evidence, layout, vote_on_encoding, poll);

    const size_t best = winner(poll->scores, ENCODINGS);
    if (poll->scores[best] > 2 * poll->payloads) {
        *layout = poll->encodings[best];
        layout->first = UINT32_MAX;
        layout->pointer_bias = -(int64_t)layout->payload_offset;
        infer_hold_vote(evidence, layout, vote_on_lowest, poll);
        layout->known = true;
        layout->width =
            tally_has(poll->wide, 50) && layout->payload_offset >= 8 ? 8 : WORD;
        infer_hold_vote(evidence, layout, vote_on_flag, poll);
        layout->allocated = choose_flag(poll);
        infer_ends(poll, evidence);
        infer_hold_vote(evidence, layout, vote_on_details, poll);
        settle_details(poll);
    }
    if (!layout->known && poll->has_bug)
        *layout = guess_from_footer(evidence.recordings);
    if (layout->known)
        infer_links(evidence, layout);
    else
        layout->doubt = poll->payloads == 0
                            ? "no request returned a block"
                            : "no word before each payload holds a size that "
                              "leads to the next block";

    const layout_t result = *layout;
    free(poll);
    return result;
}
