#include "wording.h"

#include <inttypes.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "source/outline.h"

/* The functions that do each job, as far as the text tells. */
typedef struct {
    const token_t *search;
    const token_t *place;
} roles_t;

/* ---- Where ---- */

static const braces_t *find_function(const outline_t *outline,
                                     const char *names)
{
    for (uint32_t i = 0; i < outline->block_count; i++)
        if (outline->blocks[i].parent == NO_BLOCK &&
            token_is(outline->blocks[i].function, names))
            return &outline->blocks[i];
    return NULL;
}

static roles_t find_roles(const outline_t *outline)
{
    const braces_t *const body = find_function(outline, "mm_malloc malloc");
    roles_t roles = {0};

    if (body == NULL)
        return roles;
    for (const token_t *at = body->open; at < body->close; at++) {
        const name_t *const callee = outline_look_up(outline, at, at);

        if (callee == NULL || callee->role != ROLE_FUNCTION ||
            callee->body == NULL)
            continue;

        const phrase_t inside = phrase_inside(callee->body);
        const token_t *const name =
            outline_function_at(outline, callee->body->line)->function;
        if (phrase_has(inside, "mem_sbrk mm_sbrk"))
            continue;
        if (callee->gives_pointer && phrase_has(inside, "for while") &&
            roles.search == NULL)
            roles.search = name;
        else if (callee->writes && callee->arity >= 2)
            roles.place = name;
    }
    return roles;
}

static spot_t spot_of(const advice_t *advice, step_kind_t kind)
{
    const counts_t *const counts = &advice->work.slowest;
    const outline_t outline = outline_read(advice->subject->text);
    const roles_t roles = find_roles(&outline);
    const bool prints = kind == STEP_QUIET && !advice->work.checks;
    const braces_t *const entry = find_function(
        &outline, kind == STEP_REALLOC || kind == STEP_SLIDE
                      ? "mm_realloc realloc"
                  : kind == STEP_MERGE || kind == STEP_REUSE ? "mm_free free"
                  : kind == STEP_FIRST_GROWTH                ? "mm_init"
                                              : "mm_malloc malloc");
    const token_t *name = kind == STEP_FIT ? roles.search
                          : kind == STEP_SPLIT || kind == STEP_PLACEMENT
                              ? roles.place
                              : NULL;
    spot_t spot = {.line = prints ? counts->print_line : counts->line};

    if (kind <= STEP_SEARCH) {
        memcpy(spot.function,
               prints ? counts->print_function : counts->function,
               sizeof spot.function);
        return spot;
    }
    name = name != NULL ? name : entry != NULL ? entry->function : NULL;
    spot.line = name != NULL ? name->line : 0;
    snprintf(spot.function, sizeof spot.function, "%s",
             name != NULL ? token_spell(name) : "");
    return spot;
}

/* ---- What ---- */

static const char *name_fit(const int64_t *is)
{
    if (is[CLASSES] == CLASSES_EXACT)
        return is[LAST_CLASS] == 0 ? "best fit"
                                   : "best fit among small blocks only";
    if (is[CLASSES] != CLASSES_NONE)
        return "first fit within a size class";
    return is[ORDER] >= ORDER_ROVER ||
                   (is[RESUMES] && is[CLASSES] == CLASSES_NONE)
               ? "next fit"
           : is[ORDER] == ORDER_NEWEST  ? "first fit, newest first"
           : is[ORDER] == ORDER_HIGHEST ? "first fit from the heap's end"
                                        : "first fit";
}

static const char *tell_work(const advice_t *advice, const char *what)
{
    const counts_t *const counts = &advice->work.slowest;

    return must_format(
        "visits %.0f blocks a request on %s%s. Over the first quarter of the "
        "trace that is %.0f.",
        counts->turns / counts->requests,
        path_leaf(advice->traces[advice->slowest].run.summary.path), what,
        4 * counts->early_turns / counts->requests);
}

static wording_t word_search(const advice_t *advice)
{
    if (advice->work.search == SEARCH_ALL_BLOCKS)
        return (wording_t){"search",
                           "Search only free blocks, in segregated free lists: "
                           "one for each size class.",
                           tell_work(advice, ", allocated ones too"),
                           {0}};
    return (wording_t){"search",
                       advice->work.search == SEARCH_ALL_FREE
                           ? "Keep a free list for each size class, so that no "
                             "walk passes blocks of other sizes."
                           : "Shorten this walk: use finer size classes, and "
                             "stop at the first block of equal size.",
                       tell_work(advice, ""),
                       {0}};
}

static wording_t word_quiet(const advice_t *advice)
{
    const counts_t *const counts = &advice->work.slowest;

    if (advice->work.checks)
        return (wording_t){"debugging",
                           "Stop checking the heap in each request.",
                           tell_work(advice, ""),
                           {0}};
    return (wording_t){
        "debugging",
        "Take out the printing.",
        must_format("is among the calls that print, %.1f times a request.",
                    counts->prints / counts->requests),
        {0}};
}

