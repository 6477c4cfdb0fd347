/* examine.h - watches the small trace, and notes what the rules find in it. */
#ifndef EXAMINE_H
#define EXAMINE_H

#include "driver/judge.h"
#include "why/record/findings.h"

/* `text` is the allocator's source, and `log` has the compiler's warnings. */
void examine(findings_t *findings, const trial_t *trial, const char *text,
             const char *log);

/* Of a file that passes, only the layout is noted. */
void examine_layout(findings_t *findings, const terms_t *terms);

#endif
