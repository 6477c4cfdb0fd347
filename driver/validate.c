#include "validate.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "memctl.h"
#include "memlib.h"
#include "pattern.h"

enum {
    GRAIN = 8, /* Payloads are aligned, so no two honest ones share a grain. */
    WORD_BITS = 64
};

static bool on_simulated_heap(const replay_t *replay)
{
    return replay->allocator->init != NULL;
}

static size_t offset_of(const char *ptr)
{
    return (uintptr_t)ptr - (uintptr_t)mem_heap_lo();
}

/* Flips the bits of a payload's grains. Returns whether any was set. */
static bool flip_grains(validator_t *self, const payload_t *payload)
{
    if (payload->size == 0)
        return false;

    const size_t first = offset_of(payload->ptr) / GRAIN;
    const size_t last = (offset_of(payload->ptr) + payload->size - 1) / GRAIN;
    uint64_t mask = UINT64_MAX << first % WORD_BITS;
    uint64_t was_set = 0;

    for (size_t word = first / WORD_BITS; word < last / WORD_BITS; word++) {
        was_set |= self->owned[word] & mask;
        self->owned[word] ^= mask;
        mask = UINT64_MAX;
    }
    mask &= UINT64_MAX >> (WORD_BITS - 1 - last % WORD_BITS);
    was_set |= self->owned[last / WORD_BITS] & mask;
    self->owned[last / WORD_BITS] ^= mask;
    return was_set != 0;
}

/* Makes the bitmap as long as the heap. */
static void cover_heap(validator_t *self)
{
    const size_t needed = mem_heapsize() / GRAIN / WORD_BITS + 1;

    if (needed <= self->owned_words)
        return;
    self->owned = must_resize(self->owned, 2 * needed, sizeof(uint64_t));
    memset(self->owned + self->owned_words, 0,
           (2 * needed - self->owned_words) * sizeof(uint64_t));
    self->owned_words = 2 * needed;
}

static bool blame(replay_t *replay, fault_t fault, const payload_t *payload)
{
    replay->outcome->block = *payload;
    return replay_fail(replay, fault);
}

static bool blame_overlap(replay_t *replay, const payload_t *payload)
{
    for (uint32_t slot = 0; slot < replay->trace->ids.count; slot++) {
        const payload_t *const other = &replay->payloads[slot];
        if (other != payload && other->size != 0 &&
            other->ptr < payload->ptr + payload->size &&
            payload->ptr < other->ptr + other->size) {
            replay->outcome->other = *other;
            break;
        }
    }
    return blame(replay, FAULT_OVERLAP, payload);
}

static bool check_bytes(replay_t *replay, const payload_t *payload, size_t from,
                        size_t to, fault_t fault)
{
    outcome_t *const outcome = replay->outcome;
    const size_t wrong = pattern_verify(payload->ptr, payload->born, from, to);

    if (wrong == to)
        return true;
    outcome->byte = wrong;
    outcome->expected = pattern_byte(payload->born, wrong);
    outcome->found = (uint8_t)payload->ptr[wrong];
    outcome->noticed = replay->request != NULL ? outcome->request
                                               : (int32_t)replay->trace->count;
    return blame(replay, fault, payload);
}

static bool check_place(validator_t *self, replay_t *replay,
                        const payload_t *payload)
{
    const size_t offset = offset_of(payload->ptr);

    if (!on_simulated_heap(replay))
        return true;
    if (offset > mem_heapsize() || payload->size > mem_heapsize() - offset)
        return blame(replay, FAULT_OUTSIDE, payload);
    if ((uintptr_t)payload->ptr % self->alignment != 0)
        return blame(replay, FAULT_MISALIGNED, payload);
    cover_heap(self);
    flip_grains(self, &replay->before);
    return !flip_grains(self, payload) || blame_overlap(replay, payload);
}

static bool check_denial(const validator_t *self, replay_t *replay)
{
    const payload_t *const kept = &replay->before;
    const bool full = replay->sbrk_refused ||
                      replay->request->size > mem_limit() - mem_heapsize();

    if (!full || !self->allow_null)
        return replay_fail(replay, full ? FAULT_OUT_OF_MEMORY : FAULT_NULL);
    return check_bytes(replay, kept, 0, kept->size, FAULT_DAMAGED);
}

static bool check_break(replay_t *replay)
{
    if (!on_simulated_heap(replay) || replay->outcome->replay != 1)
        return true;
    replay->outcome->address = (uintptr_t)mem_written_past_break();
    return replay->outcome->address == 0 ||
           replay_fail(replay, FAULT_PAST_BREAK);
}

/* Checks the bytes that the request gives up, while they are still there. */
static bool before_step(void *validator, replay_t *replay)
{
    validator_t *const self = validator;
    const payload_t *const old = &replay->before;

    if (replay->request == NULL) {
        validator_destroy(self);
        return true;
    }
    return replay->request->size >= old->size ||
           check_bytes(replay, old, request_size(replay->request), old->size,
                       FAULT_DAMAGED);
}

static bool after_step(void *validator, replay_t *replay)
{
    validator_t *const self = validator;
    const request_t *const request = replay->request;

    if (request == NULL)
        return check_break(replay);
    if (replay->denied)
        return check_denial(self, replay) && check_break(replay);
    if (request->size == 0) {
        if (on_simulated_heap(replay))
            flip_grains(self, &replay->before);
        return check_break(replay);
    }

    const payload_t *const now = &replay->payloads[request->slot];
    const size_t kept =
        now->size < replay->before.size ? now->size : replay->before.size;
    if (!check_place(self, replay, now) || !check_break(replay) ||
        !check_bytes(replay, now, 0, kept, FAULT_LOST))
        return false;
    pattern_fill(now->ptr, now->born, kept, now->size);
    return true;
}

static bool check_survivors(void *unused, replay_t *replay)
{
    (void)unused;
    for (uint32_t slot = 0; slot < replay->trace->ids.count; slot++) {
        const payload_t *const payload = &replay->payloads[slot];
        if (!check_bytes(replay, payload, 0, payload->size, FAULT_DAMAGED))
            return false;
    }
    return true;
}

observer_t validate_payloads(validator_t *validator)
{
    return (observer_t){before_step, after_step, check_survivors, validator};
}

void validator_destroy(validator_t *validator)
{
    free(validator->owned);
    validator->owned = NULL;
    validator->owned_words = 0;
}

static bool call_checker(void *unused, replay_t *replay)
{
    (void)unused;
    replay->outcome->party = IN_CHECKER;
    const int consistent = glue_checker();
    replay->outcome->party = IN_DRIVER;
    return consistent || replay_fail(replay, FAULT_CHECKER);
}

observer_t validate_with_checker(void)
{
    return (observer_t){.after = call_checker};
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
        check_bytes(replay, payload, earlier->byte, earlier->byte + 1,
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
