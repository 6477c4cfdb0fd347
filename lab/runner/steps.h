/* steps.h - what the runner can do. `work` is a folder of mmlab's. */
#ifndef STEPS_H
#define STEPS_H

#include "driver/options.h"
#include "results.h"

/* Climbs the ladder and runs the traces. If one fails, it saves a small trace
 * in the options' folder. Writes a failure_t to the file `failure`. */
void step_find(const options_t *options, const char *work);

/* Writes a recording of each trace to the files `0`, `1` and so on, as the
 * record_options_t at the same place in the file `options` asks. */
void step_record(const options_t *options, const char *work);

/* Tries the mutants in the file `edits` on the failure in `failure`, and writes
 * a merit_t to `merits` for each that ends it. */
void step_filter(const options_t *options, const char *work);

#endif
