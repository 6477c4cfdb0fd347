/* diagnose.c - the order of the work. */
#include <stdlib.h>

#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "base/text.h"
#include "toolchain/files.h"
#include "toolchain/jobs.h"
#include "toolchain/terminal.h"
#include "why.h"

typedef struct {
    const patient_t *patient;
    const char *program;
    const char *folder; /* for the small trace */
} start_t;

/* While the traces run, the other builds go into the cache. */
static bool start(size_t number, void *context)
{
    const start_t *const self = context;
    const char *trouble = NULL;

    if (number == 1)
        return workers_build_watched(self->patient).path != NULL;
    if (number == 2)
        return *workers_compile_warnings(self->patient) == '\0';

    const char *const messages =
        workers_run(self->patient, self->program, "find", self->patient->folder,
                    must_format("--x-save-in=%s", self->folder), &trouble);
    if (messages == NULL) {
        terminal_aside("%s", trouble);
        exit(EXIT_USAGE);
    }
    files_write(self->patient->folder, "messages", messages);
    return true;
}

diagnosis_t why_diagnose(const subject_t *subject, const limits_t *limits,
                         const char *folder, bool tries_edits)
{
    diagnosis_t self = {.patient =
                            workers_admit(subject, limits, subject->text)};
    const program_t graded = workers_build_graded(&self.patient);

    if (graded.path == NULL) {
        terminal_aside("%s cannot be built: %s.\n", subject->file,
                       graded.problem);
        exit(EXIT_INVALID);
    }
    terminal_busy("Looking for a small failure");
    jobs_run(3, start, &(start_t){&self.patient, graded.path, folder});
    self.findings = findings_load(self.patient.folder);
    self.messages = text_read(path_in(self.patient.folder, "messages"), NULL);

    terminal_busy("Watching each load and store");
    self.warnings = workers_warnings(&self.patient);

    findings_t *const examined =
        workers_examine(&self.patient, self.findings, &self.trouble);
    if (examined == NULL)
        return self;
    self.findings = examined;
    self.searched = tries_edits && examined->failed && !examined->is_starter &&
                    !examined->too_slow;
    terminal_busy("Trying small edits");
    if (self.searched)
        self.mend = search_for_mend(&self.patient, examined);
    return self;
}
