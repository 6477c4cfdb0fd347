/* locals.h - follows a size back through local variables. No hook sees those,
 * so this goes by the source and by the branches taken. */
#ifndef LOCALS_H
#define LOCALS_H

#include "inquiry.h"

/* Whether a line ran in a call, before a moment. */
bool locals_line_ran(inquiry_t *self, moment_t frame, moment_t before,
                     uint32_t line);

/* If the cause has just been put at `blamed`, moves it to the line that
 * computed the size used there. */
void locals_follow_size(inquiry_t *self, moment_t blamed);

#endif
