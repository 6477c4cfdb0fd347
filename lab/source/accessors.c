#include "accessors.h"

enum {
    ACCESSOR_STATEMENTS = 3,
    SETTER_STATEMENTS = 10,
    SETTER_CALLS =
        4, /* Placing a block is called for less often than tagging one. */
    DEEPEST_ACCESSOR = 4
};

/* What a function's statements amount to, without those that only print. */
typedef struct {
    size_t statements;
    bool branches;
    bool computes; /* It adds or subtracts. */
    bool has_global;
    bool
        does_work; /* It loops, grows the heap, or calls what is no accessor. */
} shape_t;

static bool is_accessor(const outline_t *outline, const braces_t *body,
                        int depth);

static void add_to_shape(const outline_t *outline, phrase_t phrase, int depth,
                         shape_t *shape)
{
    for (const token_t *at = phrase.first; at < phrase.end; at++) {
        const name_t *const name = outline_look_up(outline, at, at);

        shape->computes |= token_is(at, "+ - += -=");
        shape->does_work |= token_is(at, "mem_sbrk mm_sbrk memcpy memmove");
        shape->has_global |= name != NULL && name->block == NO_BLOCK &&
                             !token_is(at - 1, ". ->") &&
                             (name_is_variable(name) ||
                              (name->role == ROLE_OTHER && name->body == NULL));
        if (name != NULL && name->role == ROLE_FUNCTION && name->body != NULL &&
            !name_only_prints(name))
            shape->does_work |=
                depth == DEEPEST_ACCESSOR ||
                !is_accessor(outline,
                             outline_function_at(outline, name->body->line),
                             depth + 1);
    }
}

static bool takes_number(const outline_t *outline, const braces_t *body)
{
    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++)
        if (it->role == ROLE_NUMBER && it->token > body->function &&
            it->token < body->open)
            return true;
    return false;
}

static size_t count_calls(const outline_t *outline, const braces_t *body)
{
    const phrase_t code = tokens_code(&outline->tokens);
    size_t count = 0;

    for (const token_t *at = code.first; at < code.end; at++)
        count += at->hash == body->function->hash &&
                 outline_function_at(outline, at->line) != NULL &&
                 at != body->function;
    return count;
}

/* Whether a function stands where others have a macro: it is very short, or it
 * only stores the numbers that it is given. A bug is then mostly in those. */
static bool is_accessor(const outline_t *outline, const braces_t *body,
                        int depth)
{
    shape_t shape = {0};

    if (body == NULL ||
        token_is(body->function,
                 "mm_init mm_malloc mm_free mm_realloc malloc free realloc"))
        return false;
    for (const unit_t *it = outline->units;
         it != outline->units + outline->unit_count; it++) {
        if (it->phrase.first < body->open || it->phrase.first > body->close ||
            it->kind == UNIT_GAP || outline_only_prints(outline, it))
            continue;
        shape.branches |= it->kind == UNIT_CONDITION;
        shape.statements += it->kind != UNIT_CONDITION;
        add_to_shape(outline, it->phrase, depth, &shape);
    }
    if (shape.does_work || shape.statements == 0 ||
        phrase_has(phrase_inside(body->open), "for while") ||
        (shape.has_global && shape.statements > 1))
        return false;
    return (shape.statements <= ACCESSOR_STATEMENTS && !shape.branches) ||
           (shape.statements <= SETTER_STATEMENTS &&
            takes_number(outline, body) &&
            (!shape.computes ||
             (!shape.branches && count_calls(outline, body) >= SETTER_CALLS)));
}

bool accessors_only_print(const outline_t *outline, uint32_t line)
{
    const braces_t *const body = outline_function_at(outline, line);
    const name_t *const function =
        body != NULL ? outline_look_up(outline, body->function, body->open)
                     : NULL;
    bool prints = false;

    if (function != NULL && name_only_prints(function) &&
        !function->gives_pointer &&
        !token_is(body->function, "mm_init mm_free free"))
        return true;
    for (const unit_t *it = outline->units;
         it != outline->units + outline->unit_count; it++) {
        if (it->kind == UNIT_GAP || it->phrase.first->line > line ||
            it->phrase.end[-1].line < line)
            continue;
        if (it->kind != UNIT_CONDITION && !outline_only_prints(outline, it))
            return false;
        prints |= it->kind != UNIT_CONDITION;
    }
    return prints;
}

bool accessors_include(const outline_t *outline, uint32_t line)
{
    return is_accessor(outline, outline_function_at(outline, line), 0);
}
