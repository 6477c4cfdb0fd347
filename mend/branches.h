/* branches.h - a C file without the branches that its #ifs switch off. */
#ifndef BRANCHES_H
#define BRANCHES_H

/* Returns the text with those branches and the directives around them blanked,
 * to be freed. It asks the preprocessor, in the folder `work`. */
char *branches_resolve(const char *text, const char *work);

#endif
