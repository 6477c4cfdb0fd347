/*
 * runner.h - runs the edits of a draft, in the program that is built on it.
 *
 * The file `edits` has 32-bit words. An edit is its number, how many patches it
 * has, and each one's unit and variant. The file `merits` gets a merit_t for
 * each edit with which the small trace passes. It is not written if the draft
 * passes without an edit.
 */
#ifndef RUNNER_H
#define RUNNER_H

#include "driver/judge.h"

/* Each stage has a budget of steps, so a busy machine changes nothing. */
void runner_sift(const trial_t *small, const trace_t *whole, uint32_t rungs,
                 const char *work);

#endif
