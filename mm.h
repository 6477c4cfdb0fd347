/* mm.h - what an allocator gives the driver. A course's mm.h says the same. */
#ifndef MM_H
#define MM_H

#include <stdio.h>

int mm_init(void);
void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);

/* Who hands the file in. A team of one leaves the last two strings empty. */
typedef struct {
    char *teamname;
    char *name1;
    char *id1;
    char *name2;
    char *id2;
} team_t;

extern team_t team;

#endif
