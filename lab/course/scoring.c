#include "scoring.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/text.h"
#include "source/tokens.h"

/* The variables that hold a score, or the peak that it rests on. */
static const char SCORES[] = "perfindex p1 p2 max_total_size";

/* All that the editions compute those from. */
static const char USUAL_WORDS[] =
    "p1 p2 p1_checkpoint p2_checkpoint perfindex_checkpoint double total_size "
    "max_total_size max_heap_size mem_heapsize mm_heapsize avg_mm_util "
    "avg_mm_throughput avg_mm_geom_throughput avg_mm_harm_throughput "
    "min_throughput max_throughput score_component compute_scaled_score "
    "UTIL_WEIGHT AVG_LIBC_THRUPUT MIN_SPACE MAX_SPACE MIN_SPEED MAX_SPEED "
    "MIN_THROUGHPUT MAX_THROUGHPUT";

static bool is_usual(phrase_t value, double points)
{
    for (const token_t *at = value.first; at < value.end; at++) {
        const double number =
            at->kind == TOKEN_NUMBER ? strtod(at->text, NULL) : 0;

        if ((at->kind == TOKEN_WORD && !token_is(at, USUAL_WORDS)) ||
            (number != 0 && number != 1 && number != points))
            return false;
    }
    return true;
}

/* What a statement gives to a score, or returns of the peak; or nothing. */
static phrase_t scored_value(const token_t *at, const token_t *end)
{
    const bool assigns =
        token_is(at, SCORES) && token_is(at + 1, "= += -= *= /=");
    const phrase_t rest = {at + 1, end};

    if (!assigns && !token_is(at, "return"))
        return (phrase_t){0};

    const phrase_t value = {at + 1, phrase_find(rest, "; ,")};
    return assigns || phrase_has(value, "max_total_size") ? value
                                                          : (phrase_t){0};
}

static void read_formula(formula_t *formula, phrase_t code, words_t *notes)
{
    bool sums = formula->rounds_up; /* Then config.h has the points. */
    bool told_index = false;
    bool told_peak = false;

    for (const token_t *at = code.first; at < code.end && !sums; at++) {
        const phrase_t value = scored_value(at, code.end);

        sums = value.end != NULL && token_is(at, "perfindex") &&
               phrase_has(value, "+") && token_is(value.end - 2, "*") &&
               value.end[-1].kind == TOKEN_NUMBER;
        if (sums)
            formula->points = strtod(value.end[-1].text, NULL);
    }
    for (const token_t *at = code.first; at < code.end; at++) {
        const phrase_t value = scored_value(at, code.end);

        bool *const told =
            token_is(at, "perfindex p1 p2") ? &told_index : &told_peak;

        if (*told || is_usual(value, formula->points) || is_usual(value, 100))
            continue;
        *told = true;
        words_format(notes,
                     "mdriver.c:%u scores in a way of its own, which we do not "
                     "follow: `%s`.",
                     (unsigned)at->line,
                     phrase_spell((phrase_t){at, value.end}));
    }
    if (!sums)
        words_add(notes,
                  "mdriver.c has a formula of its own, which we do not follow. "
                  "The index is by the edition's usual one.");
}

void scoring_read_driver(course_t *terms, const char *text, words_t *notes)
{
    formula_t *const formula = &terms->formula;

    if (terms->edition == EDITION_WASHU)
        formula->mean = MEAN_GEOMETRIC;
    if (text == NULL) {
        if (terms->edition == EDITION_2016)
            words_add(notes, "Without mdriver.c, it is not known which mean of "
                             "the speeds counts.");
        return;
    }

    tokens_t tokens = tokens_read(text);
    const phrase_t code = tokens_code(&tokens);
    if (phrase_has(code, "avg_mm_harm_throughput tput_harm"))
        formula->mean = MEAN_HARMONIC;
    else if (phrase_has(code, "avg_mm_geom_throughput tput_geom"))
        formula->mean = MEAN_GEOMETRIC;
    read_formula(formula, code, notes);
    tokens_destroy(&tokens);
}

void scoring_read_speeds(formula_t *formula, const char *text,
                         const char *processor)
{
    static const char KIND[] = ":regular:";

    for (const char *at = text; *at != '\0'; at = text_next_line(at)) {
        char *const line = must_copy(at, strcspn(at, "\n"));
        char *const kind = strstr(line, KIND);
        const double speed =
            kind != NULL ? 1e3 * strtod(kind + strlen(KIND), NULL) : 0;

        if (kind != NULL && speed > 0 && isfinite(speed)) {
            *kind = '\0';
            if (processor != NULL && strcmp(line, processor) == 0)
                formula->reference = speed;
            if (formula->slowest_reference == 0 ||
                speed < formula->slowest_reference)
                formula->slowest_reference = speed;
            formula->fastest_reference =
                fmax(formula->fastest_reference, speed);
        }
        free(line);
    }
}
