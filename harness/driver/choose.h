/* choose.h - which traces a command runs. */
#ifndef CHOOSE_H
#define CHOOSE_H

#include "options.h"
#include "trace/traceset.h"

/* Loads the files or the folder named, or else the course's own traces, or else
 * the stand-ins. Says on `log` which folder it took. */
traceset_t choose_traces(const options_t *options, FILE *log);

#endif
