#include "tokens.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/rng.h"
#include "file.h"

typedef struct {
    tokens_t tokens;
    uint32_t line;
    bool in_directive;
    bool after_directive;
} reader_t;

/* The end of the comment or the literal that starts at `at`; or `at`. */
static const char *skip_prose(const char *at)
{
    if (at[0] == '/' && at[1] == '/')
        return at + strcspn(at, "\n");
    if (at[0] == '/' && at[1] == '*') {
        const char *const end = strstr(at + 2, "*/");
        return end != NULL ? end + 2 : at + strlen(at);
    }
    if (*at != '"' && *at != '\'')
        return at;

    const char *end = at + 1;
    while (*end != *at && *end != '\n' && *end != '\0')
        end += end[0] == '\\' && end[1] != '\0' ? 2 : 1;
    return end + (*end == *at);
}

uint64_t tokens_hash(const char *text, size_t length)
{
    uint64_t hash = length;

    for (size_t i = 0; i < length; i++)
        hash = hash * 1000003 + (uint8_t)text[i];
    return rng_mix(hash);
}

static size_t length_of_sign(const char *at)
{
    const size_t doubled = at[1] == at[0] && strchr("+-&|<>#", at[0]) != NULL;

    if (at[0] == '-' && at[1] == '>')
        return 2;
    if (doubled && strchr("<>", at[0]) == NULL)
        return 2;
    return 1 + doubled +
           (at[1 + doubled] == '=' && strchr("+-*/%&|^<>=!", at[0]) != NULL);
}

static bool is_letter(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '$' || (c & 0x80) != 0;
}

static bool continues_number(const char *at)
{
    return *at == '.' ||
           ((*at == '+' || *at == '-') && (at[-1] == 'e' || at[-1] == 'E'));
}

token_t token_at(const char *text)
{
    const char *const start = text + strspn(text, " ");
    const char *end = start;
    token_kind_t kind =
        isdigit((unsigned char)end[*end == '.']) ? TOKEN_NUMBER : TOKEN_WORD;

    while (is_letter(*end) || (kind == TOKEN_NUMBER && continues_number(end)))
        end++;
    if (*start == '\0') {
        kind = TOKEN_END;
    } else if (*start == '"' || *start == '\'') {
        kind = TOKEN_LITERAL;
        end = skip_prose(start);
    } else if (end == start) {
        kind = TOKEN_SIGN;
        end += length_of_sign(start);
    }
    return (token_t){.text = start,
                     .length = (int)(end - start),
                     .hash = tokens_hash(start, (size_t)(end - start)),
                     .kind = kind};
}

static void append(token_list_t *list, token_t token)
{
    list->all = must_make_room(list->all, list->count, sizeof token);
    list->all[list->count++] = token;
}

static void end_directive(reader_t *self)
{
    if (self->in_directive)
        append(&self->tokens.directives, token_at(""));
    self->after_directive |= self->in_directive;
    self->in_directive = false;
}

/* Passes over white space and comments. */
static const char *skip_space(reader_t *self, const char *at)
{
    for (;;) {
        const char *end = *at == '/' ? skip_prose(at) : at;

        if (*at == '\\') {
            end = at + 1 + strspn(at + 1, " \t\r");
            end += *end == '\n';
        } else if (isspace((unsigned char)*at)) {
            end = at + 1;
        }
        if (end == at)
            return at;
        if (*at == '\n')
            end_directive(self);
        for (; at != end; at++)
            self->line += *at == '\n';
    }
}

tokens_t tokens_read(const char *text)
{
    reader_t self = {.line = 1};

    append(&self.tokens.code, token_at(""));
    append(&self.tokens.directives, token_at(""));
    for (const char *at = skip_space(&self, file_skip_mark(text));
         *at != '\0';) {
        token_t token = token_at(at);

        self.in_directive |= token_is(&token, "#");
        token.line = self.line;
        token.spaced = at != text;
        token.follows_directive = self.after_directive && !self.in_directive;
        self.after_directive = false;
        append(self.in_directive ? &self.tokens.directives : &self.tokens.code,
               token);
        for (text = at; text != at + token.length; text++)
            self.line += *text == '\n';
        at = skip_space(&self, text);
    }
    end_directive(&self);
    append(&self.tokens.code, token_at(""));
    return self.tokens;
}

