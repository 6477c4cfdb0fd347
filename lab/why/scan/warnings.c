/* warnings.c - the compiler's warnings that tell of a slip. */
#include <string.h>

#include "base/must.h"
#include "scan.h"

static const invariant_t WARNING = {"warning", "", BLAME_GUESS, false};

/* The watched build fills each local with one of these patterns. */
static bool shows_unset_local(const recording_t *recording)
{
    for (const event_t *it = recording->events + 1;
         it < recording->events + recording->count; it++)
        for (int part = 0; part < 2; part++) {
            const uint64_t bytes =
                (part == 0 ? it->value : it->address) >> 8 & 0xffffff;

            if (bytes == 0xfefefe || bytes == 0xaaaaaa)
                return true;
        }
    return false;
}

static bool tells_of_slip(const recording_t *recording, const char *text)
{
    static const char *const signs[] = {
        "is used uninitialized",
        "[-Wuninitialized]",
        "assignment used as truth value",
        "result of an assignment as a condition",
        "shadows a global",
        "shadows a variable in the global",
        "statement with no effect",
        "comparison result unused"};

    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (strstr(text, signs[i]) != NULL)
            return true;
    /* An undeclared function returns an int, which cuts a wide pointer short.
     */
    return (strstr(text, "-uninitialized]") != NULL &&
            shows_unset_local(recording)) ||
           ((strstr(text, "int-conversion]") != NULL ||
             strstr(text, "int-to-pointer-cast]") != NULL) &&
            recording->header->pointer_size == 8 &&
            recording->header->fault == FAULT_CRASH &&
            recording->header->request == 0);
}

void scan_add_warnings(const analysis_t *self, violations_t *found)
{
    const recording_t *const recording = self->recording;
    const outline_t *const outline = &recording->watch->version->outline;
    const warnings_t warnings = version_warnings(recording->watch->version);

    for (const warning_t *it = warnings.all;
         it != warnings.all + warnings.count; it++) {
        const braces_t *const body = outline_function_at(outline, it->line);
        /* A parameter may well have a global's name. */
        const bool applies = body != NULL && it->line > body->open->line &&
                             tells_of_slip(recording, it->text) &&
                             (strstr(it->text, "shadows") == NULL ||
                              token_is(body->function, "mm_init"));

        for (event_index_t i = recording->start;
             applies && i < recording->count; i++) {
            const uint32_t line = recording_place(recording, i).line;

            if (line >= it->line && line <= it->line + 1 &&
                line <= body->close->line) {
                violations_add(
                    found,
                    (violation_t){
                        .invariant = &WARNING,
                        .message =
                            must_format("the compiler warns: %s", it->text),
                        .block = NO_PLACE,
                        .seen = i,
                        .event = i,
                        .line = it->line,
                        .is_proven = recording->events[i].request ==
                                         recording->header->request ||
                                     strstr(it->text, "effect") == NULL});
                break;
            }
        }
    }
}
