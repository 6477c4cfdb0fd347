/* main.c - runs the unit test that is named, in the current folder, or else
 * lists them all. */
#include "base/macros.h"
#include "toolchain/files.h"
#include "unit.h"

int main(int argc, char **argv)
{
    static const test_t *const tables[] = {
        SOURCE_TESTS, COURSE_TESTS, CACHE_TESTS, EDIT_TESTS,
        MODEL_TESTS,  MAKE_TESTS,   TIMER_TESTS};

    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const test_t *it = tables[i]; it->name != NULL; it++) {
            if (argc == 1) {
                puts(it->name);
            } else if (strcmp(argv[1], it->name) == 0) {
                it->run();
                return EXIT_SUCCESS;
            }
        }
    return argc == 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
