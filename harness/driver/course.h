/* course.h - the terms of the course that the driver was built for. */
#ifndef COURSE_H
#define COURSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formula.h"

typedef enum {
    EDITION_CLASSIC,
    EDITION_2010,
    EDITION_2016, /* CMU's, and the family of the next two */
    EDITION_PENN_STATE,
    EDITION_WASHU
} edition_t;

/* mmlab writes this value as C, and links it into each driver. */
typedef struct {
    const char *origin; /* in words; NULL for the project's own terms */
    const char *notes;  /* whole lines, on what its folder left unknown */
    edition_t edition;
    int bits; /* or 0 if not known */
    size_t alignment;
    uint64_t heap_limit;
    uint64_t heap_address;    /* as in mem_config_t */
    size_t checked_bytes;     /* of each payload, by its driver; 0 for all */
    const char *trace_folder; /* where its traces were found; or NULL */
    const char *stand_ins;    /* where ours are */
    const char *const *traces;
    size_t trace_count;
    size_t emulated_count; /* further traces, for its emulator alone */
    formula_t formula;

    /* For a driver that is left for people to run; otherwise NULL. */
    const char *source;       /* the allocator's file */
    const char *why_command;  /* explains a failure, once a trace is added */
    const char *show_command; /* likewise draws its heap */
} course_t;

extern const course_t course;

/* What is said before any failure of a 64-bit build for a 32-bit course. */
#define WORD_SIZE_NOTE                                                         \
    "The word size may be the cause of this failure: the course builds for "   \
    "32 bits, and this build has 64."

static inline const char *edition_name(edition_t edition)
{
    static const char *const names[] = {"classic", "2010", "2016", "Penn State",
                                        "WashU"};
    return names[edition];
}

#endif
