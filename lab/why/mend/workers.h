/* workers.h - builds and runs the programs of lab/why/worker/, on the file or
 * on an edited text. */
#ifndef WORKERS_H
#define WORKERS_H

#include "build/program.h"
#include "why/record/findings.h"
#include "why/record/warnings.h"

/* One text of the allocator under examination. */
typedef struct {
    const subject_t *subject;
    const limits_t *limits;
    const char *text;
    const char *resolved; /* the same, with blanks for what #ifs switch off */
    const char *folder;   /* for its findings */
} patient_t;

patient_t workers_admit(const subject_t *subject, const limits_t *limits,
                        const char *text);

/* What the compiler says of it when asked for all that points to bugs. */
const char *workers_compile_warnings(const patient_t *self);
warnings_t workers_warnings(const patient_t *self);

program_t workers_build_graded(const patient_t *self);
program_t workers_build_watched(const patient_t *self);
program_t workers_build_draft(const patient_t *self, const char *draft);

/* Runs a step on the findings in a folder, with one more option or NULL.
 * Returns what it printed, or NULL if it failed; then `*trouble` has that. */
const char *workers_run(const patient_t *self, const char *program,
                        const char *step, const char *folder,
                        const char *option, const char **trouble);

/* Holds the small trace of some findings to the rules, and returns them with
 * what that showed; or NULL, with `*trouble` set. */
findings_t *workers_examine(const patient_t *self, const findings_t *findings,
                            const char **trouble);

#endif
