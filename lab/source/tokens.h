/*
 * tokens.h - C source as tokens.
 *
 * lab/source/ is the one reader of C. It takes a text, and gives its tokens
 * here and its functions, statements and names in outline.h.
 */
#ifndef TOKENS_H
#define TOKENS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_NUMBER,
    TOKEN_LITERAL,
    TOKEN_SIGN
} token_kind_t;

typedef struct {
    const char *text;
    int length;
    uint32_t line;
    uint64_t hash;
    token_kind_t kind;
    bool spaced;
    bool follows_directive;
} token_t;

/* The first and the last token of a list are ENDs. */
typedef struct {
    token_t *all;
    size_t count;
} token_list_t;

typedef struct {
    token_list_t code;
    token_list_t directives; /* with an END after each */
} tokens_t;

/* Consecutive tokens, `end` not included. */
typedef struct {
    const token_t *first;
    const token_t *end;
} phrase_t;

/* The tokens point into the text. */
tokens_t tokens_read(const char *text);
void tokens_destroy(tokens_t *self);

/* All that lies outside directives. */
phrase_t tokens_code(const tokens_t *self);

/* The token at the start of a text that has no comments, or an END. */
token_t token_at(const char *text);

uint64_t tokens_hash(const char *text, size_t length);

/* Whether a token is one of the `choices`, which have spaces between them. */
bool token_is(const token_t *token, const char *choices);

/* 1 for an opening bracket, -1 for a closing one, and otherwise 0. */
int token_nesting(const token_t *token);

/* The next token; or, after an opening bracket, that behind its partner. */
const token_t *token_after(const token_t *token);

/* The first of the `choices` outside any brackets; or the phrase's end. */
const token_t *phrase_find(phrase_t phrase, const char *choices);

/* The same at any depth. */
const token_t *phrase_search(phrase_t phrase, const char *choices);
bool phrase_has(phrase_t phrase, const char *choices);

/* The name in a function's definition, or in a variable's that has a value, at
 * the top level of a file; or NULL. */
const token_t *phrase_find_definition(phrase_t file, const char *name);

/* What stands between a bracket and its partner. */
phrase_t phrase_inside(const token_t *bracket);

/* To be freed. */
char *token_spell(const token_t *token);

bool phrase_mentions(phrase_t phrase, const token_t *word);

/* These return a phrase on one line, to be freed: as it is, with a text in
 * place of a part, or with a text in place of a word wherever that stands. */
char *phrase_spell(phrase_t phrase);
char *phrase_splice(phrase_t phrase, phrase_t part, const char *text);
char *phrase_rename(phrase_t phrase, const token_t *word, const char *text);

#endif
