/* main.c - the program that mmlab links with the student's file:
 *
 *     runner STEP WORK OPTION...
 *
 * steps.h has the steps, and OPTION is mdriver's. */
#include <stdlib.h>

#include "base/say.h"
#include "base/words.h"
#include "steps.h"

int main(int argc, char **argv)
{
    static options_t options;

    tool_name = "mmlab";
    if (argc < 3)
        say_fatal("this program is for mmlab to run");

    const char *const step = argv[1];
    const char *const work = argv[2];
    options = options_parse(argc - 2, argv + 2);
    options.json = true; /* No line about the default folder. */
    options.terms.sandbox.output = OUTPUT_NOWHERE;
    if (is_one_of(step, "find"))
        step_find(&options, work);
    else if (is_one_of(step, "record"))
        step_record(&options, work);
    else
        step_filter(&options, work);
    return EXIT_SUCCESS;
}
