/* terms.h - what a run is judged by: the course's terms, as the command line
 * has changed them. */
#ifndef TERMS_H
#define TERMS_H

#include <stdio.h>

#include "allocator.h"
#include "base/memctl.h"
#include "sandbox.h"

typedef struct {
    const char *program;      /* argv[0] */
    const char *show_command; /* mmlab's, without a trace; or NULL */
    const allocator_t *allocator;
    mem_config_t heap;
    size_t alignment;
    double reference; /* the requests a second of a relative scale; or 0 */
    sandbox_t sandbox;
    bool allow_null;
    bool check;
    bool lenient; /* only what the course's driver checks */
} terms_t;

terms_t terms_of_course(const char *program);

/* The same terms, with a heap and checks like the course's driver's. */
terms_t terms_made_lenient(terms_t terms);

/* Says which terms apply and where they came from, unless they are ours. */
void terms_print(FILE *out, const terms_t *terms);

/* Prints the command that replays a trace file on the same terms. */
void terms_print_command(FILE *out, const terms_t *terms, const char *path);

#endif
