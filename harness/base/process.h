/* process.h - child processes. No shell is involved, and none outlives us. */
#ifndef PROCESS_H
#define PROCESS_H

#include <sys/types.h>

#include "words.h"

enum {
    PROCESS_NOWHERE = -1,     /* in place of a file descriptor */
    PROCESS_NOT_STARTED = 127 /* as in a shell, where a signal gives 128 + N */
};

/* Starts a command, with no input. */
pid_t process_start(const words_t *command, int output, int errors);

/* fork, for a child that process_wait is to collect. */
pid_t process_fork(void);

/* Waits for a child, or for any if `*child` is -1, and returns its status. */
int process_wait(pid_t *child);

/* A pipe that no program inherits by accident. */
void process_pipe(int ends[2]);

/* Runs a command, and returns its status. Its output, with its errors if
 * `with_errors`, goes to `*text`, to be freed, unless `text` is NULL. */
int process_run(const words_t *command, char **text, bool with_errors);

/* From now on, a signal that ends this process ends all its descendants. */
void process_catch_signals(void);

/* Ends all children, and waits until they have gone. */
void process_end_children(void);

/* While deferred, such a signal ends only the descendants. Returns its number
 * once it has come. When that is undone, it takes effect. */
void process_defer_signals(bool defer);
int process_deferred_signal(void);

#endif
