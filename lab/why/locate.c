/*
 * locate.c - from a violation to the lines that are to blame.
 *
 * The stage `locate` takes a violation and its recording, and works back from
 * the wrong word. It gives a few lines, the likeliest first; no other stage
 * ranks lines. A word that should have changed and did not is blamed on the
 * store that made it wrong, never on a later reader.
 */
#include <assert.h>
#include <string.h>

#include "analysis.h"

enum {
    NEAR = 64, /* bytes between a pointer and an address made of it */
    TAGS_AND_PADDING = 24
};

typedef struct {
    const analysis_t *analysis;
    const recording_t *recording;
    const event_t *events;
    const layout_t *layout;
    const violation_t *violation;
    event_index_t begin; /* of the request in which it was seen */
    uint64_t start;      /* of the heap */
    location_t found;
} search_t;

static void offer_line(search_t *self, event_index_t index, uint32_t line)
{
    location_t *const found = &self->found;

    for (size_t i = 0; i < found->count; i++)
        if (found->lines[i].line == line)
            return;
    if (line != 0 && found->count < MOST_CANDIDATES)
        found->lines[found->count++] = (candidate_line_t){
            index, line, recording_place(self->recording, index).function};
}

static void offer(search_t *self, event_index_t index)
{
    index = recording_lift(self->recording, index);
    offer_line(self, index, recording_place(self->recording, index).line);
}

/* The event, or the call of the list function that it lies in. */
static event_index_t outside_lists(const search_t *self, event_index_t index)
{
    index = recording_lift(self->recording, index);
    while (recording_caller(self->recording, index) != 0 &&
           analysis_only_links(self->analysis,
                               analysis_function(self->analysis, index)))
        index = recording_lift(self->recording,
                               recording_caller(self->recording, index));
    return index;
}

/* The last write to a word in the violation's request; or 0. */
static event_index_t fresh_write(const search_t *self, uint64_t word)
{
    const event_index_t write =
        analysis_last_write(self->analysis, word, self->violation->seen);
    return write > self->begin ? write : 0;
}

static uint64_t size_in(const search_t *self, const event_t *event)
{
    return layout_size(self->layout, (uint32_t)event->value);
}

static bool marks_allocated(const search_t *self, const event_t *store)
{
    const flag_t flag = self->layout->allocated;
    return flag.offset != 0 ||
           ((store->value & flag.mask) != 0) != flag.inverted;
}

static bool was_listed(const search_t *self, uint64_t header,
                       event_index_t before)
{
    memory_t memory = analysis_memory_at(self->analysis, before);
    const bool listed =
        self->layout->has_lists &&
        heap_reaches(self->layout, &memory, header - self->start);

    memory_destroy(&memory);
    return listed;
}

/* The last line of this request, outside list functions, that looked at the
 * tags of a block. */
static event_index_t last_handler(const search_t *self, uint64_t header,
                                  uint64_t other)
{
    for (event_index_t i = self->violation->seen; i > self->begin; i--)
        if (self->events[i].size != 0 &&
            (self->events[i].address == header ||
             self->events[i].address == other) &&
            !recording_place(self->recording,
                             recording_lift(self->recording, i))
                 .only_prints)
            return outside_lists(self, i);
    return 0;
}

/* ---- Tags that disagree ---- */

