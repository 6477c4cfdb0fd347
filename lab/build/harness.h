/* harness.h - the objects of our own that go into a driver, built once for each
 * compiler and word size. They keep their own flags, whatever the course's. */
#ifndef HARNESS_H
#define HARNESS_H

#include "subject.h"

typedef enum {
    MAIN_DRIVER,  /* mdriver.c */
    MAIN_COUNTER, /* for `mmlab advise` */
    MAIN_RUNNER   /* lab/runner/ */
} main_t;

typedef struct {
    words_t objects;
    char *fence_below; /* These two go on either side of the allocator. */
    char *fence_above;
    words_t names; /* all that they define or use */
} harness_t;

harness_t harness_build(const subject_t *subject, main_t kind);

/* The flags that they are compiled with. */
words_t harness_flags(const subject_t *subject);

#endif