static wording_t word_realloc(const advice_t *advice, const state_t *before)
{
    const int64_t *const is = before->policy.of;
    words_t ways = {0};
    double moved = 0;
    double requests = 0;

    if (!is[KEEPS])
        words_add(&ways, "keep a block that is large enough");
    if (!is[TAKES_NEXT])
        words_add(&ways, "take in a free next block");
    if (!is[GROWS_LAST])
        words_add(&ways,
                  "extend the heap by what is lacking when the block is last");
    else if (is[ONLY_LAST])
        words_add(&ways, "extend the heap also when only a free block follows");
    for (size_t i = 0; i < advice->trace_count; i++) {
        moved += advice->reproduced[i] ? before->models[i].moved : 0;
        for (uint32_t j = 0;
             j < advice->traces[i].trace.count && advice->reproduced[i]; j++)
            requests += advice->traces[i].trace.requests[j].op == OP_REALLOC;
    }
    return (wording_t){
        "realloc",
        must_format("Resize in place: %s.", words_join(&ways, "; ")),
        must_format("moves the block in %s, and copies %.0f bytes a call.",
                    ways.count == 1 ? "that case" : "those cases",
                    moved / (requests != 0 ? requests : 1)),
        {0}};
}

static wording_t word_step(const advice_t *advice, step_kind_t kind,
                           const state_t *before, const int64_t *to)
{
    const int64_t *const is = before->policy.of;

    switch (kind) {
    case STEP_QUIET:
        return word_quiet(advice);
    case STEP_SEARCH:
        return word_search(advice);
    case STEP_REUSE:
        return (wording_t){"merge",
                           "Use freed blocks again: mark them free, coalesce "
                           "them, and search them first.",
                           "gives nothing back that is used again.",
                           {0}};
    case STEP_MERGE:
        return (wording_t){"merge",
                           "Coalesce a freed block with its free neighbours.",
                           "leaves free neighbours apart.",
                           {0}};
    case STEP_SPLIT:
        return (wording_t){"split",
                           "Split a free block that is larger than the "
                           "request, and keep the rest free.",
                           "hands out the whole block.",
                           {0}};
    case STEP_FIT:
        return (wording_t){
            "fit",
            "Use best fit: take the smallest free block that is large enough.",
            must_format("uses %s.", name_fit(is)),
            {0}};
    case STEP_REALLOC:
        return word_realloc(advice, before);
    case STEP_SLIDE:
        return (wording_t){"realloc",
                           "Before moving a block away, try to grow it down "
                           "into a free previous block.",
                           "never uses that block.",
                           {0}};
    case STEP_PLACEMENT:
        return (wording_t){
            "split-placement",
            must_format("Cut blocks of %" PRId64
                        " bytes or more from the high end of a free block, "
                        "and smaller ones from the low end.",
                        to[HIGH_FROM]),
            "cuts all from the low end, so small blocks end up between large "
            "ones.",
            {0}};
    case STEP_GROWTH:
        return (wording_t){"growth",
                           "When the last block is free, count it towards the "
                           "request, and extend the heap by less.",
                           "asks for the whole size again.",
                           {0}};
    case STEP_FIRST_GROWTH:
        return (wording_t){
            "growth",
            must_format("Start with a first free block of only %" PRId64
                        " bytes.",
                        to[FIRST_FREE]),
            must_format("lays down %" PRId64
                        " bytes before any request has come.",
                        is[FIRST_FREE]),
            {0}};
    case STEP_SMALL_CHUNK:
        return (wording_t){
            "growth",
            must_format("Extend the heap by as little as %" PRId64
                        " bytes at a time.",
                        to[CHUNK]),
            must_format("extends it by at least %" PRId64 ".", is[CHUNK]),
            {0}};
    case STEP_OVERHEAD:
        return (wording_t){
            "overhead",
            must_format("Give an allocated block a header of %" PRId64
                        " bytes and nothing else. "
                        "Only free blocks need a footer or links.",
                        to[OVERHEAD]),
            must_format("adds %" PRId64 " bytes to each request.",
                        is[OVERHEAD]),
            {0}};
    default:
        return (wording_t){
            "overhead",
            must_format("Allow blocks of %" PRId64 " bytes.", to[SMALLEST]),
            must_format("makes none smaller than %" PRId64 ".", is[SMALLEST]),
            {0}};
    }
}

wording_t wording_of_step(const advice_t *advice, size_t number)
{
    const advice_step_t *const step = &advice->steps[number];
    wording_t it = word_step(advice, step->kind,
                             number != 0 ? &step[-1].after : &advice->start,
                             step->after.policy.of);

    it.spot = spot_of(advice, step->kind);
    return it;
}

const char *wording_of_policy(const advice_t *advice)
{
    static const char *const lists[] = {
        "", "implicit list, ", "one explicit list, ", "free blocks by size, "};
    const int64_t *const is = advice->start.policy.of;

    return must_format(
        "%s%s, %" PRId64 " bytes of tags a block, %s, %s, %s",
        is[REUSES] ? lists[advice->work.search] : "",
        is[REUSES] ? name_fit(is) : "no reuse", is[OVERHEAD],
        is[MERGES] ? "coalescing" : "no coalescing",
        is[CHUNK] != 0 ? must_format("growth by %" PRId64 " or more", is[CHUNK])
                       : "growth as needed",
        is[TAKES_NEXT] || is[GROWS_LAST] || is[SLIDES]
            ? "realloc may grow in place"
        : is[KEEPS] ? "realloc moves a block to grow it"
                    : "realloc always moves");
}
