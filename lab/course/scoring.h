/* scoring.h - what config.h leaves to a course's mdriver.c and throughputs.txt.
 */
#ifndef SCORING_H
#define SCORING_H

#include "base/words.h"
#include "driver/course.h"

/* Sets the formula's points and its mean of the speeds. Notes each line of the
 * driver that scores in a way that we do not follow. `text` may be NULL. */
void scoring_read_driver(course_t *terms, const char *text, words_t *notes);

/* Sets the reference speeds. `processor` may be NULL. */
void scoring_read_speeds(formula_t *formula, const char *text,
                         const char *processor);

#endif
