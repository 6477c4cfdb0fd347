/* terminal.h - progress and colour, which only a terminal gets. */
#ifndef TERMINAL_H
#define TERMINAL_H

#include "base/words.h"

void terminal_open(void);

/* In columns: COLUMNS, or else the terminal's, or else 100. */
int terminal_width(void);

/* Says what is going on. It shows once that has kept the user for a second. */
PRINTF_LIKE(1) void terminal_busy(const char *format, ...);

/* Prints whole lines of a report, and colours the labels that they start with.
 */
PRINTF_LIKE(1) void terminal_print(const char *format, ...);

/* Prints whole lines on standard error. */
PRINTF_LIKE(1) void terminal_aside(const char *format, ...);

/* Runs a command whose output is part of the report, and returns its status. */
int terminal_run(const words_t *command);

#endif
