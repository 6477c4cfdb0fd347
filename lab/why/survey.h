/* survey.h - the violations of a file that need not fail: in the probes, and in
 * whole traces. */
#ifndef SURVEY_H
#define SURVEY_H

#include "finding.h"

/* Each distinct violation once, with the smallest trace that was found to show
 * it, which is saved in `folder`. Adds to `notes` what was not checked. */
findings_t survey_run(const heap_model_t *model, const words_t *traces,
                      const char *folder, words_t *notes);

/* The violations of the first request that has any that can be trusted. In a
 * large heap not every request is looked at, so a passing one may be missed. */
violations_t survey_first(const recording_t *recording, const layout_t *layout);

#endif
