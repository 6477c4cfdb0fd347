/* probes.h - recordings of small traces of our own, which show how an allocator
 * works. Each may end early, at its bug. */
#ifndef PROBES_H
#define PROBES_H

#include "ladder.h"
#include "recording.h"

enum {
    MIXED_PROBES = 4,
    MOST_PROBES = MIXED_PROBES + RUNGS
};

/* The rungs that hold come after the mixed ones. */
typedef struct {
    trace_t traces[MOST_PROBES];
    recording_t *recordings[MOST_PROBES];
    size_t count;
} probes_t;

void probes_record(probes_t *probes, const terms_t *terms, uint32_t rungs_held);
void probes_destroy(probes_t *probes);

#endif
