/* probes.h - small traces of our own, which show how an allocator works. Each
 * may end early, at its bug. */
#ifndef PROBES_H
#define PROBES_H

#include "recording.h"

enum {
    PROBES = 4
};

typedef struct {
    trace_t traces[PROBES];
    recording_t *recordings[PROBES];
} probes_t;

void probes_record(probes_t *probes, const terms_t *terms);
void probes_destroy(probes_t *probes);

#endif
