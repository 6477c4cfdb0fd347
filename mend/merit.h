/* merit.h - how an edit did in the exercises. */
#ifndef MERIT_H
#define MERIT_H

#include <stdint.h>

enum {
    WHOLE = 1000,
    /* So many lost units are two statements, and the gaps around them. */
    SWITCHED_OFF = 5
};

typedef struct {
    uint32_t edit; /* its number */
    /* In thousandths: */
    uint32_t progress;    /* how far they got */
    uint32_t utilization; /* of the random ones; 0 for one that failed */
    uint32_t reuse;       /* the same for the one that needs merges */

    uint32_t failures;   /* of exercises that were not refused any heap */
    uint32_t coverage;   /* how many units ran */
    uint32_t lost;       /* how many no longer run, which did in the failure */
    uint32_t first_lost; /* of those */
} merit_t;

#endif
