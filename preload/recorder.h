/* recorder.h - what the two parts of the preloaded recorder share. */
#ifndef RECORDER_H
#define RECORDER_H

#include "journal.h"

#pragma GCC visibility push(hidden)

/* The journal, if this is the process to record; or NULL. */
journal_t *recorder_journal(void);

/* Keeps the values of the two variables that an exec must pass on. */
void exec_remember(const char *journal_setting, const char *preloads);

#pragma GCC visibility pop

#endif
