/* course.h - the terms of the course that the driver was built for. */
#ifndef COURSE_H
#define COURSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    EDITION_CLASSIC,
    EDITION_2010,
    EDITION_2016, /* CMU's, and the family of the next two */
    EDITION_PENN_STATE,
    EDITION_WASHU
} edition_t;

/* How the traces' speeds become one. */
typedef enum {
    MEAN_TOTAL, /* all requests over all seconds */
    MEAN_GEOMETRIC,
    MEAN_HARMONIC
} mean_t;

/* Points rise evenly from none at `low` to all at `high`. */
typedef struct {
    double low;
    double high;
    double required; /* Below this, the whole index is 0. */
} scale_t;

typedef struct {
    double points;
    double space_weight;
    scale_t space;
    scale_t speed; /* in requests a second, unless it is relative */
    bool relative; /* to a reference allocator on the course's machines */
    bool lesser;   /* the lesser part counts alone */
    bool rounds_up;
    mean_t mean;
} formula_t;

typedef struct {
    const char *folder; /* NULL unless the terms are from a config.h there */
    const char *origin; /* in words; NULL for the project's own terms */
    const char *caveat; /* what the folder left unknown; or empty */
    const char *make_arguments; /* that build this driver again */
    edition_t edition;
    int bits; /* or 0 if not known */
    size_t alignment;
    uint64_t heap_limit;
    uint64_t heap_address; /* as in mem_config_t */
    size_t checked_bytes;  /* of each payload, by its driver; 0 for all */
    const char *trace_folder;
    const char *const *traces;
    size_t trace_count;
    size_t emulated_count; /* further traces, for its emulator alone */
    formula_t formula;
} course_t;

extern const course_t course;

#endif
