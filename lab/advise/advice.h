/*
 * advice.h - what would raise a score, and by how much.
 *
 * lab/advise/ takes a file that passes and the places of its payloads. It fits
 * a model to those, changes one thing in the model at a time, and gives the
 * changes that pay, in the course's points.
 */
#ifndef ADVICE_H
#define ADVICE_H

#include "roles.h"
#include "work.h"

typedef enum {
    STEP_QUIET,
    STEP_SEARCH,
    STEP_REUSE,
    STEP_MERGE,
    STEP_SPLIT,
    STEP_FIT,
    STEP_REALLOC,
    STEP_SLIDE,
    STEP_PLACEMENT,
    STEP_GROWTH,
    STEP_FIRST_GROWTH,
    STEP_SMALL_CHUNK,
    STEP_CHUNK,
    STEP_OVERHEAD,
    STEP_SMALLEST,
    STEP_KINDS
} step_kind_t;

/* An allocator as it is, or as it would be after some steps. */
typedef struct {
    policy_t policy;
    unsigned taken;     /* a bit for each kind of step */
    replayed_t *models; /* by trace */
    measured_t *traces;
    score_t score;
    points_t points;
} state_t;

typedef struct {
    step_kind_t kind;
    bool needs_next; /* It pays only together with the step after it. */
    state_t after;
} advice_step_t;

typedef struct {
    const version_t *version;
    const subject_t *subject;
    roles_t roles;
    bool was_seen_to_merge; /* by the heap model */
    const formula_t *formula;
    double reference;   /* for a relative scale; 0 if speed cannot be scored */
    bool estimated;     /* That is another processor's. */
    observed_t *probes; /* The traces follow them. */
    observed_t *traces;
    size_t trace_count;
    size_t slowest;
    bool *reproduced; /* by the model, by trace */
    double agreement; /* on single placements */
    work_t work;
    state_t start;
    advice_step_t steps[STEP_KINDS];
    size_t step_count;
} advice_t;

/* The points that speed loses in a state. */
static inline double advice_lost_for_speed(const advice_t *self,
                                           const state_t *state)
{
    return self->formula->points * (1 - self->formula->space_weight) -
           state->points.speed;
}

#endif
