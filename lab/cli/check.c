/* check.c - `mmlab check`. */
#include <stdlib.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/quote.h"
#include "base/say.h"
#include "build/lab_rules.h"
#include "check/checker.h"
#include "check/handin.h"
#include "toolchain/terminal.h"
#include "verbs.h"
#include "why/survey.h"

enum {
    MOST_NAMED = 6 /* functions without a comment */
};

typedef struct {
    const version_t *version;
    runs_t runs;
    findings_t violations;
    checker_report_t checker;
    handin_t handin;
    breaches_t rules;
    int stress; /* its exit status */
    words_t notes;
} review_t;

static const char *truth(bool value)
{
    return value ? "true" : "false";
}

static const char *verdict(int status)
{
    return status == EXIT_SUCCESS || status == EXIT_INVALID
               ? truth(status == EXIT_SUCCESS)
               : "null";
}

static void print_json(const review_t *self)
{
    const handin_t *const it = &self->handin;
    const summary_t *const failure = runs_failure(&self->runs);

    printf("{\"passes\": %s", truth(failure == NULL));
    quote_member(", ", "failure", failure != NULL ? failure->error : NULL);
    fputs(",\n \"violations\": ", stdout);
    findings_print_json(&self->violations, self->version->subject->file);
    fputs(",\n \"checker\": ", stdout);
    checker_print_json(&self->checker);
    printf(
        ",\n \"passes_stress\": %s, \"calls_checker\": %s, \"prints\": %s, "
        "\"starter_team\": %s, \"starter_comment\": %s,\n \"broken_rules\": ",
        verdict(self->stress), truth(it->calls_checker), truth(it->prints),
        truth(it->has_starter_team), truth(it->has_starter_comment));
    quote_array(&self->rules.broken);
    fputs(", \"uncommented\": ", stdout);
    quote_array(&it->uncommented);
    fputs(",\n \"notes\": ", stdout);
    quote_array(&self->notes);
    puts("}");
}

static void print_handin(const command_t *command, const review_t *self)
{
    const handin_t *const it = &self->handin;
    const size_t count = it->uncommented.count;

    terminal_print("Stress: %s\n",
                   self->stress == EXIT_SUCCESS
                       ? "passes."
                       : must_format("%s: %s",
                                     self->stress == EXIT_INVALID
                                         ? "fails"
                                         : "gave no result",
                                     command_spell(command, VERB_STRESS)));
    terminal_print("Rules: %s.\n",
                   self->rules.trouble != NULL
                       ? must_format("not checked: %s", self->rules.trouble)
                   : self->rules.broken.count != 0
                       ? words_join(&self->rules.broken, "; ")
                       : "none is broken");
    if (it->calls_checker)
        terminal_print("Left on: requests call %s, which costs speed.\n",
                       self->checker.name);
    if (it->prints)
        terminal_print(
            "Left on: the file prints during requests, which costs speed.\n");
    if (it->has_starter_team)
        terminal_print("Left in: `team` still has the starter file's names.\n");
    if (it->has_starter_comment)
        terminal_print("Left in: the starter file's opening comment. Describe "
                       "your own blocks and lists there.\n");
    if (count != 0)
        terminal_print(
            "No comment: %s%s.\n",
            words_join(&(words_t){it->uncommented.all,
                                  count < MOST_NAMED ? count : MOST_NAMED},
                       ", "),
            count > MOST_NAMED
                ? must_format(" and %zu more", count - MOST_NAMED)
                : "");
}

static void print_text(const command_t *command, const review_t *self,
                       const layout_t *layout)
{
    const summary_t *const failure = runs_failure(&self->runs);

    verbs_print_violations(command, self->version, &self->violations);
    if (self->violations.count == 0 && layout->known && layout->doubt == NULL)
        terminal_print(
            "Heap: no violation in our scenarios or in %zu trace%s.\n",
            self->runs.count, say_plural(self->runs.count));
    if (failure != NULL)
        terminal_print("Failure: %s, at %s\n", path_leaf(failure->path),
                       failure->error);
    for (size_t i = 0; i < self->notes.count; i++)
        terminal_print("Note: %s\n", self->notes.all[i]);
    checker_print(&self->checker);
    print_handin(command, self);
}

int verb_check(const command_t *command)
{
    subject_t subject = verbs_open(command);

    verbs_compile(command, &subject);

    const char *const driver = verbs_link(command, &subject);
    review_t self = {.version = version_open(&subject, &command->limits, NULL)};
    words_t traces = {0};
    terminal_busy("Replaying the traces");
    self.runs = verbs_run(command, &subject, driver, "--x-untimed");
    for (size_t i = 0; i < self.runs.count; i++)
        words_add(&traces, self.runs.all[i].summary.path);

    terminal_busy("Checking the heap");
    const heap_model_t model = heap_model_open(self.version, NULL, 0);
    self.violations = survey_run(
        &model, &traces, verbs_output_dir(&subject, "check"), &self.notes);
    terminal_busy("Testing the checker");
    self.checker = checker_test(&model);
    self.handin = handin_inspect(self.version, &model);
    self.rules = lab_rules_check(&subject);
    self.stress = program_stress(&subject, driver, &command->limits, NULL);
    terminal_busy("%s", "");
    if (command->json)
        print_json(&self);
    else
        print_text(command, &self, &model.layout);

    const bool fails = runs_failure(&self.runs) != NULL;
    if (fails)
        verbs_suggest(command, VERB_WHY,
                      "find the line that caused the failure");
    return fails || self.violations.count != 0 ||
                   self.rules.broken.count != 0 || self.stress == EXIT_INVALID
               ? EXIT_INVALID
               : EXIT_SUCCESS;
}
