/* accessors.h - the lines of a file that are seldom to blame. */
#ifndef ACCESSORS_H
#define ACCESSORS_H

#include "outline.h"

/* Whether a line lies in a function that only gets or sets a tag or a link, as
 * the textbook's macros do. */
bool accessors_include(const outline_t *outline, uint32_t line);

/* Whether a line only prints or asserts, or lies in a function that does. */
bool accessors_only_print(const outline_t *outline, uint32_t line);

#endif
