#include "say.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

const char *tool_name = "mdriver";
void (*say_before)(void);

const char *say_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void say(const char *label, const char *format, va_list args)
{
    if (say_before != NULL)
        say_before();
    fflush(stdout);
    fprintf(stderr, "%s: %s", tool_name, label);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
}

void say_warning(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    say("warning: ", format, args);
    va_end(args);
}

void say_fatal(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    say("", format, args);
    va_end(args);
    exit(EXIT_USAGE);
}
