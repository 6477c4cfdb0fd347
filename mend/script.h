/* script.h - the steps of tools/mend.sh. */
#ifndef SCRIPT_H
#define SCRIPT_H

#include <stdio.h>

/* Closes the file that a step reads, and returns its output, for pclose. It
 * ends the program if the host refuses. */
FILE *script_start(FILE *input, const char *step);

#endif
