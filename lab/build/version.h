/* version.h - one text of the student's file, and each build of it that an
 * analysis needs. A build is made when it is first asked for, and only once,
 * even if a parallel job asks. */
#ifndef VERSION_H
#define VERSION_H

#include "program.h"
#include "source/outline.h"
#include "warnings.h"

typedef enum {
    BUILD_DRIVER,  /* as it is graded */
    BUILD_RUNNER,  /* the same, with lab/runner/ for its main */
    BUILD_WATCHED, /* a runner that has a hook at each load, store and call */
    BUILD_WARNED,  /* only the compiler's warnings */
    BUILDS
} build_kind_t;

typedef struct version version_t;

struct version {
    const subject_t *subject;
    const limits_t *limits;
    const char *text;
    const char *resolved; /* the same, with blanks for what #ifs switch off */
    outline_t outline;    /* of that */
    struct built *builds; /* in shared memory */
};

/* The subject must have compiled. A NULL text stands for its own. */
version_t *version_open(const subject_t *subject, const limits_t *limits,
                        const char *text);

program_t version_build(const version_t *self, build_kind_t kind);

/* Whether a compiler has the hooks for BUILD_WATCHED. */
bool version_can_watch(const compiler_t *compiler);

/* What the compiler says when it is asked for all that points to bugs. */
warnings_t version_warnings(const version_t *self);

/* Builds a runner on a text with mutants in it. */
program_t version_build_mutants(const version_t *self, const char *text);

/* The command for a step of a runner: see runner/steps.h. */
words_t version_command(const version_t *self, const char *program,
                        const char *step, const char *work);

#endif
