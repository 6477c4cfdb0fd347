/* validate.h - the observers that hold an allocator to the lab's rules. */
#ifndef VALIDATE_H
#define VALIDATE_H

#include "replay.h"

typedef struct {
    size_t alignment;
    bool allow_null; /* a full heap is an answer, not a failure */
    uint64_t *owned; /* a bit for each 8 bytes of heap that a payload touches */
    size_t owned_words;
} validator_t;

/* Checks alignment, bounds, overlap, contents and the bytes past the break. */
observer_t validate_payloads(validator_t *validator);
void validator_destroy(validator_t *validator);

/* Calls the allocator's own mm_check after every step. */
observer_t validate_with_checker(void);

/* Fails as soon as the byte that an earlier run found wrong has changed. It
 * must come first among the observers. */
observer_t validate_one_byte(const outcome_t *earlier);

#endif
