/* apply.h - holds a whole recording to the rules. */
#ifndef APPLY_H
#define APPLY_H

#include "inquiry.h"
#include "why/record/probes.h"
#include "why/record/warnings.h"

experience_t apply_learn(const probes_t *probes, const outline_t *outline,
                         layout_t layout);
void apply_forget(experience_t *experience);

/* Follows the recording until a rule finds a cause. False if it had to pass
 * over a part. */
bool apply_rules(inquiry_t *inquiry, const warnings_t *warnings);

#endif
