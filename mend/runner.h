/*
 * runner.h - runs the edits of a draft, in the program that is built on it.
 *
 * Standard input has 32-bit words. An edit is its number, how many patches it
 * has, and each one's unit and variant. The output has a merit_t for each edit
 * that passes, and nothing unless the unedited draft fails.
 */
#ifndef RUNNER_H
#define RUNNER_H

#include "driver/judge.h"

/* Tries the edits on a small trace, while there is time. Those that pass go
 * through the exercises. */
void runner_sift(const trial_t *trial);

/* Tries them on a whole trace, while there is time, until one passes. Its merit
 * has only its number. */
void runner_confirm(const trial_t *trial);

#endif
