/* aliases.h - what the editions from 2016 on add to memlib. Their drivers can
 * emulate memory behind these; here they do the plain thing. */
#ifndef ALIASES_H
#define ALIASES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void *mem_memcpy(void *to, const void *from, size_t size);
void *mem_memset(void *to, int byte, size_t size);

/* Load and store up to 8 bytes. */
uint64_t mem_read(const void *address, size_t size);
void mem_write(void *address, uint64_t value, size_t size);

/* Prints some bytes of the heap. */
void hprobe(void *ptr, int offset, size_t count);

/* Switches a check of the emulator's, so it does nothing. */
void setUBCheck(bool on);

/* Penn State's names. */
void *mm_sbrk(intptr_t increment);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *to, const void *from, size_t size);
void *mm_memset(void *to, int byte, size_t size);

#endif
