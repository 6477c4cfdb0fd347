/* hooks.h - turns the calls that the compiler puts into the allocator into
 * events. */
#ifndef HOOKS_H
#define HOOKS_H

#include "events.h"

/* Events go behind the header, where there must be room for the most. */
void hooks_attach(record_header_t *header, const record_options_t *options);

/* These surround a request, or mm_init as request 0. */
void hooks_begin(uint32_t request, const void *payload);
void hooks_end(const void *result);

/* Makes the pokes of the options. */
void hooks_poke(void);

/* Where the latest store goes. Its event gets the value only at the next hook,
 * so a debugger reads it from here. */
extern const void *hooks_last_store;

#endif
