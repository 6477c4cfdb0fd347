/* leads.h - what the watched replay has shown about each line. */
#ifndef LEADS_H
#define LEADS_H

#include <stdint.h>

enum {
    LEAD_RAN = 1 << 0,
    LEAD_LATE = 1 << 1, /* it ran in the request in which a rule was broken */
    LEAD_BLAMED = 1 << 2,
    LEAD_CALLER = 1 << 3, /* of the blamed line */
    LEAD_EFFECT = 1 << 4,
    LEAD_WARNED = 1 << 5,  /* by the compiler */
    LEAD_ACCESSOR = 1 << 6 /* its function only gets or sets a word */
};

typedef struct {
    uint8_t *lines; /* by line number */
    uint32_t count;
} leads_t;

#endif
