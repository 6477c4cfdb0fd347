/* say.h - warnings, fatal errors and exit statuses. */
#ifndef SAY_H
#define SAY_H

#include "macros.h"

enum {
    EXIT_INVALID = 1, /* the allocator failed */
    EXIT_USAGE = 2    /* bad usage, or a file that cannot be read or written */
};

/* What messages on standard error start with. */
extern const char *tool_name;

PRINTF_LIKE(1) void say_warning(const char *format, ...);
PRINTF_LIKE(1) _Noreturn void say_fatal(const char *format, ...);

#endif
