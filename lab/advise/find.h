/* find.h - observes an allocator, and fits the model to it.
 */
#ifndef ADVISE_FIND_H
#define ADVISE_FIND_H

#include "advice.h"

/* `runs` are timed, with placements, and all passed. */
advice_t advice_identify(const version_t *version, const heap_model_t *model,
                         const char *driver, const runs_t *runs);

#endif
