/*
 * runner.h - runs the edits of a draft, in the program that is built on it.
 *
 * Each line of standard input is an edit: its number, how many patches it has,
 * and each one's unit and variant. An edit that passes gets a line of output
 * that starts with its number. Nothing is printed unless the unedited draft
 * fails.
 */
#ifndef RUNNER_H
#define RUNNER_H

#include "driver/judge.h"

/* Tries the edits on a small trace, while there is time. Those that pass go
 * through some exercises, and their lines continue with a merit_t. */
void runner_sift(const trial_t *trial);

/* Tries them on a whole trace, while there is time, until one passes. */
void runner_confirm(const trial_t *trial);

/* What the draft calls. The result is the unit's variant, or 0. */
unsigned mend_step(unsigned unit);
_Noreturn void mend_exit(int status);

#endif
