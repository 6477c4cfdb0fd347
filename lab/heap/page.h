/* page.h - the model's data for the heap map's page, whose script walks the
 * blocks and lists of any moment by itself. */
#ifndef PAGE_H
#define PAGE_H

#include "invariants.h"

/* Returns a page of the driver's with the data added; or NULL if the recording
 * has too many stores for a page. */
char *page_add_heap(const char *page, const recording_t *recording,
                    const layout_t *layout, const violations_t *violations);

#endif
