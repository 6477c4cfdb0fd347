/* why.h - finds the cause of an allocator's failure, and tells of it. */
#ifndef WHY_H
#define WHY_H

#include "why/mend/search.h"

typedef struct {
    patient_t patient;
    findings_t *findings;
    const char *messages; /* of the driver, on the traces */
    warnings_t warnings;
    const char *trouble; /* why the rules were not applied; or NULL */
    bool searched;
    mend_t mend;
} diagnosis_t;

/* The small trace is saved in `folder`. Ends the program if the traces cannot
 * be run. The subject must have compiled. */
diagnosis_t why_diagnose(const subject_t *subject, const limits_t *limits,
                         const char *folder, bool tries_edits);

/* `replay` is the command that replays the small trace. */
void why_print(const diagnosis_t *diagnosis, const char *replay);
void why_print_json(const diagnosis_t *diagnosis);

#endif