static void blame_writers(search_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t own = fresh_write(self, it->word);
    const event_index_t other = fresh_write(self, it->against);
    const event_index_t growth =
        analysis_last_of(self->analysis, EVENT_GROW, it->seen);
    const bool frees = self->events[self->begin].address ==
                       it->word + self->layout->payload_offset;

    /* The same value may have gone to the wrong place. */
    for (event_index_t i = other + 1;
         own == 0 && other != 0 && i <= it->seen &&
         recording_is_within(self->recording, i, self->events[other].frame);
         i++)
        if (self->events[i].kind == EVENT_STORE &&
            self->events[i].value == self->events[other].value &&
            is_one_of(it->invariant->id, "footer"))
            offer(self, i);
    if (growth > own && growth > other && is_one_of(it->invariant->id, "size"))
        offer(self, growth);
    /* The later store made them disagree. */
    offer(self, own > other ? own : other);
    offer(self, own > other ? other : own);
    /* A size below 0, or a block that is taken and dropped, is as much the
     * caller's doing. */
    if (own + other != 0 &&
        ((int32_t)self->events[own > other ? own : other].value < 0 ||
         (is_one_of(it->invariant->id, "leak") && !frees)))
        offer(self,
              recording_caller(self->recording, self->found.lines[0].event));
    if (self->found.count == 0 && growth != 0 && it->against != 0)
        offer(self, growth);
    if (self->found.count == 0 && frees)
        offer(self, analysis_last_line(self->analysis, it->seen));
    if (self->found.count == 0)
        offer(self, last_handler(self, it->word, it->against));
    if (self->found.count == 0)
        offer(self,
              outside_lists(self, analysis_last_of(self->analysis, EVENT_STORE,
                                                   it->seen)));
    self->found.is_sure = own != 0 || other != 0 || frees;
    if (self->found.count == 0 || !self->found.is_sure)
        offer(self, analysis_last_line(self->analysis, it->seen));
}

/* A block is returned unmarked: either its header was not written as it should
 * be, or the caller returns another block than the one that was marked. */
static void blame_marking(search_t *self)
{
    const event_index_t write = fresh_write(self, self->violation->word);
    const bool is_result = self->events[self->violation->seen].address ==
                           self->violation->word + self->layout->payload_offset;

    for (event_index_t i = write;
         i != 0 && is_result && i < self->violation->seen; i++)
        if (self->events[i].kind == EVENT_STORE &&
            marks_allocated(self, &self->events[i]) &&
            self->events[i].address ==
                self->violation->word + size_in(self, &self->events[write]) &&
            size_in(self, &self->events[i]) != 0 &&
            self->events[i].frame == self->events[write].frame) {
            offer(self, analysis_outermost(self->analysis, i));
            break;
        }
    blame_writers(self);
    if (write != 0 && analysis_last_of(self->analysis, EVENT_GROW, write) != 0)
        offer(self, analysis_last_line(self->analysis, self->violation->seen));
}

/* ---- A block that is too small, or taken twice ---- */

/* The line of mm_malloc or its like that computes a size from its parameter. */
static void offer_size_line(search_t *self)
{
    const outline_t *const outline = &self->recording->watch->version->outline;
    const event_index_t store = fresh_write(self, self->violation->word);
    event_index_t call =
        store != 0 ? store
                   : analysis_last_line(self->analysis, self->violation->seen);

    while (recording_caller(self->recording, call) != 0 &&
           !is_one_of(recording_place(self->recording, call).function,
                      "mm_malloc"))
        call = recording_caller(self->recording, call);

    const source_place_t place = recording_place(self->recording, call);
    const braces_t *const body = outline_function_at(outline, place.line);
    uint32_t line = 0;
    for (const unit_t *it = outline->units;
         body != NULL && it != outline->units + outline->unit_count; it++)
        if (it->phrase.first > body->open &&
            it->phrase.first->line < place.line &&
            (it->kind == UNIT_INITIALIZER ||
             (it->kind == UNIT_STATEMENT && phrase_has(it->phrase, "= +="))) &&
            phrase_mentions(it->phrase, token_after(body->function + 1) - 2))
            line = it->phrase.first->line;
    offer_line(self, call, line != 0 ? line : place.line);
}

/* The load of a block's header by which the request came to take it. */
static event_index_t choosing_load(const search_t *self)
{
    for (event_index_t i = self->begin; i < self->violation->seen; i++)
        if (self->events[i].kind == EVENT_LOAD &&
            self->events[i].address == self->violation->word &&
            !recording_place(self->recording,
                             recording_lift(self->recording, i))
                 .only_prints)
            return i;
    return 0;
}

