/* say.h - warnings, fatal errors and exit statuses. */
#ifndef SAY_H
#define SAY_H

#include <stdint.h>

#include "macros.h"

enum {
    EXIT_INVALID = 1, /* the allocator failed */
    EXIT_USAGE = 2 /* bad usage, a file that cannot be used, or our failure */
};

/* What messages on standard error start with. */
extern const char *tool_name;

/* Called before each such message, unless it is NULL. */
extern void (*say_before)(void);

/* What follows a noun for `count` of it: "s", or nothing. */
const char *say_plural(uint64_t count);

PRINTF_LIKE(1) void say_warning(const char *format, ...);
PRINTF_LIKE(1) _Noreturn void say_fatal(const char *format, ...);

#endif
