/* tags.c - works back from a wrong header or footer. */
#include "locator.h"

enum {
    TAGS_AND_PADDING = 24
};

/* ---- Tags that disagree ---- */

/* The last write to the wrong word in its request, unless that only carried the
 * wrong bit over; or 0. */
static event_index_t spoiling_write(const locator_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t write = locate_fresh_write(self, it->word);
    const event_index_t before =
        write != 0 && it->mask != 0
            ? analysis_last_write(self->analysis, it->word, write - 1)
            : 0;

    return before != 0 && locate_fresh_write(self, it->against) != 0 &&
                   locate_size_in(self, &self->events[before]) ==
                       locate_size_in(self, &self->events[write]) &&
                   ((self->events[before].value ^ self->events[write].value) &
                    it->mask) == 0
               ? 0
               : write;
}

void blame_writers(locator_t *self)
{
    const violation_t *const it = self->violation;
    const event_index_t own = spoiling_write(self);
    const event_index_t other = locate_fresh_write(self, it->against);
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
            locate_offer(self, i);
    if (growth > own && growth > other && is_one_of(it->invariant->id, "size"))
        locate_offer(self, growth);
    /* The later store made them disagree. */
    locate_offer(self, own > other ? own : other);
    locate_offer(self, own > other ? other : own);
    /* A size below 0, or a block that is taken and dropped, is as much the
     * caller's doing. */
    if (own + other != 0 &&
        ((int32_t)self->events[own > other ? own : other].value < 0 ||
         (is_one_of(it->invariant->id, "leak") && !frees)))
        locate_offer(self, recording_caller(self->recording,
                                            self->found.lines[0].event));
    /* Nothing wrote either word: a call that stored nothing should have. */
    if (self->found.count == 0) {
        const event_index_t handler =
            frees ? analysis_last_line(self->analysis, it->seen)
                  : locate_last_handler(self, it->word, it->against);
        const event_index_t idle = locate_idle_call(self, it->seen - 1);

        locate_offer(self,
                     idle > handler || (frees && idle != 0) ? idle : handler);
    }
    self->found.is_sure = own != 0 || other != 0 || frees;
    if (self->found.count == 0 || !self->found.is_sure)
        locate_offer(self, analysis_last_line(self->analysis, it->seen));
}

void blame_marking(locator_t *self)
{
    const event_index_t write = locate_fresh_write(self, self->violation->word);
    const bool is_result = self->events[self->violation->seen].address ==
                           self->violation->word + self->layout->payload_offset;

    for (event_index_t i = write;
         i != 0 && is_result && i < self->violation->seen; i++)
        if (self->events[i].kind == EVENT_STORE &&
            locate_marks_allocated(self, &self->events[i]) &&
            self->events[i].address ==
                self->violation->word +
                    locate_size_in(self, &self->events[write]) &&
            locate_size_in(self, &self->events[i]) != 0 &&
            self->events[i].frame == self->events[write].frame) {
            locate_offer(self, analysis_outermost(self->analysis, i));
            break;
        }
    blame_writers(self);
    /* A new block may have skipped the call that marks it. */
    if (write != 0 && analysis_last_of(self->analysis, EVENT_GROW, write) != 0)
        locate_offer(self,
                     analysis_last_line(self->analysis, self->violation->seen));
}

/* ---- A block that is too small, or taken twice ---- */

/* The line of mm_malloc or its like that computes a size from its parameter. */
static void offer_size_line(locator_t *self)
{
    const outline_t *const outline = &self->recording->watch->version->outline;
    const event_index_t store = locate_fresh_write(self, self->violation->word);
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
    locate_offer_line(self, call, line != 0 ? line : place.line);
}

/* The load of a block's header by which the request came to take it. */
static event_index_t choosing_load(const locator_t *self)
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

void blame_size(locator_t *self)
{
    const violation_t *const it = self->violation;
    const request_t *const request =
        recording_request(self->recording, it->seen);
    const event_index_t store = locate_fresh_write(self, it->word);
    const bool is_for_request =
        request != NULL && store != 0 &&
        locate_size_in(self, &self->events[store]) + TAGS_AND_PADDING >=
            request->size &&
        (locate_marks_allocated(self, &self->events[store]) ||
         locate_size_in(self, &self->events[store]) <=
             request->size + TAGS_AND_PADDING) &&
        request->op != OP_FREE;

    if (!is_for_request)
        locate_offer(self, store);
    offer_size_line(self);
    locate_offer(self, store);
    locate_offer(self, choosing_load(self));
}

void blame_choice(locator_t *self)
{
    locate_offer(self, choosing_load(self));
}
