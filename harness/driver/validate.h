/* validate.h - the observers that hold an allocator to the lab's rules. */
#ifndef VALIDATE_H
#define VALIDATE_H

#include "occupancy.h"
#include "terms.h"

/* With only `terms` set, it is ready. */
typedef struct {
    const terms_t *terms;
    occupancy_t occupancy;
    bool sound_verdict; /* what the checker says of a sound heap */
} validator_t;

/* Checks alignment, bounds, overlap, contents and the bytes past the break; or
 * on lenient terms what the course's driver does, in the first replay alone. */
observer_t validate_payloads(validator_t *validator);
void validator_destroy(validator_t *validator);

/* Calls the allocator's own checker after every step. */
observer_t validate_with_checker(validator_t *validator);

/* Fails as soon as the byte that an earlier, strict run found wrong has
 * changed. It must come first among the observers. */
observer_t validate_one_byte(const outcome_t *earlier);

#endif
