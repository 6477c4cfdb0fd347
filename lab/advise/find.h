/* find.h - the order of the work: observe, fit a model, and try changes on it.
 */
#ifndef ADVISE_FIND_H
#define ADVISE_FIND_H

#include "advice.h"

/* `runs` are timed, with placements, and all passed. */
advice_t advice_find(const subject_t *subject, const limits_t *limits,
                     const char *driver, const runs_t *runs);

#endif
