/* outline.h - the functions, statements and names of a C file. It reads just
 * enough to propose edits; the compiler has the last word on each of them. */
#ifndef OUTLINE_H
#define OUTLINE_H

#include "tokens.h"

enum {
    OUTLINE_MOST_TOKENS = 60 * 1000,
    OUTLINE_DEEPEST = 200 /* brackets, or statements within statements */
};

static const uint32_t NO_BLOCK = UINT32_MAX;

typedef enum {
    ROLE_OTHER,
    ROLE_TYPE,
    ROLE_POINTER, /* variables */
    ROLE_NUMBER,
    ROLE_CONSTANT,
    ROLE_FUNCTION,
    ROLE_MACRO /* with parameters */
} role_t;

typedef struct {
    const token_t *token;
    uint64_t hash; /* the token's, at hand for a search */
    role_t role;
    const char *from;  /* where in the text it comes into sight */
    const char *until; /* and where that ends; or NULL */
    uint32_t block;    /* in which it is local; or NO_BLOCK */
    uint32_t arity;
    bool gives_pointer;
    bool has_initializer;
    bool writes;         /* A call of it may change more than its own locals. */
    bool prints;         /* or asserts */
    const token_t *body; /* of a function or a #define; or NULL */
} name_t;

/* Statements between braces. */
typedef struct {
    const token_t *open;
    const token_t *close;
    const token_t *function;
    uint32_t parent;
    uint32_t last_gap;
} braces_t;

typedef enum {
    UNIT_STATEMENT, /* an expression or a return, without its semicolon */
    UNIT_GAP,       /* the empty phrase before a statement or a closing brace */
    UNIT_CONDITION,
    UNIT_INITIALIZER,
    UNIT_CLAUSE /* the first or last of a `for` */
} unit_kind_t;

/* A piece of a function that an edit can replace. */
typedef struct {
    unit_kind_t kind;
    phrase_t phrase;
    const token_t *variable; /* of an initializer */
    uint32_t block;
} unit_t;

/* Units and blocks are in the order of the text. */
typedef struct {
    const char *text;
    const char *refusal; /* If not NULL, why it has no units. */
    int depth;           /* while it is being read */
    tokens_t tokens;
    name_t *names;
    braces_t *blocks;
    unit_t *units;
    uint32_t name_count;
    uint32_t block_count;
    uint32_t unit_count;
} outline_t;

/* The text must outlive its outline. */
outline_t outline_read(const char *text);
void outline_destroy(outline_t *self);

/* What a word means at a token; or NULL. */
const name_t *outline_look_up(const outline_t *self, const token_t *word,
                              const token_t *from);

/* The name of the function in which a unit lies. */
const token_t *outline_function_of(const outline_t *self, uint32_t unit);

/* The statement right behind a unit, if it starts with the same word, as a
 * footer's does behind a header's; or NULL. It is two units on. */
const unit_t *outline_pair_of(const outline_t *self, uint32_t unit);

/* The outermost braces of the function around a line; or NULL. */
const braces_t *outline_function_at(const outline_t *self, uint32_t line);

/* Whether a function or macro is for debugging: it prints, and writes nothing.
 */
bool name_only_prints(const name_t *name);

/* Whether a unit only prints or asserts. */
bool outline_only_prints(const outline_t *self, const unit_t *unit);

/* The replacement list of a #define. */
phrase_t outline_macro_body(const name_t *macro);

bool name_is_in_sight(const name_t *name, const token_t *from);
static inline bool name_is_variable(const name_t *name)
{
    return name != NULL &&
           (name->role == ROLE_POINTER || name->role == ROLE_NUMBER);
}

bool name_is_local(const name_t *name, role_t role);
bool name_is_callable(const name_t *name);
bool name_is_define(const name_t *name);

/* How many arguments or parameters follow an opening parenthesis. */
uint32_t outline_count_arguments(const token_t *parenthesis);

#endif
