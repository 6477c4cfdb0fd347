#include "constants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "source/file.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"

enum {
    LONGEST = 400 /* tokens of a number */
};

static const char TYPE_WORDS[] =
    "void char short int long unsigned signed float double "
    "const size_t ssize_t intptr_t uintptr_t int32_t uint32_t "
    "int64_t uint64_t";

/* From the loosest binding to the tightest. */
static const char *const OPERATORS[] = {
    "|", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"};

/* NAN stands for an error. */
typedef struct {
    double value;
    bool whole;
} number_t;

typedef struct {
    const token_t *at;
    const token_t *end;
    int bits;
} parser_t;

static number_t read_choice(parser_t *self);

constants_t constants_read(const compiler_t *compiler, const words_t *flags,
                           const char *header, const char *names, int bits)
{
    char *const folder = cache_scratch();
    char *const source = file_read_source(header, NULL);
    FILE *const out = must_open_in(folder, "constants.c", "w");
    words_t command = compiler_command(compiler, "-E -P -w");
    words_t list = {0};
    char *text = NULL;

    words_split(&list, names);
    fprintf(out, "%s\n\n", source != NULL ? source : "");
    for (size_t i = 0; i < list.count; i++)
        fprintf(out, "#ifdef %s\nmmlab_%s %s mmlab_end\n#endif\n", list.all[i],
                list.all[i], list.all[i]);
    must_close(out);
    words_extend(&command, flags);
    words_format(&command, "-I%s", path_folder(header));
    words_format(&command, "%s/constants.c", folder);
    process_run(&command, &text, false);
    words_destroy(&command);
    words_destroy(&list);
    free(source);
    free(folder);
    return (constants_t){tokens_read(text), bits};
}

/* Its first token is NULL if there is no such macro. */
static phrase_t find(const constants_t *self, const char *name)
{
    const phrase_t code = tokens_code(&self->tokens);
    char *const mark = must_format("mmlab_%s", name);
    const token_t *const at = phrase_search(code, mark);

    free(mark);
    return at != code.end
               ? (phrase_t){at + 1, phrase_search((phrase_t){at, code.end},
                                                  "mmlab_end")}
               : (phrase_t){0};
}

bool constants_have(const constants_t *self, const char *name)
{
    return find(self, name).first != NULL;
}

words_t constants_strings(const constants_t *self, const char *name)
{
    const phrase_t phrase = find(self, name);
    words_t strings = {0};

    for (const token_t *at = phrase.first; at != phrase.end; at++) {
        if (*at->text != '"' || at->length < 2)
            continue;
        if (*at[-1].text != '"' || strings.count == 0)
            words_add(&strings, "");

        char **const last = &strings.all[strings.count - 1];
        char *const joined =
            must_format("%s%.*s", *last, at->length - 2, at->text + 1);
        free(*last);
        *last = joined;
    }
    return strings;
}

/* ---- Arithmetic ---- */

static bool accept(parser_t *self, const char *choices)
{
    if (self->at >= self->end || !token_is(self->at, choices))
        return false;
    self->at++;
    return true;
}

static number_t size_of(const parser_t *self, phrase_t type)
{
    const double word = self->bits / 8.0;

    if (phrase_has(type, "* size_t ssize_t intptr_t uintptr_t"))
        return (number_t){word, true};
    if (phrase_has(type, "double int64_t uint64_t") ||
        (token_is(type.end - 1, "long") && token_is(type.end - 2, "long")))
        return (number_t){8, true};
    if (phrase_has(type, "long"))
        return (number_t){word, true};
    return (number_t){
        phrase_has(type, "int unsigned float int32_t uint32_t") ? 4 : NAN,
        true};
}

static number_t read_literal(const token_t *token)
{
    const bool hex = token->length > 2 && strchr("xX", token->text[1]) != NULL;
    const bool whole =
        hex || strcspn(token->text, ".eE") >= (size_t)token->length;

    return (number_t){whole ? (double)strtoull(token->text, NULL, 0)
                            : strtod(token->text, NULL),
                      whole};
}

static number_t read_operand(parser_t *self)
{
    const token_t *const first = self->at;

    if (first >= self->end)
        return (number_t){.value = NAN};
    self->at++;
    if (first->kind == TOKEN_NUMBER)
        return read_literal(first);
    if (token_is(first, "sizeof") && accept(self, "(")) {
        self->at = token_after(first + 1);
        return size_of(self, phrase_inside(first + 1));
    }
    if (token_is(first, "(") && !token_is(first + 1, TYPE_WORDS)) {
        const number_t inner = read_choice(self);
        return accept(self, ")") ? inner : (number_t){.value = NAN};
    }
    if (!token_is(first, "( - +"))
        return (number_t){.value = NAN};
    self->at = token_after(first);

    number_t number = read_operand(self);
    if (token_is(first, "-"))
        number.value = -number.value;
    if (token_is(first, "("))
        number.whole = !phrase_has(phrase_inside(first), "double float");
    return number;
}

static double apply(const token_t *sign, double a, double b)
{
    const bool doubled = sign->length == 2 && sign->text[1] == sign->text[0];
    const bool or_equal = sign->length == 2 && a == b;

    if (!(fabs(a) < 0x1p63 && fabs(b) < 0x1p63))
        return NAN;
    switch (*sign->text) {
    case '+':
        return a + b;
    case '-':
        return a - b;
    case '*':
        return a * b;
    case '/':
        return a / b;
    case '%':
        return fmod(a, b);
    case '<':
        return doubled ? a * exp2(b) : a < b || or_equal;
    case '>':
        return doubled ? a / exp2(b) : a > b || or_equal;
    case '=':
        return a == b;
    case '!':
        return a != b;
    case '&':
        return (double)((int64_t)a & (int64_t)b);
    default:
        return (double)((int64_t)a | (int64_t)b);
    }
}

static number_t read_binary(parser_t *self, size_t level)
{
    if (level == COUNT_OF(OPERATORS))
        return read_operand(self);

    number_t left = read_binary(self, level + 1);
    while (accept(self, OPERATORS[level])) {
        const token_t *const sign = self->at - 1;
        const number_t right = read_binary(self, level + 1);

        left = (number_t){apply(sign, left.value, right.value),
                          left.whole && right.whole};
        if (left.whole)
            left.value = trunc(left.value);
    }
    return left;
}

static number_t read_choice(parser_t *self)
{
    const number_t condition = read_binary(self, 0);

    if (!accept(self, "?"))
        return condition;

    const number_t first = read_choice(self);
    if (!accept(self, ":") || isnan(condition.value))
        return (number_t){.value = NAN};

    const number_t second = read_choice(self);
    return condition.value != 0 ? first : second;
}

bool constants_number(const constants_t *self, const char *name, double *value)
{
    const phrase_t phrase = find(self, name);
    parser_t parser = {phrase.first, phrase.end, self->bits};

    if (phrase.first == NULL || phrase.end - phrase.first > LONGEST)
        return false;

    const number_t number = read_choice(&parser);
    if (parser.at != phrase.end ||
        !(number.value >= 0 && number.value < 0x1p63))
        return false;
    *value = number.value;
    return true;
}
