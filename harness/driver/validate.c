#include "validate.h"

#include <string.h>

#include "course.h"
#include "glue.h"
#include "memlib.h"
#include "pattern.h"

enum {
    /* Only so much of a payload is filled, lest a giant take all memory. */
    MOST_FILLED = 64 << 20
};

static bool on_simulated_heap(const replay_t *replay)
{
    return replay->allocator->init != NULL;
}

static bool blame(replay_t *replay, fault_t fault, const payload_t *payload)
{
    replay->outcome->block = *payload;
    return replay_fail(replay, fault);
}

/* ---- Contents ---- */

static bool blame_byte(replay_t *replay, fault_t fault,
                       const payload_t *payload, size_t byte, uint8_t expected)
{
    outcome_t *const outcome = replay->outcome;

    outcome->byte = byte;
    outcome->expected = expected;
    outcome->found = (uint8_t)payload->ptr[byte];
    outcome->noticed = replay->request != NULL ? outcome->request
                                               : (int32_t)replay->trace->count;
    return blame(replay, fault, payload);
}

/* Checks that bytes `from` to `to` - 1 hold the payload's pattern. */
static bool check_pattern(replay_t *replay, const payload_t *payload,
                          size_t from, size_t to, fault_t fault)
{
    const size_t wrong = pattern_verify(payload->ptr, payload->born, from, to);

    return wrong == to || blame_byte(replay, fault, payload, wrong,
                                     pattern_byte(payload->born, wrong));
}

/* Checks that the first `count` bytes all have one value. */
static bool check_all_are(replay_t *replay, const payload_t *payload,
                          size_t count, uint8_t value, fault_t fault)
{
    for (size_t at = 0; at < count; at++)
        if ((uint8_t)payload->ptr[at] != value)
            return blame_byte(replay, fault, payload, at, value);
    return true;
}

/* Whether to do as the classic driver: it fills a payload with its id's low
 * byte, and looks at that only after a realloc. */
static bool fills_with_id(const validator_t *self)
{
    return self->terms->lenient && course.edition == EDITION_CLASSIC;
}

/* How many of `size` bytes are filled and checked. */
static size_t filled(const validator_t *self, size_t size)
{
    const size_t most = self->terms->lenient && course.checked_bytes != 0
                            ? course.checked_bytes
                            : MOST_FILLED;
    return size < most ? size : most;
}

/* Checks that a live payload is whole from one byte on. */
static bool check_intact(const validator_t *self, replay_t *replay,
                         const payload_t *payload, size_t from)
{
    const size_t to = filled(self, payload->size);

    return from >= to || fills_with_id(self) ||
           check_pattern(replay, payload, from, to, FAULT_DAMAGED);
}

/* Checks what a new or resized payload must hold, and fills the rest. */
static bool check_and_fill(const validator_t *self, replay_t *replay,
                           const payload_t *now)
{
    const size_t size = filled(self, now->size);
    const size_t kept = size < replay->before.size ? size : replay->before.size;

    if (replay->allocator->zeroes && replay->request->op == OP_MALLOC &&
        !check_all_are(replay, now, size, 0, FAULT_NOT_ZEROED))
        return false;
    if (fills_with_id(self)) {
        const uint8_t byte = (uint8_t)replay->trace->ids.keys[now->slot];
        return check_all_are(replay, now, kept, byte, FAULT_LOST) &&
               memset(now->ptr, byte, size) != NULL;
    }
    if (!check_pattern(replay, now, 0, kept, FAULT_LOST))
        return false;
    pattern_fill(now->ptr, now->born, kept, size);
    return true;
}

/* ---- Places ---- */

/* In the 2010 edition, a trace's header can turn the test for overlap off. */
static bool tests_overlap(const validator_t *self, const replay_t *replay)
{
    const trace_t *const trace = replay->trace;

    return on_simulated_heap(replay) &&
           !(self->terms->lenient && course.edition == EDITION_2010 &&
             trace->has_header && trace->header[0] <= 3 &&
             trace->header[3] == 1);
}

static bool check_place(validator_t *self, replay_t *replay,
                        const payload_t *payload)
{
    const size_t offset = (uintptr_t)payload->ptr - (uintptr_t)mem_heap_lo();

    if (!on_simulated_heap(replay))
        return true;
    if (offset > mem_heapsize() || payload->size > mem_heapsize() - offset)
        return blame(replay, FAULT_OUTSIDE, payload);
    if ((uintptr_t)payload->ptr % self->terms->alignment != 0)
        return blame(replay, FAULT_MISALIGNED, payload);
    if (!tests_overlap(self, replay))
        return true;

    const payload_t *const other =
        occupancy_add(&self->occupancy, replay, payload,
                      self->terms->lenient && course.edition < EDITION_2016);
    if (other == NULL)
        return true;
    replay->outcome->other = *other;
    return blame(replay, FAULT_OVERLAP, payload);
}

