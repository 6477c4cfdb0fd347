/* source.h - the allocator's source: the line of an event, and its globals'
 * names. */
#ifndef SOURCE_H
#define SOURCE_H

#include "base/idmap.h"
#include "debug/symbols.h"
#include "recording.h"

typedef struct {
    uintptr_t address;
    char name[LONGEST_NAME];
} global_t;

typedef struct {
    const recording_t *recording;
    char *whole; /* as it is */
    char *text;  /* the same with a 0 for each line's end */
    char *code;  /* the same with comments blanked, and its lines whole */
    size_t length;
    idmap_t pcs;
    place_t *places; /* by a pc's number; line 0 if it has none */
    bool *helpers;   /* likewise: whether it lies in a mere accessor */
    global_t *globals;
    size_t global_count;
} source_t;

/* The first and last line of a function. */
typedef struct {
    uint32_t first;
    uint32_t last;
} span_t;

source_t source_load(const char *path, const recording_t *recording);
void source_destroy(source_t *self);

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

/* A line without its indentation. */
const char *source_line(const source_t *self, uint32_t line);

/* A line without its comments, and its length. */
const char *source_code(const source_t *self, uint32_t line, size_t *length);

/* Whether a line assigns to a variable. */
bool source_assigns(const source_t *self, uint32_t line, const char *name,
                    size_t name_length);

/* Whether a function that passes from one line to beyond a later one must run
 * that one too. */
bool source_falls_through(const source_t *self, uint32_t from, uint32_t to);

span_t source_function_around(const source_t *self, uint32_t line);

/* Whether an address is in the allocator's globals. */
bool source_is_global(uintptr_t address);

/* Such as `lists[3]` or `rover`, to be freed. `size` is that of the access. */
char *source_global_name(const source_t *self, uintptr_t address, size_t size);

#endif
