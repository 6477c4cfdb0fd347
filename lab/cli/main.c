/* main.c - mmlab: a student's malloc lab, graded and explained in its folder.
 */
#include <stdlib.h>

#include "base/process.h"
#include "base/say.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"
#include "verbs.h"

int main(int argc, char **argv)
{
    static int (*const verbs[VERBS])(const command_t *) = {
        verb_grade, verb_why,     verb_show, verb_advise,
        verb_diff,  verb_check,   verb_map,  verb_stress,
        verb_rules, verb_compare, verb_build};

    tool_name = "mmlab";

    const command_t command = command_parse(argc, argv);
    setenv("LC_ALL", "C", 1); /* The messages of other programs are read. */
    process_catch_signals();
    files_find_home(argv[0]);
    terminal_open();
    cache_open();

    const int status = verbs[command.verb](&command);
    if (fflush(stdout) != 0 || ferror(stdout))
        say_fatal("cannot write to standard output");
    return status <= EXIT_INVALID ? status : EXIT_USAGE;
}
