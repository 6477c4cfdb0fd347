/* fuzz_makefile.c - for libFuzzer: the reader of Makefiles survives any bytes,
 * and takes nothing from them that names a program. */
#include <stdint.h>
#include <string.h>

#include "base/must.h"
#include "course/recipe.h"
#include "expect.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *const text = must_copy((const char *)data, size);
    recipe_t recipe = recipe_parse(text, "/dev/null");

    EXPECT(recipe.compiler == NULL || strchr(recipe.compiler, '/') == NULL);
    for (size_t i = 0; i < recipe.flags.count; i++)
        EXPECT(*recipe.flags.all[i] == '-' &&
               !is_one_of(recipe.flags.all[i],
                          "-fplugin* -B* -Wl,* -Wa,* -Wp,* -o* -specs*"));
    recipe_destroy(&recipe);
    free(text);
    return 0;
}
