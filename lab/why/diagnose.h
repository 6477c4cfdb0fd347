/* diagnose.h - finds the cause of an allocator's failure, and tells of it. */
#ifndef DIAGNOSE_FILE_H
#define DIAGNOSE_FILE_H

#include "finding.h"
#include "repair/search.h"

typedef struct {
    const version_t *version;
    failure_t *failure;
    const char *messages; /* of the driver, on the traces */
    heap_model_t model;
    violations_t violations;
    location_t blamed; /* for the first of them */
    findings_t findings;
    warnings_t warnings; /* about the functions that those name */
    words_t notes;       /* on each step that was skipped or came to nothing */
    repair_t repair;
} diagnosis_t;

/* Finds the first failure, and builds the watched program meanwhile. The small
 * trace is saved in `folder`. Ends the program if the traces cannot be run. */
diagnosis_t why_find(const version_t *version, const char *folder);

/* After that, fills in the rest. */
void why_diagnose(diagnosis_t *self, const char *folder, bool tries_edits);

/* In report.c. `replay` is the command that replays the small trace. */
void why_print(const diagnosis_t *self, const char *replay);
void why_print_json(const diagnosis_t *self);

#endif
