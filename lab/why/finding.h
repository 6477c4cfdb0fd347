/* finding.h - one thing that a report says about one line, and its printing. */
#ifndef FINDING_H
#define FINDING_H

#include "analysis.h"

typedef enum {
    FINDING_CAUSE,
    FINDING_SUSPECT,
    FINDING_SEEN,     /* what the cause led to */
    FINDING_VIOLATION /* in a file that may well pass */
} finding_kind_t;

typedef struct {
    finding_kind_t kind;
    uint32_t line;
    const char *function;
    const char *rule; /* an invariant's id, or "edit" */
    const char *message;
    const char *expected; /* the invariant in a sentence; or "" */
    const char *request;  /* in which it was seen; or NULL */
    words_t callers;      /* each as "function (file:line)" */
    uint32_t effect_line; /* that next read the wrong word; or 0 */
    const char *effect;   /* that place and its request, in words */
    const char *edit;     /* a validated one, in words; or NULL */
    const char *trace;    /* the smallest that was found to show it; or NULL */
    uint32_t at;          /* its request there */
} finding_t;

typedef struct {
    finding_t *all;
    size_t count;
} findings_t;

finding_t finding_make(const analysis_t *analysis, const violation_t *violation,
                       candidate_line_t place, finding_kind_t kind);
void findings_add(findings_t *self, finding_t finding);

void finding_print(const finding_t *self, const version_t *version);

/* Prints a JSON array. */
void findings_print_json(const findings_t *self, const char *file);

#endif
