/* mm.h - the interface of the editions from 2010 on, for a file that comes
 * without its course's headers. MM_FAMILY is 2010 or 2016. */
#ifndef MM_H
#define MM_H

#include <stdio.h>

#if MM_FAMILY == 2016
#include <stdbool.h>

bool mm_init(void);
bool mm_checkheap(int line);
#else
/* Courses disagree on the type of mm_checkheap, so it is left undeclared. */
int mm_init(void);
#endif

void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);
void *mm_calloc(size_t count, size_t size);

#endif
