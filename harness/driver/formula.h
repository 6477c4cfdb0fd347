/* formula.h - from what was measured on each trace to a course's points. */
#ifndef FORMULA_H
#define FORMULA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

/* Speeds are in requests a second. */
typedef struct {
    double points;
    double space_weight;
    scale_t space;
    scale_t speed;
    bool relative; /* `speed` is in multiples of a reference allocator's */
    bool lesser;   /* the lesser part counts alone */
    bool rounds_up;
    bool emulated; /* The measured speed is only a lower bound. */
    mean_t mean;
    /* That allocator's speed on this processor, and its range on others. Each
     * is 0 if not known. */
    double reference;
    double slowest_reference;
    double fastest_reference;
} formula_t;

/* One trace. It has the same layout at 32 and 64 bits. */
typedef struct {
    _Alignas(8) uint64_t requests;
    double utilization;
    double seconds;
    double waited; /* for a processor, while it was timed */
    bool failed;
    bool counts_space;
    bool counts_speed;
} measured_t;

typedef struct {
    size_t failures;
    double utilization;
    double throughput;
    uint64_t requests; /* of the traces that count for speed */
    double seconds;
    bool busy; /* Other processes took much of the time. */
} score_t;

typedef struct {
    double space;
    double speed;
    double total;
    bool known; /* If not, only `space` is, for want of a real speed or a
                   reference. */
} points_t;

/* If no trace counts for a figure, as when one is run alone, then all do. */
score_t formula_score(const formula_t *formula, const measured_t *traces,
                      size_t count);

points_t formula_points(const formula_t *formula, score_t score,
                        double reference);

#endif
