/* unit.h - the unit tests. Each file has a table of them, which ends with a
 * NULL name. */
#ifndef UNIT_TESTS_H
#define UNIT_TESTS_H

#include <string.h>

#include "tests/expect.h"

typedef struct {
    const char *name;
    void (*run)(void);
} test_t;

extern const test_t SOURCE_TESTS[];
extern const test_t COURSE_TESTS[];
extern const test_t MAKE_TESTS[];
extern const test_t TIMER_TESTS[];
extern const test_t CACHE_TESTS[];
extern const test_t EDIT_TESTS[];
extern const test_t MODEL_TESTS[];

#define EXPECT_TEXT(found, wanted)                                             \
    expect_text(found, wanted, __FILE__, __LINE__)

static inline void expect_text(const char *found, const char *wanted,
                               const char *file, int line)
{
    if (found == NULL || strcmp(found, wanted) != 0) {
        fprintf(stderr, "%s:%d: found '%s', not '%s'\n", file, line,
                found != NULL ? found : "nothing", wanted);
        exit(EXIT_FAILURE);
    }
}

#endif
