#include "script.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/say.h"

FILE *script_start(FILE *input, const char *step)
{
    char *const command = must_format("sh \"$WHY_MEND\" %s", step);
    FILE *const output = fclose(input) == 0 ? popen(command, "r") : NULL;

    if (output == NULL)
        say_fatal("cannot try edits: %s (MEND=0 does without)",
                  strerror(errno));
    free(command);
    return output;
}
