/* rules.h - a Makefile's rules, and the way through them to one source file. */
#ifndef COURSE_RULES_H
#define COURSE_RULES_H

#include "variables.h"

typedef struct {
    const char *name; /* or NULL if this is no assignment */
    char how;         /* as for variables_assign */
    const char *value;
    origin_t origin;
} assignment_t;

/* Its texts belong to the variables. */
typedef struct {
    const char *targets;
    const char *pattern; /* of a static pattern rule; or NULL */
    const char *inputs;
    const char *recipe;      /* its lines; or NULL */
    assignment_t assignment; /* for its targets alone */
} make_rule_t;

typedef struct {
    variables_t variables; /* It comes first, for $(eval). */
    make_rule_t *all;
    size_t count;
    words_t unread; /* what may have decided a command, but was not evaluated */
} rules_t;

/* The expanded lines with which make would compile a source for the driver.
 * Adds what the driver is made of to `inputs`. */
words_t rules_commands(rules_t *self, const char *source, words_t *inputs);

#endif
