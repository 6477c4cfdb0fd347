/* occupancy.h - which bytes of the heap lie in a live payload. */
#ifndef OCCUPANCY_H
#define OCCUPANCY_H

#include "replay.h"

/* With only `grain` set, it is empty. */
typedef struct {
    size_t grain;   /* Payloads are aligned, so no two honest ones share one. */
    uint64_t *bits; /* one for each grain that a payload touches */
    size_t words;
    size_t
        giants; /* live payloads so large that they are left out of the bits */
} occupancy_t;

/* Adds a payload that lies in the heap. Returns one that it overlaps, or NULL.
 * With `ends_only` it misses those that it encloses, as a course's driver does.
 */
const payload_t *occupancy_add(occupancy_t *self, const replay_t *replay,
                               const payload_t *payload, bool ends_only);

void occupancy_remove(occupancy_t *self, const payload_t *payload);

/* Empties it, and frees its memory. */
void occupancy_clear(occupancy_t *self);

#endif
