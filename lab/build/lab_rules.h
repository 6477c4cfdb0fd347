/* lab_rules.h - the rules of its edition that an allocator breaks. They are
 * checked on what the compiler made of the file, so comments, macros and
 * typedefs cannot mislead: calls by the symbols, and types by the debug info.
 */
#ifndef LAB_RULES_H
#define LAB_RULES_H

#include "subject.h"

typedef struct {
    words_t broken;
    words_t remarks;
    const char *trouble; /* why no rule was checked; or NULL */
} breaches_t;

/* The subject must have compiled. */
breaches_t lab_rules_check(const subject_t *subject);

#endif
