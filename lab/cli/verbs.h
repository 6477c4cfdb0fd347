/* verbs.h - what each verb does, and the steps that they share. Each verb
 * returns the exit status. */
#ifndef VERBS_H
#define VERBS_H

#include "command.h"
#include "why/finding.h"

int verb_grade(const command_t *command);
int verb_why(const command_t *command);
int verb_advise(const command_t *command);
int verb_show(const command_t *command);
int verb_diff(const command_t *command);
int verb_check(const command_t *command);
int verb_map(const command_t *command);
int verb_stress(const command_t *command);
int verb_rules(const command_t *command);
int verb_compare(const command_t *command);
int verb_build(const command_t *command);

/* Reads the command's file and its course, and prints the report's first line.
 */
subject_t verbs_open(const command_t *command);

/* Compiles the file, and prints the notes on that. If it does not compile, says
 * why and ends the program. */
void verbs_compile(const command_t *command, subject_t *subject);

/* After that, builds the graded driver in the same way, and returns its path.
 */
const char *verbs_link(const command_t *command, const subject_t *subject);

/* Leaves a driver at a path, for people to run. */
void verbs_leave_driver(const command_t *command, subject_t subject,
                        const char *path);

/* Runs the driver in silence. Ends the program if that gives no result. */
runs_t verbs_run(const command_t *command, const subject_t *subject,
                 const char *driver, const char *options);

/* Prints beside the report: on standard error if the report is JSON. */
PRINTF_LIKE(2)
void verbs_tell(const command_t *command, const char *format, ...);

/* Ends a report with the command to run next, and what that is for. */
void verbs_suggest(const command_t *command, verb_t verb, const char *purpose);

/* If a trace has failed, says so, sends the student to `why`, and returns true.
 */
bool verbs_refer_failure(const command_t *command, const subject_t *subject,
                         const runs_t *runs);

/* The command that shows a trace, or only its request `*at`. The trace may be
 * NULL, to be added later. */
char *verbs_show_command(const command_t *command, const char *trace,
                         const uint32_t *at);

/* Prints each with the command that shows it. */
void verbs_print_violations(const command_t *command, const version_t *version,
                            const findings_t *violations);

/* A folder in the cache for this file's small traces or pages. */
char *verbs_output_dir(const subject_t *subject, const char *kind);

#endif
