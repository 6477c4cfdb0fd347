/* fuzz_source.c - for libFuzzer: the reader of C survives any bytes, and what
 * it finds lies within the text. */
#include "base/must.h"
#include "expect.h"
#include "source/outline.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *const text = must_copy((const char *)data, size);
    outline_t outline = outline_read(text);
    const phrase_t code = tokens_code(&outline.tokens);

    for (uint32_t i = 0; i < outline.unit_count; i++) {
        const unit_t *const unit = &outline.units[i];

        EXPECT(code.first <= unit->phrase.first &&
               unit->phrase.first <= unit->phrase.end &&
               unit->phrase.end <= code.end);
        EXPECT(unit->block < outline.block_count);
        outline_only_prints(&outline, unit);
    }
    phrase_find_definition(code, "mm_init");
    outline_destroy(&outline);
    free(text);
    return 0;
}