static bool check_denial(const validator_t *self, replay_t *replay)
{
    const bool full = replay->sbrk_refused ||
                      replay->request->size > mem_limit() - mem_heapsize();

    return (full && self->terms->allow_null) ||
           replay_fail(replay, full ? FAULT_OUT_OF_MEMORY : FAULT_NULL);
}

static bool check_break(const validator_t *self, replay_t *replay)
{
    if (!on_simulated_heap(replay) || replay->outcome->replay != 1 ||
        self->terms->lenient)
        return true;
    replay->outcome->address = (uintptr_t)mem_written_past_break();
    return replay->outcome->address == 0 ||
           replay_fail(replay, FAULT_PAST_BREAK);
}

/* ---- The observers ---- */

/* A course's driver only measures its second replay, and touches no payload. */
static bool only_measures(const validator_t *self, const replay_t *replay)
{
    return self->terms->lenient && replay->outcome->replay > 1;
}

/* Checks the bytes that the request gives up, while they are still there. */
static bool before_step(void *validator, replay_t *replay)
{
    validator_t *const self = validator;

    if (replay->request == NULL) {
        occupancy_clear(&self->occupancy);
        return true;
    }
    return only_measures(self, replay) ||
           check_intact(self, replay, &replay->before,
                        request_size(replay->request));
}

static bool after_step(void *validator, replay_t *replay)
{
    validator_t *const self = validator;
    const request_t *const request = replay->request;

    if (request == NULL)
        return check_break(self, replay);
    if (allocator_lacks_realloc)
        return replay_fail(replay, FAULT_UNDEFINED);
    if (only_measures(self, replay))
        return !replay->denied || check_denial(self, replay);
    if (replay->denied)
        return check_denial(self, replay) &&
               check_intact(self, replay, &replay->before, 0) &&
               check_break(self, replay);
    if (tests_overlap(self, replay))
        occupancy_remove(&self->occupancy, &replay->before);
    if (request->size == 0 && request->op != OP_MALLOC &&
        replay->result != NULL && course.edition != EDITION_CLASSIC &&
        on_simulated_heap(replay))
        return replay_fail(replay, FAULT_NOT_FREED);
    if (request->size == 0)
        return check_break(self, replay);

    const payload_t *const now = &replay->payloads[request->slot];
    return check_place(self, replay, now) && check_break(self, replay) &&
           check_and_fill(self, replay, now);
}

static bool check_survivors(void *validator, replay_t *replay)
{
    const validator_t *const self = validator;

    for (uint32_t slot = 0;
         slot < replay->trace->ids.count && !self->terms->lenient; slot++)
        if (!check_intact(self, replay, &replay->payloads[slot], 0))
            return false;
    return true;
}

observer_t validate_payloads(validator_t *validator)
{
    validator->occupancy.grain = validator->terms->alignment;
    return (observer_t){before_step, after_step, check_survivors, validator};
}

void validator_destroy(validator_t *validator)
{
    occupancy_clear(&validator->occupancy);
}

/* Where no rule says what a checker returns, a new heap shows it. */
static bool call_checker(void *validator, replay_t *replay)
{
    validator_t *const self = validator;

    replay->outcome->party = IN_CHECKER;
    const bool verdict = glue_checker() != 0;
    replay->outcome->party = IN_DRIVER;
    if (replay->request == NULL && replay->outcome->replay == 1)
        self->sound_verdict = verdict || glue_checker_has_rule();
    replay->outcome->code = verdict;
    return verdict == self->sound_verdict || replay_fail(replay, FAULT_CHECKER);
}

observer_t validate_with_checker(validator_t *validator)
{
    return (observer_t){.after = call_checker, .self = validator};
}

/* Runs between requests, so a wrong byte is the work of the one before. */
static bool watch_byte(void *watched, replay_t *replay)
{
    const outcome_t *const earlier = watched;
    const payload_t *const payload = &replay->payloads[earlier->block.slot];
    outcome_t *const outcome = replay->outcome;

    if (outcome->replay != earlier->replay ||
        payload->born != earlier->block.born ||
        payload->size <= earlier->byte ||
        check_pattern(replay, payload, earlier->byte, earlier->byte + 1,
                      FAULT_DAMAGED))
        return true;
    outcome->request = outcome->noticed - 1;
    outcome->noticed = earlier->noticed;
    return false;
}

observer_t validate_one_byte(const outcome_t *earlier)
{
    return (observer_t){
        .before = watch_byte, .at_end = watch_byte, .self = (void *)earlier};
}
