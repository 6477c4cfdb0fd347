/* memlib.h - the simulated heap as the editions from 2010 on declare it, for a
 * file that comes without its course's headers. */
#ifndef MEMLIB_H
#define MEMLIB_H

#include <stdint.h>
#include <unistd.h>

void mem_init(void);
void mem_deinit(void);
void *mem_sbrk(intptr_t increment);
void mem_reset_brk(void);
void *mem_heap_lo(void);
void *mem_heap_hi(void);
size_t mem_heapsize(void);
size_t mem_pagesize(void);

#if MM_FAMILY == 2016
#include "aliases.h"
#endif

#endif
