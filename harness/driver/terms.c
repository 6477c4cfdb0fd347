#include "terms.h"

#include "base/quote.h"
#include "base/say.h"
#include "course.h"

enum {
    DEFAULT_TIMEOUT = 10,
    CALL_TIMEOUT = 1, /* No sound call takes a hundredth of it. */
    MEBIBYTE = 1 << 20,
    WORD_BITS = 8 * sizeof(void *)
};

terms_t terms_of_course(const char *program)
{
    const size_t most = SIZE_MAX / 2; /* for a 64-bit course built at 32 */

    return (terms_t){
        .program = program,
        .show_command = course.show_command,
        .allocator = &allocator_mm,
        .heap = {.limit = course.heap_limit < most ? (size_t)course.heap_limit
                                                   : most / 2 + 1,
                 .address = course.heap_address},
        .alignment = course.alignment,
        .reference = course.formula.reference,
        .sandbox = {.timeout = DEFAULT_TIMEOUT, .call_timeout = CALL_TIMEOUT}};
}

terms_t terms_made_lenient(terms_t terms)
{
    terms.lenient = terms.heap.zeroed = terms.heap.unguarded = true;
    terms.sandbox.unfenced = true;
    return terms;
}

void terms_print(FILE *out, const terms_t *terms)
{
    const size_t limit = terms->heap.limit;

    if (course.origin == NULL)
        return;
    fprintf(out, "Terms: %s edition, %s: %d-bit", edition_name(course.edition),
            course.origin, WORD_BITS);
    if (course.bits != 0 && course.bits != WORD_BITS)
        fprintf(out, " (the course's is %d-bit)", course.bits);
    fprintf(out, ", aligned to %zu, a heap of %zu %s%s\n", terms->alignment,
            limit % MEBIBYTE == 0 ? limit / MEBIBYTE : limit,
            limit % MEBIBYTE == 0 ? "MiB" : "bytes",
            terms->lenient ? ", lenient" : "");
    fputs(course.notes, out);
    if (course.emulated_count != 0)
        fprintf(out,
                "Not run here: %zu giant trace%s, for the course's emulator.\n",
                course.emulated_count, say_plural(course.emulated_count));
}

void terms_print_command(FILE *out, const terms_t *terms, const char *path)
{
    const terms_t usual = terms_of_course(terms->program);

    quote_for_shell(out, terms->program);
    fputs(" -a -f ", out);
    quote_for_shell(out, path);
    if (terms->heap.limit != usual.heap.limit)
        fprintf(out, " --heap %zu", terms->heap.limit);
    if (terms->alignment != usual.alignment)
        fprintf(out, " --align %zu", terms->alignment);
    fprintf(out, "%s%s%s%s%s",
            terms->heap.address != usual.heap.address ? " --high-heap" : "",
            terms->allow_null ? " --allow-null" : "",
            terms->check ? " --check" : "", terms->lenient ? " --lenient" : "",
            terms->allocator->zeroes ? " --calloc" : "");
}
