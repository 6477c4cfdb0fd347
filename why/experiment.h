/* experiment.h - sets the search for a mend on the rules' leads. */
#ifndef EXPERIMENT_H
#define EXPERIMENT_H

#include "inquiry.h"
#include "mend/search.h"
#include "warnings.h"

/* It finds none if tools/why.sh has not set WHY_MEND. */
mend_t experiment_find_mend(inquiry_t *inquiry, const warnings_t *warnings,
                            const char *work);

#endif
