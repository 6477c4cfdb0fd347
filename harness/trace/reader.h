/* reader.h - reads a trace of any edition of the lab: see docs/traces.md. */
#ifndef READER_H
#define READER_H

#include "trace.h"

/* Fills an empty trace from a file's bytes, which it overwrites. Errors and
 * warnings go to `log`, with the path and line. Destroy the trace either way.
 */
bool reader_parse(trace_t *trace, const char *path, char *bytes, size_t length,
                  FILE *log);

/* The same from a file, with messages on standard error. */
bool reader_load(trace_t *trace, const char *path);

#endif
