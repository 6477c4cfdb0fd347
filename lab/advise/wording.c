#include "wording.h"

#include <inttypes.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "design.h"

static function_t function_of(const advice_t *advice, step_kind_t kind)
{
    static const job_kind_t jobs[STEP_KINDS] = {
        [STEP_REUSE] = JOB_MERGE,       [STEP_MERGE] = JOB_MERGE,
        [STEP_SPLIT] = JOB_PLACE,       [STEP_FIT] = JOB_SEARCH,
        [STEP_REALLOC] = JOB_RESIZE,    [STEP_SLIDE] = JOB_RESIZE,
        [STEP_PLACEMENT] = JOB_PLACE,   [STEP_GROWTH] = JOB_GROW,
        [STEP_FIRST_GROWTH] = JOB_INIT, [STEP_SMALL_CHUNK] = JOB_GROW,
        [STEP_CHUNK] = JOB_GROW,        [STEP_OVERHEAD] = JOB_ALLOCATE,
        [STEP_SMALLEST] = JOB_ALLOCATE};
    const counts_t *const counts = &advice->work.slowest;

    if (kind == STEP_QUIET && !advice->work.checks)
        return (function_t){counts->print_function, counts->print_line};
    return kind <= STEP_SEARCH ? (function_t){counts->function, counts->line}
                               : advice->roles.of[jobs[kind]];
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
            design_describe(advice, DECISION_FIT) != NULL
                ? must_format("uses %s.", design_describe(advice, DECISION_FIT))
                : "does not always take that.",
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
    case STEP_CHUNK:
        return (wording_t){
            "growth",
            must_format(
                "Extend the heap by at least %" PRId64
                " bytes at a time, so that there is a free block to split.",
                to[CHUNK]),
            "extends it by little more than each request needs.",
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

    it.function = function_of(advice, step->kind);
    return it;
}
