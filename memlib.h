/* memlib.h - the simulated heap, as an allocator sees it. */
#ifndef MEMLIB_H
#define MEMLIB_H

#include <unistd.h>

void mem_init(void);
void mem_deinit(void);

/* Grows the heap and returns the old break, or (void *)-1 with errno set. */
void *mem_sbrk(int increment);

/* Empties the heap. Its bytes keep their values. */
void mem_reset_brk(void);

void *mem_heap_lo(void); /* the first byte */
void *mem_heap_hi(void); /* the last byte, not one past it */
size_t mem_heapsize(void);
size_t mem_pagesize(void);

#endif
