/* search.h - looks for one small edit with which a failing allocator passes. */
#ifndef SEARCH_H
#define SEARCH_H

#include "patch.h"
#include "workers.h"

typedef enum {
    VETTED_NOT,
    VETTED_IN_PART, /* The broken rule holds, and it gets further; more remains.
                     */
    VETTED_WHOLLY   /* Every trace passes. */
} vetted_t;

typedef struct {
    vetted_t vetted;
    patched_t edit;
    bool astray;         /* It lies in no function that a finding involves. */
    uint32_t rungs_held; /* with it */
    uint32_t tried;      /* edits */
    const char
        *trouble; /* why the search did not run, or not in full; or NULL */
} mend_t;

/* An edit that it returns was made in a copy of the file, and that was built
 * and run as it is graded. Against a sure cause, only its function is edited.
 */
mend_t search_for_mend(const patient_t *patient, const findings_t *findings);

#endif
