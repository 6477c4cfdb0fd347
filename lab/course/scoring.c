#include "scoring.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/text.h"
#include "source/tokens.h"

/* All that the editions compute a score from. */
static const char USUAL_WORDS[] =
    "p1 p2 p1_checkpoint p2_checkpoint perfindex_checkpoint double total_size "
    "max_total_size max_heap_size mem_heapsize mm_heapsize avg_mm_util "
    "avg_mm_throughput avg_mm_geom_throughput avg_mm_harm_throughput "
    "min_throughput max_throughput score_component compute_scaled_score "
    "UTIL_WEIGHT AVG_LIBC_THRUPUT MIN_SPACE MAX_SPACE MIN_SPEED MAX_SPEED "
    "MIN_THROUGHPUT MAX_THROUGHPUT";

/* What is assigned to the variable at a token; or nothing. */
static phrase_t assigned_value(const token_t *at, phrase_t code)
{
    return at->kind == TOKEN_WORD && token_is(at + 1, "= += -= *= /=") &&
                   !token_is(at - 1, ". ->")
               ? (phrase_t){at + 2,
                            phrase_find((phrase_t){at + 2, code.end}, "; ,")}
               : (phrase_t){0};
}

/* A name that we do not know may be a usual variable's. It is not if it is a
 * constant or a call, or if it is itself assigned an unusual number. */
static bool is_usual(phrase_t value, phrase_t code, double points, bool follows)
{
    for (const token_t *at = value.first; at < value.end; at++) {
        const double number =
            at->kind == TOKEN_NUMBER ? strtod(at->text, NULL) : 0;

        if (number != 0 && number != 1 && number != 100 && number != points)
            return false;
        if (at->kind != TOKEN_WORD || token_is(at, USUAL_WORDS) || !follows)
            continue;
        if (isupper((unsigned char)*at->text) || token_is(at + 1, "("))
            return false;
        for (const token_t *it = code.first; it < code.end; it++)
            if (it->hash == at->hash &&
                !is_usual(assigned_value(it, code), code, points, false))
                return false;
    }
    return true;
}

/* Whether a token names a part of the index, whatever it is called. */
static bool is_part(const token_t *name, phrase_t code)
{
    for (const token_t *at = code.first; at < code.end; at++)
        if (at->hash == name->hash &&
            phrase_has(assigned_value(at, code), "UTIL_WEIGHT"))
            return true;
    return token_is(name, "p1 p2");
}

/* The variable that is assigned `(PART + ...) * POINTS`; or NULL. */
static const token_t *find_index(phrase_t code)
{
    for (const token_t *at = code.first; at < code.end; at++) {
        const phrase_t value = assigned_value(at, code);

        if (value.end != NULL && phrase_has(value, "+") &&
            token_is(value.end - 2, "*") &&
            value.end[-1].kind == TOKEN_NUMBER &&
            (token_is(at, "perfindex") || is_part(value.first + 1, code)))
            return at;
    }
    return NULL;
}

static void read_formula(formula_t *formula, phrase_t code, words_t *notes)
{
    const token_t *const index = find_index(code);
    const phrase_t sum =
        index != NULL ? assigned_value(index, code) : (phrase_t){0};
    bool told[2] = {false, false}; /* of the index, and of the peak */

    /* With `rounds_up`, config.h has the points. */
    if (sum.end != NULL && !formula->rounds_up)
        formula->points = strtod(sum.end[-1].text, NULL);
    for (const token_t *at = code.first; at < code.end; at++) {
        const bool returns = token_is(at, "return");
        const phrase_t value =
            returns
                ? (phrase_t){at + 1, phrase_find((phrase_t){at, code.end}, ";")}
                : assigned_value(at, code);
        const bool of_peak = returns ? phrase_has(value, "max_total_size")
                                     : token_is(at, "max_total_size");
        const bool of_index = token_is(at, "perfindex p1 p2") ||
                              phrase_has(value, "UTIL_WEIGHT") ||
                              (index != NULL && at->hash == index->hash);

        if (!(of_peak || of_index) || told[of_peak] ||
            is_usual(value, code, formula->points, true))
            continue;
        told[of_peak] = true;
        words_format(notes,
                     "mdriver.c:%u scores in a way of its own, which we do not "
                     "follow: `%s`.",
                     (unsigned)at->line,
                     phrase_spell((phrase_t){at, value.end}));
    }
    if (index == NULL && !formula->rounds_up)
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
