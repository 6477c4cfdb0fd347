/*
 * subject.h - an allocator's file, with all that decides how it is built.
 *
 * lab/build/ takes a file and the user's settings, and gives drivers on it,
 * which are built as its course would build it.
 */
#ifndef SUBJECT_H
#define SUBJECT_H

#include "course/handout.h"

/* What the user has chosen. NULL or 0 leaves a choice to the course. */
typedef struct {
    const char *course;
    const char *cc;
    const char *cflags;
    const char *cppflags;
    const char *ldflags;
    const char *timer;
    int bits;
    size_t alignment;
    bool sanitize;
    bool debug;
} settings_t;

typedef struct {
    const char *file; /* as the user named it */
    const char *text; /* or NULL if it cannot be read */
    bool recoded;     /* from UTF-16 */
    bool ours;        /* one of the project's allocators */
    settings_t settings;
    handout_t handout;
    compiler_t compiler;
    target_t target;
    words_t flags;   /* the course's, and then the user's */
    words_t headers; /* the flags by which it finds its edition's headers */
    words_t notes;   /* on where this build differs from the course's */

    /* What compile_subject has found. */
    words_t fixes;   /* further flags that the file needs */
    words_t globals; /* the names that it defines for the linker */
    words_t helpers; /* other C files that go with it */
    words_t objects;
    const char *checker; /* the name of its heap checker; or NULL */
    const char *log;     /* the compiler's messages */
    const char *problem; /* why it does not build, in a line; or NULL */
} subject_t;

/* Ends the program if the settings cannot be met. */
subject_t subject_open(const char *file, settings_t settings);

/* Its flag for optimization, such as -O2. */
const char *subject_level(const subject_t *self);

/* Its file, course, compiler, flags and word size, in a line. */
char *subject_describe(const subject_t *self);

/* Ends the program unless this host can run what is built. */
void subject_require_runs(const subject_t *self);

#endif
