/* fake_memlib.h - a memlib that fails on demand. As in a course's harness, its
 * heap is only 8-aligned, and lies above 4 GiB on a 64-bit host. */
#ifndef FAKE_MEMLIB_H
#define FAKE_MEMLIB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Maps an empty heap. A dirty one is filled with garbage as it grows. */
void fake_open(size_t limit, bool dirty);

/* Lets this many more calls of mem_sbrk grow the heap, and refuses the rest. */
void fake_allow(uint64_t calls);

/* Calls refused since fake_allow. */
uint64_t fake_refusals(void);

#endif
