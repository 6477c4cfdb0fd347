/* identify.h - finds the model's settings for an allocator, from the addresses
 * that it returns. */
#ifndef IDENTIFY_H
#define IDENTIFY_H

#include "model.h"

enum {
    IDENTIFY_PROBES = 5,
    IDENTIFY_PLAIN_CHURNS = 2 /* after the first, which never resize */
};

/* Small traces that show each setting, even those that a course's do not. */
trace_t identify_probe(size_t number);

/* `observed` starts with the probes. */
policy_t identify_policy(const observed_t *observed, size_t count);

/* Whether a policy's block sizes are the distances in the first probe. */
bool identify_sizes_fit(const policy_t *policy, const observed_t *probes);

#endif
