/* program.h - links an allocator with the harness, and runs the result. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include "harness.h"
#include "map/summary.h"

/* All zeroes asks for the driver as it is graded. */
typedef struct {
    main_t main;
    const char *text; /* in place of the file's; or NULL */
    words_t flags;    /* after the subject's */
    bool stubs_calls; /* to functions that nothing defines */
} build_options_t;

typedef struct {
    char *path;          /* or NULL */
    const char *problem; /* if so, why not */
    const char *log;     /* the compiler's messages */
} program_t;

/* What the user has chosen for a run. Each text is as mdriver takes it. */
typedef struct {
    const char *traces;
    const char *trace;
    const char *heap;
    const char *timeout;
    const char *reference;
    bool lenient;
    bool allow_null;
    bool calloc;
    bool check;
} limits_t;

/* A trace's results, and its steps if they were asked for. */
typedef struct {
    summary_t summary;
    step_t *steps;
} run_t;

typedef struct {
    run_t *all;
    size_t count; /* 0 if the driver gave no result */
    int status;
    char *messages; /* the driver's */
} runs_t;

/* The subject must have compiled. */
program_t program_build(const subject_t *subject, build_options_t order);

/* Compiles the subject too, and builds its graded driver. */
program_t program_build_graded(subject_t *subject);

/* Makes one object of the allocator and its glue. False if that fails. */
bool program_merge(const subject_t *subject, const char *path);

/* The start of a command that runs a program, with the words of a text. */
words_t program_command(const subject_t *subject, const char *path,
                        const char *words);
void program_add_limits(words_t *command, const limits_t *limits);

/* Runs a driver in silence, with further options. */
runs_t program_run(const subject_t *subject, const char *path,
                   const limits_t *limits, const char *options);

/* Runs the stress cases in silence until one fails, and returns the status.
 * What the driver printed goes to `*text`, unless that is NULL. */
int program_stress(const subject_t *subject, const char *path,
                   const limits_t *limits, char **text);

/* The first trace that failed; or NULL. */
const summary_t *runs_failure(const runs_t *runs);
score_t runs_score(const runs_t *runs, const formula_t *formula);

/* The speed that a relative scale is measured against; or 0. */
double program_reference(const subject_t *subject, const limits_t *limits);

#endif
