/* glue.h - what glue.c found in the allocator's source file. */
#ifndef GLUE_H
#define GLUE_H

#include <stddef.h>
#include <string.h>

extern const char *const glue_source; /* its name, without the folder */

/* Calls mm_init. The result is negative on failure, in every edition. */
int glue_init(void);
extern const int glue_init_is_bool;

/* Calls the file's heap checker; or NULL. One without a result gives 1. */
extern long (*const glue_checker)(void);
extern const char *const glue_checker_name;
extern const int glue_checker_is_bool;

/* Whether its course demands that it return nonzero for a sound heap. */
static inline int glue_checker_has_rule(void)
{
    return glue_checker_is_bool || strcmp(glue_checker_name, "mm_check") == 0;
}

extern void *(*const glue_calloc)(size_t count, size_t size); /* or NULL */

/* One of the five strings of `team`; or NULL if there is no team. From a struct
 * of an unknown shape the result may be no pointer at all. */
extern const char *(*const glue_team_field)(size_t index);

#endif
