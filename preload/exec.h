/* exec.h - keeps the recorder in a program that calls exec. */
#ifndef EXEC_H
#define EXEC_H

#include "journal.h"

/* Gives the journal, if this is the process to record; or NULL. */
typedef journal_t *journal_getter_t(void);

/* Keeps the values of the two variables that an exec must pass on. */
__attribute__((visibility("hidden"))) void
exec_remember(journal_getter_t *getter, const char *journal_setting,
              const char *preloads);

#endif
