/* advise.c - `mmlab advise`. */
#include <stdlib.h>

#include "advise/find.h"
#include "advise/print.h"
#include "base/path.h"
#include "base/say.h"
#include "toolchain/terminal.h"
#include "verbs.h"

int verb_advise(const command_t *command)
{
    subject_t subject = verbs_open(command);

    verbs_compile(command, &subject);

    const char *const driver = verbs_link(command, &subject);
    terminal_busy("Replaying the traces");

    const runs_t runs =
        verbs_run(command, &subject, driver, "--fail-fast --x-placements");
    const summary_t *const failure = runs_failure(&runs);
    if (failure != NULL) {
        if (command->json)
            puts("{\"steps\": [], \"passes\": false}");
        verbs_tell(command, "%s has no score yet. It fails on %s, at %s\n",
                   subject.file, path_leaf(failure->path), failure->error);
        verbs_suggest(command, VERB_WHY, "find the line that caused it");
        return EXIT_INVALID;
    }
    if (runs.all[0].summary.left_out != 0)
        verbs_tell(command, "Note: This is partial, for want of some of the "
                            "course's traces.\n");

    const advice_t advice =
        advice_find(&subject, &command->limits, driver, &runs);
    command_t map = *command;
    map.limits.trace = NULL;
    terminal_busy("%s", "");
    if (command->json)
        advice_print_json(&advice);
    else
        advice_print(&advice, command_spell(&map, VERB_MAP));
    if (advice.step_count != 0)
        verbs_suggest(command, VERB_GRADE,
                      "get the new score, once you have taken a step");
    else
        verbs_suggest(command, VERB_STRESS, "try what the traces never do");
    return EXIT_SUCCESS;
}