static void blame_size(search_t *self)
{
    const violation_t *const it = self->violation;
    const request_t *const request =
        recording_request(self->recording, it->seen);
    const event_index_t choice = choosing_load(self);
    const event_index_t store = fresh_write(self, it->word);
    const event_index_t growth =
        analysis_last_of(self->analysis, EVENT_GROW, it->seen);
    const bool is_result =
        request != NULL &&
        (self->events[it->seen].address ==
             it->word + self->layout->payload_offset ||
         (store != 0 && self->events[it->seen].kind != EVENT_END &&
          marks_allocated(self, &self->events[store])));

    if (is_result && choice != 0 && request->op == OP_MALLOC &&
        size_in(self, &self->events[choice]) + TAGS_AND_PADDING < request->size)
        offer(self, growth != 0 ? analysis_outermost(self->analysis, growth)
                                : choice);
    else if (it->word != 0 &&
             (!is_result || (store != 0 && size_in(self, &self->events[store]) +
                                                   TAGS_AND_PADDING <
                                               request->size)))
        offer(self, store);
    offer_size_line(self);
    offer(self, store);
    offer(self, choice);
}

/* ---- Lists ---- */

/* The first store of this request by which a block is allocated, or is covered
 * by the one at `cover`; or 0. */
static event_index_t consuming_store(const search_t *self, uint64_t header,
                                     uint64_t cover)
{
    for (event_index_t i = self->begin; i <= self->violation->seen; i++) {
        const event_t *const it = &self->events[i];

        if (it->kind == EVENT_STORE &&
            (it->address == header + (uint64_t)self->layout->allocated.offset
                 ? marks_allocated(self, it)
                 : it->address == cover && cover + size_in(self, it) > header &&
                       cover != header))
            return i;
    }
    return 0;
}

/* The last event of a call in this request that set out to unlink a block: its
 * first access to the heap's links is to that block's; or 0. */
static event_index_t attempt_to_unlink(const search_t *self, uint64_t header)
{
    for (event_index_t i = self->begin;
         i < self->violation->seen && self->layout->prev != 0; i++) {
        const event_index_t lifted =
            self->events[i].kind == EVENT_LOAD &&
                    self->events[i].address == header + self->layout->prev
                ? recording_lift(self->recording, i)
                : 0;
        const event_index_t call = self->events[lifted].frame;
        event_index_t last = lifted;
        bool inserts = false;

        if (lifted == 0 ||
            !analysis_only_links(self->analysis,
                                 analysis_function(self->analysis, i)))
            continue;
        for (event_index_t j = call + 1;
             recording_is_within(self->recording, j, call) &&
             j < self->violation->seen;
             j++)
            if (self->events[j].kind == EVENT_STORE) {
                inserts |=
                    self->events[j].address == header + self->layout->prev &&
                    self->events[j].value != 0;
                last = j;
            }
        if (!inserts)
            return last;
    }
    return 0;
}

/* A helper that tags a block never looks at one that it covers. Returns the
 * call of it in the function that did look, or else the store. */
static event_index_t deciding_line(const search_t *self, event_index_t store,
                                   uint64_t header)
{
    for (event_index_t at = recording_lift(self->recording, store); at != 0;
         at = recording_caller(self->recording, at))
        for (event_index_t i = self->events[at].frame; i < store; i++)
            if (self->events[i].kind == EVENT_LOAD &&
                self->events[i].address == header &&
                self->events[recording_lift(self->recording, i)].frame ==
                    self->events[at].frame)
                return at;
    return store;
}

/* The last call before an event, from its own function, of a list function that
 * can store and did not; or 0. */
static event_index_t idle_list_call(const search_t *self, event_index_t before)
{
    const outline_t *const outline = &self->recording->watch->version->outline;
    bool stored = false;

    for (event_index_t i = before - 1; i > self->events[before].frame; i--) {
        stored |= event_is_write(&self->events[i]);
        if (self->events[i].frame != self->events[before].frame)
            continue;

        const source_place_t callee = recording_place(self->recording, i + 1);
        const braces_t *const body = outline_function_at(outline, callee.line);
        if (self->events[i].kind == EVENT_ENTER && !stored && body != NULL &&
            !callee.in_accessor &&
            analysis_only_links(self->analysis, callee.function) &&
            token_is(body->function - 1, "void") && !callee.only_prints)
            return i + 1;
        stored = false;
    }
    return 0;
}