void tokens_destroy(tokens_t *self)
{
    free(self->code.all);
    free(self->directives.all);
}

phrase_t tokens_code(const tokens_t *self)
{
    return (phrase_t){self->code.all + 1,
                      self->code.all + self->code.count - 1};
}

bool token_is(const token_t *token, const char *choices)
{
    const size_t length = (size_t)token->length;

    for (const char *at = choices; *at != '\0';) {
        const char *end = at;

        while (*end != ' ' && *end != '\0')
            end++;
        if ((size_t)(end - at) == length &&
            memcmp(at, token->text, length) == 0)
            return true;
        at = end + (*end == ' ');
    }
    return false;
}

int token_nesting(const token_t *token)
{
    const char first = *token->text;

    return (first == '(' || first == '[' || first == '{') -
           (first == ')' || first == ']' || first == '}');
}

const token_t *token_after(const token_t *token)
{
    int depth = 0;

    while (token->kind != TOKEN_END) {
        depth += token_nesting(token);
        token++;
        if (depth <= 0)
            break;
    }
    return token;
}

const token_t *phrase_find(phrase_t phrase, const char *choices)
{
    const token_t *at = phrase.first;

    while (at < phrase.end && at->kind != TOKEN_END && !token_is(at, choices))
        at = token_after(at);
    return at < phrase.end ? at : phrase.end;
}

const token_t *phrase_search(phrase_t phrase, const char *choices)
{
    while (phrase.first < phrase.end && !token_is(phrase.first, choices))
        phrase.first++;
    return phrase.first < phrase.end ? phrase.first : phrase.end;
}

bool phrase_has(phrase_t phrase, const char *choices)
{
    return phrase_search(phrase, choices) != phrase.end;
}

const token_t *phrase_find_definition(phrase_t file, const char *name)
{
    for (; (file.first = phrase_find(file, name)) != file.end; file.first++) {
        const token_t *const next = file.first + 1;
        const token_t *const behind = token_after(next);

        /* In the old style, the parameters' types follow the parenthesis. */
        if (token_is(next, "=") ||
            (token_is(next, "(") &&
             !token_is(behind, "; , __attribute__ __asm__ __asm")))
            return file.first;
    }
    return NULL;
}

phrase_t phrase_inside(const token_t *bracket)
{
    const token_t *const after = token_after(bracket);

    return after > bracket + 1 ? (phrase_t){bracket + 1, after - 1}
                               : (phrase_t){after, after};
}

bool phrase_mentions(phrase_t phrase, const token_t *word)
{
    for (const token_t *at = phrase.first; at < phrase.end; at++)
        if (at->hash == word->hash)
            return true;
    return false;
}

/* Puts a text in place of `part`, and of each `word` unless that is NULL. */
static char *spell(phrase_t phrase, phrase_t part, const token_t *word,
                   const char *text)
{
    const size_t length = strlen(text);
    size_t room = 1;

    for (const token_t *at = phrase.first; at < phrase.end; at++)
        room += 1 + (size_t)at->length + length;

    char *const result = must_calloc(room, 1);
    char *out = result;
    for (const token_t *at = phrase.first; at < phrase.end;) {
        const bool replaced =
            at == part.first || (word != NULL && at->hash == word->hash &&
                                 !token_is(at - 1, ". ->"));
        const size_t count = replaced ? length : (size_t)at->length;

        if (at->spaced && out != result && count != 0)
            *out++ = ' ';
        memcpy(out, replaced ? text : at->text, count);
        out += count;
        at = at == part.first ? part.end : at + 1;
    }
    return result;
}

char *phrase_spell(phrase_t phrase)
{
    return spell(phrase, (phrase_t){0}, NULL, "");
}

char *token_spell(const token_t *token)
{
    return phrase_spell((phrase_t){token, token + 1});
}

char *phrase_splice(phrase_t phrase, phrase_t part, const char *text)
{
    return spell(phrase, part, NULL, text);
}

char *phrase_rename(phrase_t phrase, const token_t *word, const char *text)
{
    return spell(phrase, (phrase_t){0}, word, text);
}
