/* patch.h - an edit as a change to the file: in words, as text, and as a diff.
 */
#ifndef PATCH_H
#define PATCH_H

#include "plan.h"

typedef struct {
    uint32_t line;
    const char *function; /* or macro */
    bool inserts;         /* The line is beside the new statement. */
    char *words;          /* such as "without `x = 0;` in line 3" */
    char *text;           /* the whole file */
} patched_t;

/* `original` differs from the plan's text only where that has blanks. */
patched_t patch_apply(const plan_t *plan, const edit_t *edit,
                      const char *original);

/* A unified diff with one hunk, to be freed. */
char *patch_diff(const char *name, const char *old, const char *new);

#endif
