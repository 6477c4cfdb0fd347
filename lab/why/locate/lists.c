/* lists.c - works back from a wrong link, or a block in the wrong list. */
#include "locator.h"

static bool was_listed(const locator_t *self, uint64_t header,
                       event_index_t before)
{
    memory_t memory = analysis_memory_at(self->analysis, before);
    const bool listed =
        self->layout->has_lists &&
        heap_reaches(self->layout, &memory, header - self->start);

    memory_destroy(&memory);
    return listed;
}

/* The first store of this request by which a block is allocated, or is covered
 * by the one at `cover`; or 0. */
static event_index_t consuming_store(const locator_t *self, uint64_t header,
                                     uint64_t cover)
{
    for (event_index_t i = self->begin; i <= self->violation->seen; i++) {
        const event_t *const it = &self->events[i];

        if (it->kind == EVENT_STORE &&
            (it->address == header + (uint64_t)self->layout->allocated.offset
                 ? locate_marks_allocated(self, it)
                 : it->address == cover &&
                       cover + locate_size_in(self, it) > header &&
                       cover != header))
            return i;
    }
    return 0;
}

/* The last event of a call in this request that set out to unlink a block: its
 * first access to the heap's links is to that block's; or 0. */
static event_index_t attempt_to_unlink(const locator_t *self, uint64_t header)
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
static event_index_t deciding_line(const locator_t *self, event_index_t store,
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

/* The same as locate_idle_call, if that is of a list function. */
static event_index_t idle_list_call(const locator_t *self, event_index_t before)
{
    const event_index_t idle = locate_idle_call(self, before);

    return idle != 0 &&
                   analysis_only_links(self->analysis,
                                       analysis_function(self->analysis, idle))
               ? idle
               : 0;
}

void blame_consumer(locator_t *self)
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
            locate_offer(self, attempt);
        if (!is_rover)
            locate_offer(self, idle_list_call(self, decider));
        locate_offer(self, decider);
        locate_offer(self, attempt);
        if (is_rover)
            locate_offer(self, recording_caller(
                                   self->recording,
                                   recording_lift(self->recording, consumer)));
        self->found.is_sure = attempt == 0;
        self->found.is_sure_of_first = is_rover;
    } else if (link > self->begin || (link != 0 && it->against != 0)) {
        /* A list function that stores a link to a block was given that. */
        locate_offer(self,
                     consumer != 0 ? locate_outside_lists(self, link) : link);
        locate_offer(self,
                     consumer != 0 ? link : locate_outside_lists(self, link));
        self->found.is_sure = true;
    } else {
        locate_offer(self,
                     analysis_last_of(self->analysis, EVENT_STORE, it->seen));
    }
}

void blame_insertion(locator_t *self)
{
    const violation_t *const it = self->violation;
    event_index_t resize = locate_fresh_write(self, it->against);

    if (resize != 0 && !was_listed(self, it->against, resize + 1))
        resize = 0;
    if (!was_listed(self, it->against, self->begin))
        locate_offer(self, locate_outside_lists(
                               self, analysis_last_write(self->analysis,
                                                         it->word, it->seen)));
    locate_offer(self, resize);
    locate_offer(self, it->event);
    self->found.is_sure = true;
    self->found.is_sure_of_first =
        resize != 0 && was_listed(self, it->against, self->begin);
}

/* The store of this request after which no list led to a block; or 0. */
static event_index_t dropping_store(const locator_t *self, uint64_t header)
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

void blame_maker(locator_t *self)
{
    const violation_t *const it = self->violation;
    const bool is_pair = it->invariant->only_wastes;
    const event_index_t own = locate_fresh_write(self, it->against);
    const event_index_t other =
        is_pair ? locate_fresh_write(self, it->word) : 0;
    const event_index_t made = own > other ? own : other;
    const event_index_t handler =
        made != 0
            ? locate_last_handler(self, it->against, is_pair ? it->word : 0)
            : 0;

    /* A function that is called once the tags are set is there to merge. */
    if (is_pair && self->events[handler].frame > made)
        locate_offer(self, handler);
    locate_offer(self, made);
    locate_offer(self, handler);
    if (made == 0 && !is_pair)
        locate_offer(self, dropping_store(self, it->against));
    self->found.is_sure = true;
    /* What was left out may as well belong in the caller. */
    if (self->found.count != 0)
        locate_offer(self, recording_caller(self->recording,
                                            self->found.lines[0].event));
}

/* Whether a helper's first look at the heap is at a header, or at the links
 * behind it, so that it was given that block. */
static bool was_given(const locator_t *self, event_index_t within,
                      uint64_t header)
{
    event_index_t first = self->events[within].frame;

    while (first < self->recording->count - 1 && self->events[first].size == 0)
        first++;
    return self->events[first].address - header <=
           self->layout->next + self->layout->link_width;
}

/* Blames the request in which a free block got its header, as if it had been
 * seen to be unlisted when that ended, or at the last return before `until`. */
static void blame_maker_of(locator_t *self, event_index_t made,
                           event_index_t until)
{
    violation_t earlier = *self->violation;
    locator_t then = *self;

    earlier.seen = made;
    for (event_index_t i = made; i < until && self->events[i].kind != EVENT_END;
         i++)
        earlier.seen = self->events[i].kind == EVENT_LEAVE ? i : earlier.seen;
    then.violation = &earlier;
    then.begin = recording_begin_of(self->recording, made);
    if (dropping_store(&then, earlier.against) < made &&
        !was_listed(self, earlier.against, earlier.seen))
        blame_maker(&then);
    self->found = then.found;
}

void blame_removal(locator_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t frame = self->events[it->event].frame;
    const event_index_t made =
        analysis_last_write(self->analysis, it->against, it->seen);
    const bool is_own = self->events[self->begin].address ==
                        it->against + self->layout->payload_offset;

    if (made != 0 && !is_own &&
        locate_marks_allocated(self, &self->events[made])) {
        if (made < frame && was_given(self, it->event, it->against))
            locate_offer(self, recording_caller(self->recording, it->event));
    } else if (made != 0 && !is_own && self->events[made].frame != frame &&
               dropping_store(self, it->against) < made) {
        blame_maker_of(self, made, it->event);
    }
    locate_offer(self, it->event);
    self->found.is_sure = false;
}
