/* compile.h - makes objects of anyone's allocator, of any edition. Code that
 * older or newer compilers took is accepted. */
#ifndef COMPILE_H
#define COMPILE_H

#include "subject.h"
#include "unit.h"

/* Builds the file as it is graded, and fills in the rest of the subject. False,
 * with its `problem` set, if it does not compile. */
bool compile_subject(subject_t *self);

/* After that, builds another text in the file's place, with more flags. Returns
 * its objects, or none. The compiler's messages go to `*log`. */
words_t compile_variant(const subject_t *self, const char *text,
                        const words_t *flags, const char **log);

/* Only preprocesses such a text. */
unit_build_t compile_preprocess(const subject_t *self, const char *text,
                                const words_t *flags);

/* Whether a C file has the name of a part of a course's driver. */
bool compile_is_harness(const char *path);

/* The flags that every object and the link must agree on. */
void compile_add_target(const subject_t *self, words_t *flags);

#endif
