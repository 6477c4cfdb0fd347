/*
 * The conditional directives cut a file into stretches. In a copy each stretch
 * ends with a numbered mark, and the marks that the preprocessor lets through
 * tell which stretches count.
 */
#include "branches.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "build/compile.h"
#include "source/tokens.h"

static const char MARK[] = "mutant_stretch_";

typedef struct {
    size_t start; /* of the directive, and so the end of a stretch */
    size_t end;
    bool stretch_counts;
} cut_t;

typedef struct {
    cut_t *all;
    size_t count;
} cuts_t;

static cuts_t find_cuts(const char *text)
{
    tokens_t tokens = tokens_read(text);
    const token_list_t list = tokens.directives;
    cuts_t cuts = {0};

    for (const token_t *at = list.all + 1; at + 1 < list.all + list.count;
         at++) {
        if (at[-1].kind != TOKEN_END ||
            !token_is(at + 1,
                      "if ifdef ifndef elif elifdef elifndef else endif"))
            continue;

        const token_t *last = at;
        while (last[1].kind != TOKEN_END)
            last++;
        cuts.all = must_make_room(cuts.all, cuts.count, sizeof *cuts.all);
        cuts.all[cuts.count++] =
            (cut_t){.start = (size_t)(at->text - text),
                    .end = (size_t)(last->text + last->length - text)};
    }
    tokens_destroy(&tokens);
    return cuts;
}

static void write_marked(FILE *out, const char *text, cuts_t cuts)
{
    size_t done = 0;

    for (size_t i = 0; i < cuts.count; done = cuts.all[i++].start) {
        fwrite(text + done, 1, cuts.all[i].start - done, out);
        fprintf(out, "%s%zu\n", MARK, i);
    }
    fputs(text + done, out);
}

/* Returns false if the preprocessor failed. */
static bool find_marks(const subject_t *subject, const char *text, cuts_t cuts)
{
    char *marked = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&marked, &length);

    write_marked(out, text, cuts);
    fclose(out);

    char *const result =
        compile_preprocess(subject, marked, &(words_t){0}).preprocessed;
    for (char *at = result; at != NULL && (at = strstr(at, MARK)) != NULL;) {
        const size_t number = strtoul(at + strlen(MARK), &at, 10);

        if (number < cuts.count)
            cuts.all[number].stretch_counts = true;
    }
    free(marked);
    return result != NULL;
}

char *branches_resolve(const subject_t *subject, const char *text)
{
    const cuts_t cuts = find_cuts(text);
    char *const result = must_format("%s", text);
    const bool known = cuts.count != 0 && find_marks(subject, text, cuts);

    for (size_t i = 0, at = 0; known && i < cuts.count; i++) {
        if (cuts.all[i].stretch_counts)
            at = cuts.all[i].start;
        for (; at < cuts.all[i].end; at++)
            if (result[at] != '\n')
                result[at] = ' ';
    }
    free(cuts.all);
    return result;
}
