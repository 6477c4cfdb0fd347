#include "handin.h"

#include <string.h>

#include "base/must.h"

static bool mentions(const char *text, const char *const *phrases)
{
    while (*phrases != NULL && strstr(text, *phrases) == NULL)
        phrases++;
    return *phrases != NULL;
}

static bool has_comment(const char *from, const char *to)
{
    const char *const gap = must_copy(from, (size_t)(to - from));
    return strstr(gap, "/*") != NULL || strstr(gap, "//") != NULL;
}

/* One before its definition counts, and so does one that opens its body. */
static bool is_commented(const outline_t *outline, const braces_t *body)
{
    const token_t *first = body->function;

    while (first[-1].kind != TOKEN_END && !token_is(first - 1, "; }"))
        first--;
    return has_comment(first[-1].kind != TOKEN_END ? first[-1].text
                                                   : outline->text,
                       body->open[1].text);
}

static bool runs(const recording_t *recording, const char *function)
{
    for (event_index_t i = 1; i < recording->count && function != NULL; i++)
        if (strcmp(recording_place(recording, i).function, function) == 0)
            return true;
    return false;
}

handin_t handin_inspect(const version_t *version, const heap_model_t *model)
{
    static const char *const teams[] = {
        "\"Harry Bovik\"", "\"bovik@cs.cmu.edu\"", "\"Your Name\"", NULL};
    static const char *const comments[] = {"Replace this header comment",
                                           "insert your documentation here",
                                           "In this naive approach", NULL};
    const outline_t *const outline = &version->outline;
    handin_t self = {.has_starter_team = mentions(version->resolved, teams),
                     .has_starter_comment = mentions(version->text, comments)};

    for (const braces_t *it = outline->blocks;
         it != outline->blocks + outline->block_count; it++)
        if (it->parent == NO_BLOCK && token_is(it->close, "}") &&
            !is_commented(outline, it))
            words_add(&self.uncommented, token_spell(it->function));
    if (model->watch == NULL)
        return self;

    /* That probe has every kind of request. */
    const recording_t *const busy =
        watch_record(model->watch, model->probes[model->probe_count - 2].trace,
                     &(record_options_t){.keeps_output = true}, 1);
    self.prints = *busy->header->answer.output != '\0';
    for (size_t i = 0; i < model->probe_count; i++)
        self.calls_checker |=
            runs(&model->probes[i], version->subject->checker);
    return self;
}