static void blame_consumer(search_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t link =
        analysis_last_write(self->analysis, it->word, it->seen);
    const event_index_t consumer =
        it->against != 0 ? consuming_store(self, it->against,
                                           self->start + (uint64_t)it->block)
                         : 0;
    const bool is_rover = is_one_of(it->invariant->id, "rover");

    if (consumer != 0 &&
        (is_rover ? link < consumer
                  : was_listed(self, it->against, consumer) ||
                        was_listed(self, it->against, self->begin))) {
        const event_index_t attempt =
            is_rover ? 0 : attempt_to_unlink(self, it->against);
        const event_index_t decider =
            is_rover ? consumer : deciding_line(self, consumer, it->against);

        if (attempt < consumer)
            offer(self, attempt);
        if (!is_rover)
            offer(self, idle_list_call(self, decider));
        offer(self, decider);
        offer(self, attempt);
        if (is_rover)
            offer(self,
                  recording_caller(self->recording,
                                   recording_lift(self->recording, consumer)));
        self->found.is_sure = attempt == 0;
        self->found.is_sure_of_first = is_rover;
    } else if (link > self->begin || (link != 0 && it->against != 0)) {
        /* A list function that stores a link to a block was given that. */
        offer(self, consumer != 0 ? outside_lists(self, link) : link);
        offer(self, consumer != 0 ? link : outside_lists(self, link));
        self->found.is_sure = true;
    } else {
        offer(self, analysis_last_of(self->analysis, EVENT_STORE, it->seen));
    }
}

/* A listed block goes in again: at fault is what resized it while it was
 * listed, or else this call. */
static void blame_insertion(search_t *self)
{
    const violation_t *const it = self->violation;
    event_index_t resize = fresh_write(self, it->against);

    if (resize != 0 && !was_listed(self, it->against, resize + 1))
        resize = 0;
    if (!was_listed(self, it->against, self->begin))
        offer(self,
              outside_lists(self, analysis_last_write(self->analysis, it->word,
                                                      it->seen)));
    offer(self, resize);
    offer(self, it->event);
    self->found.is_sure = true;
    self->found.is_sure_of_first =
        resize != 0 && was_listed(self, it->against, self->begin);
}

/* The store of this request after which no list led to a block; or 0. */
static event_index_t dropping_store(const search_t *self, uint64_t header)
{
    memory_t memory = analysis_memory_at(self->analysis, self->begin);
    event_index_t drop = 0;

    for (bool listed = false;
         memory.now <= self->violation->seen && self->layout->has_lists;) {
        const event_kind_t kind = memory_step(&memory)->kind;
        const bool was = listed;

        if (kind == EVENT_STORE || kind == EVENT_BEGIN)
            listed = heap_reaches(self->layout, &memory, header - self->start);
        drop = was && !listed ? memory.now - 1 : drop;
    }
    memory_destroy(&memory);
    return drop;
}

static void blame_maker(search_t *self)
{
    const violation_t *const it = self->violation;
    const bool is_pair = it->invariant->only_wastes;
    const event_index_t own = fresh_write(self, it->against);
    const event_index_t other = is_pair ? fresh_write(self, it->word) : 0;
    const event_index_t link = is_pair ? 0 : fresh_write(self, it->word);

    if (!is_pair &&
        (own == 0 ||
         (link > own &&
          analysis_only_links(self->analysis,
                              analysis_function(self->analysis, link))))) {
        const event_index_t drop =
            link > own ? link : dropping_store(self, it->against);

        offer(self, drop);
        offer(self, outside_lists(self, drop));
    }
    offer(self, own > other ? own : other);
    if (self->found.count != 0 && own + other != 0) {
        const event_index_t handler =
            last_handler(self, it->against, is_pair ? it->word : 0);
        const location_t stores = self->found;

        /* A function that is called afterwards, as `coalesce` is, had the job.
         */
        if (stores.count == 1 && handler > stores.lines[0].event &&
            !recording_is_within(self->recording, stores.lines[0].event,
                                 self->events[handler].frame)) {
            self->found.count = 0;
            offer(self, handler);
            offer(self, stores.lines[0].event);
        }
        offer(self, handler);
    }
    self->found.is_sure = true;
    /* What was left out may as well belong in the caller. */
    if (self->found.count != 0)
        offer(self,
              recording_caller(self->recording, self->found.lines[0].event));
}

/* An unlisted block is unlinked: a new one was not listed, or this call is
 * wrong. */
