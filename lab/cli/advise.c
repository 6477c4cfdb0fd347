/* advise.c - `mmlab advise`. */
#include <stdlib.h>

#include "advise/find.h"
#include "advise/print.h"
#include "advise/steps.h"
#include "base/say.h"
#include "toolchain/terminal.h"
#include "verbs.h"
#include "why/survey.h"

int verb_advise(const command_t *command)
{
    subject_t subject = verbs_open(command);

    verbs_compile(command, &subject);

    const char *const driver = verbs_link(command, &subject);
    terminal_busy("Replaying the traces");

    const runs_t runs =
        verbs_run(command, &subject, driver, "--fail-fast --x-placements");
    if (verbs_refer_failure(command, &subject, &runs)) {
        if (command->json)
            puts("{\"steps\": [], \"passes\": false}");
        return EXIT_INVALID;
    }
    if (runs.all[0].summary.left_out != 0)
        verbs_tell(command, "Note: This is partial, for want of some of the "
                            "course's traces.\n");

    const version_t *const version =
        version_open(&subject, &command->limits, NULL);
    const heap_model_t model = heap_model_open(version, NULL, 0);
    const findings_t violations =
        survey_run(&model, &(words_t){0}, verbs_output_dir(&subject, "check"),
                   &(words_t){0});
    advice_t advice = advice_identify(version, &model, driver, &runs);
    terminal_busy("Trying changes on the model");
    steps_plan(&advice);

    command_t map = *command;
    map.limits.trace = NULL;
    terminal_busy("%s", "");
    if (command->json) {
        advice_print_json(&advice);
        fputs(",\n \"violations\": ", stdout);
        findings_print_json(&violations, subject.file);
        puts("}");
    } else {
        verbs_print_violations(command, version, &violations);
        advice_print(&advice, command_spell(&map, VERB_MAP));
    }
    if (advice.step_count != 0)
        verbs_suggest(command, VERB_GRADE,
                      "get the new score, once you have taken a step");
    else
        verbs_suggest(command, VERB_STRESS, "try what the traces never do");
    return EXIT_SUCCESS;
}
