/* branches.h - a C file without the branches that its #ifs switch off. */
#ifndef BRANCHES_H
#define BRANCHES_H

#include "build/subject.h"

/* Returns a text of the subject's with those branches and the directives around
 * them blanked, to be freed. It asks the preprocessor. */
char *branches_resolve(const subject_t *subject, const char *text);

#endif