static void blame_removal(search_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t made = fresh_write(self, it->against);

    if (made != 0 && !marks_allocated(self, &self->events[made]) &&
        dropping_store(self, it->against) < made &&
        self->events[made].frame != self->events[it->event].frame &&
        self->events[self->begin].address !=
            it->against + self->layout->payload_offset) {
        const event_index_t leave =
            analysis_last_of(self->analysis, EVENT_LEAVE, it->event);
        violation_t earlier = *it;

        earlier.seen = leave > made ? leave : made;
        self->violation = &earlier;
        blame_maker(self);
        self->violation = it;
    }
    offer(self, it->event);
    self->found.is_sure = false;
}

/* ---- Reading what was never written, and wild addresses ---- */

/* The growth that brought an address into the heap; or 0. */
static event_index_t growth_of(const search_t *self, uint64_t address)
{
    for (event_index_t i = self->violation->seen; i > self->recording->start;
         i--)
        if (self->events[i].kind == EVENT_GROW &&
            address - self->events[i].address < self->events[i].value)
            return i;
    return 0;
}

/* An argument that is wrong at a function's first access is its caller's. */
static void offer_giver(search_t *self)
{
    const event_index_t event = self->violation->event;
    const event_index_t lifted = recording_lift(self->recording, event);

    if (analysis_last_of(self->analysis, EVENT_LOAD, event - 1) <
            self->events[lifted].frame &&
        analysis_last_of(self->analysis, EVENT_STORE, event - 1) <
            self->events[lifted].frame)
        offer(self, recording_caller(self->recording, lifted));
}

static void offer_unset_in_block(search_t *self, const heap_t *heap,
                                 const block_t *block)
{
    const layout_t *const layout = self->layout;
    const violation_t *const it = self->violation;
    const uint64_t within = it->word - heap_word(heap, block, 0);
    const event_index_t made =
        memory_writer(heap->memory, heap_word(heap, block, 0));
    const uint64_t sibling =
        layout->prev != 0
            ? heap_word(heap, block,
                        within == layout->next ? layout->prev : layout->next)
            : it->word +
                  self->events[it->event].size *
                      (uint64_t)(within == layout->payload_offset ? 1 : -1);
    const bool followed = self->events[self->recording->count - 1].address -
                              self->events[it->event].value + NEAR <
                          2 * NEAR;

    if (!block->allocated &&
        (layout->has_links ? within == layout->next || within == layout->prev
                           : followed && within < layout->payload_offset + 16))
        offer(self, memory_is_set(heap->memory, sibling)
                        ? memory_writer(heap->memory, sibling)
                        : made);
    else if (within + layout->footer_back == block->size &&
             (layout->prev_allocated.mask == 0 || !block->allocated))
        offer(self, made);
}

static void blame_unset(search_t *self)
{
    const violation_t *const it = self->violation;
    memory_t memory = analysis_memory_at(self->analysis, it->event);
    const event_index_t growth = growth_of(self, it->word);
    const uint64_t offset = it->word - self->start;
    heap_t heap = {0};

    heap_read(&heap, self->layout, &memory);

    const block_t *const block = heap_around(&heap, (int64_t)offset);
    if (block != NULL)
        offer_unset_in_block(self, &heap, block);
    else if (self->layout->known && offset == heap.end && heap.count != 0)
        offer(self,
              memory_writer(&memory,
                            heap_word(&heap, &heap.blocks[heap.count - 1], 0)));
    else if (growth != 0 && ((self->layout->known && offset <= heap.end) ||
                             (self->events[growth].request == 0 &&
                              recording_caller(self->recording, growth) == 0)))
        offer(self, growth);
    offer_giver(self);
    offer(self, it->event);
    offer(self, recording_caller(self->recording,
                                 recording_lift(self->recording, it->event)));
    heap_destroy(&heap);
    memory_destroy(&memory);
}

/* The line itself; then what wrote the pointer that it follows, and its caller.
 */
