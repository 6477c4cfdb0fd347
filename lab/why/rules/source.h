/* source.h - the allocator's source, as a recording meets it: the line of an
 * event, and the names of its globals. */
#ifndef SOURCE_H
#define SOURCE_H

#include "base/idmap.h"
#include "debug/symbols.h"
#include "source/outline.h"
#include "why/record/recording.h"

typedef struct {
    const recording_t *recording;
    const outline_t *outline;
    idmap_t pcs;
    place_t *places; /* by a pc's number; line 0 if it has none */
    bool *accessors; /* likewise: whether it lies in one */
    bool *printers;  /* or in code that only prints */
    symbol_t *symbols;
    size_t symbol_count;
} source_t;

/* Also sets aside the recording's loads in code that only prints. */
source_t source_open(const outline_t *outline, recording_t *recording);
void source_close(source_t *self);

/* The event itself; or, if it lies in a function that only gets or sets a word,
 * the call of that function. The result has a place, unless it is 0. */
moment_t source_lift(source_t *self, moment_t moment);

/* The call of the function in which a lifted moment lies; or 0 if the driver
 * made it. */
moment_t source_caller(source_t *self, moment_t moment);

/* The frame of the function in which a lifted moment lies. */
moment_t source_frame(source_t *self, moment_t moment);

const place_t *source_place(source_t *self, moment_t moment);

/* False if the host could not tell the line of any event. */
bool source_has_lines(const source_t *self);

/* Whether a moment lies in a statement or a call that only prints or asserts.
 */
bool source_only_prints(source_t *self, moment_t moment);

/* The tokens of a line. */
phrase_t source_line(const source_t *self, uint32_t line);

/* Whether a function that passes from one line to beyond a later one must run
 * that one too. */
bool source_falls_through(const source_t *self, uint32_t from, uint32_t to);

/* Whether an address is in the allocator's globals. */
bool source_is_global(uintptr_t address);

/* Such as `rover`, in backquotes; to be freed. `size` is that of the access. */
char *source_global_name(const source_t *self, uintptr_t address, size_t size);

/* Whether a name from source_global_name lies behind what is no array or
 * struct. */
bool source_overshoots(const source_t *self, const char *global);

#endif