static void blame_address(search_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t growth =
        analysis_last_of(self->analysis, EVENT_GROW, it->event);
    const event_index_t load =
        analysis_last_of(self->analysis, EVENT_LOAD, it->event - 1);
    const bool was_loaded =
        load != 0 && it->word - self->events[load].value + NEAR < 2 * NEAR;
    const event_index_t lifted = recording_lift(self->recording, it->event);

    offer_giver(self);
    if (self->events[it->event].request == 0 && growth != 0 &&
        self->events[growth].frame == self->events[lifted].frame &&
        recording_caller(self->recording, growth) == 0 &&
        it->word - self->start < (1 << 12))
        offer(self, growth);
    /* A global that is followed must have been set by mm_init. */
    if (was_loaded && self->events[load].value == 0 &&
        self->events[load].address - self->start > UINT32_MAX / 4 &&
        analysis_last_write(self->analysis, self->events[load].address, load) ==
            0)
        offer(self, self->recording->start + 2);
    offer(self, it->event);
    if (was_loaded)
        offer(self, analysis_last_write(self->analysis,
                                        self->events[load].address, load));
    offer(self, recording_caller(self->recording, lifted));
}

/* The line that first sets a local on which the length of a copy depends. */
static uint32_t length_line(const search_t *self, event_index_t copy)
{
    const outline_t *const outline = &self->recording->watch->version->outline;
    const uint32_t line = recording_place(self->recording, copy).line;
    const braces_t *const body = outline_function_at(outline, line);
    const unit_t *const end = outline->units + outline->unit_count;
    phrase_t length = {0};

    for (const token_t *at = body != NULL ? body->open : NULL;
         at != NULL && at < body->close; at++)
        if (at->line == line && token_is(at, "memcpy memmove") &&
            token_is(at + 1, "("))
            length = phrase_inside(at + 1);
    for (int i = 0; i < 2 && phrase_find(length, ",") != NULL; i++)
        length.first = phrase_find(length, ",") + 1;
    for (const unit_t *it = outline->units;
         it != end && body != NULL && length.first != NULL; it++) {
        const token_t *const set =
            it->kind == UNIT_INITIALIZER ? it->variable
            : it->kind == UNIT_STATEMENT && token_is(it->phrase.first + 1, "=")
                ? it->phrase.first
                : NULL;

        if (set != NULL && set > body->open && set < length.first &&
            phrase_mentions(length, set))
            return set->line;
    }
    return 0;
}

/* A global that is not reset is blamed on mm_init. */
static void blame_event(search_t *self)
{
    const violation_t *const it = self->violation;

    const event_t *const event = &self->events[it->event];

    if (event->kind == EVENT_COPY &&
        event->value == self->events[self->begin].address &&
        is_one_of(it->invariant->id, "copy overrun"))
        offer_line(self, it->event, length_line(self, it->event));
    offer(self, is_one_of(it->invariant->id, "reset")
                    ? self->recording->start + 2
                    : it->event);
    self->found.is_sure = true;
}

static bool in_same_function(const candidate_line_t *one,
                             const candidate_line_t *other)
{
    return one->function != NULL && other->function != NULL &&
           strcmp(one->function, other->function) == 0;
}

location_t analysis_locate(const analysis_t *analysis,
                           const violation_t *violation)
{
    const recording_t *const recording = analysis->recording;
    search_t self = {analysis,
                     recording,
                     recording->events,
                     analysis->layout,
                     violation,
                     recording_begin_of(recording, violation->seen),
                     recording->header->heap_start,
                     {.count = 0}};
    static void (*const ways[])(search_t *) = {
        [BLAME_WRITER] = blame_writers,  [BLAME_MARKING] = blame_marking,
        [BLAME_SIZE] = blame_size,       [BLAME_CONSUMER] = blame_consumer,
        [BLAME_MAKER] = blame_maker,     [BLAME_INSERTION] = blame_insertion,
        [BLAME_REMOVAL] = blame_removal, [BLAME_UNSET] = blame_unset,
        [BLAME_ADDRESS] = blame_address, [BLAME_EVENT] = blame_event};

    assert(violation->seen < recording->count);
    if (violation->line != 0)
        offer_line(&self, violation->event, violation->line);
    else if (violation->invariant->blame == BLAME_GUESS)
        offer(&self, violation->event);
    else if (violation->invariant->blame == BLAME_CHOICE)
        offer(&self, choosing_load(&self));
    else
        ways[violation->invariant->blame](&self);
    for (size_t i = 1; i < self.found.count && !self.found.is_sure_of_first;
         i++)
        self.found.is_sure &=
            in_same_function(&self.found.lines[i], &self.found.lines[0]);
    self.found.is_sure &= self.found.count != 0;
    return self.found;
}
