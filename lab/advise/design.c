#include "design.h"

#include <inttypes.h>

#include "base/must.h"
#include "identify.h"

enum {
    /* A block that grows by more than this had no mere padding to grow into. */
    MORE_THAN_PADDING = 256
};

/* The share of the probes' choices that a policy must predict to be named. */
static const double CERTAIN = 0.985;

static const struct {
    const char *id;
    job_kind_t job;
    setting_t first; /* of its settings */
    setting_t end;
} TABLE[DECISIONS] = {{"overhead", JOB_ALLOCATE, OVERHEAD, LEAST_REST},
                      {"merge", JOB_MERGE, REUSES, KEEPS},
                      {"split", JOB_PLACE, LEAST_REST, FIRST_OFFSET},
                      {"fit", JOB_SEARCH, CLASSES, HIGH_FROM},
                      {"growth", JOB_GROW, FIRST_FREE, CLASSES},
                      {"split-placement", JOB_PLACE, HIGH_FROM, REUSES},
                      {"realloc", JOB_RESIZE, KEEPS, SETTINGS},
                      {"search", JOB_SEARCH, SETTINGS, SETTINGS}};

const char *design_id(decision_t decision)
{
    return TABLE[decision].id;
}

function_t design_function(const advice_t *advice, decision_t decision)
{
    return advice->roles.of[TABLE[decision].job];
}

void design_adopt(policy_t *policy, const policy_t *from, decision_t decision)
{
    const bool splits_fully = policy->of[LEAST_REST] == policy->of[SMALLEST];

    if (decision == DECISION_SPLIT && splits_fully &&
        from->of[LEAST_REST] == from->of[SMALLEST])
        return;
    for (setting_t it = TABLE[decision].first; it < TABLE[decision].end; it++)
        policy->of[it] = from->of[it];
    /* To split whenever a block is left is one decision, whatever its size. */
    if (decision == DECISION_OVERHEAD
            ? splits_fully
            : decision == DECISION_SPLIT &&
                  from->of[LEAST_REST] == from->of[SMALLEST])
        policy->of[LEAST_REST] = policy->of[SMALLEST];
}

/* Whether the model predicts where the probes without realloc were placed. */
static bool is_certain(const advice_t *advice)
{
    for (size_t i = 1; i <= IDENTIFY_PLAIN_CHURNS; i++)
        if (model_follow(&advice->start.policy, &advice->probes[i], UINT32_MAX)
                .placed < CERTAIN)
            return false;
    return true;
}

static const char *describe_fit(const advice_t *advice)
{
    const int64_t *const is = advice->start.policy.of;

    if (!is[REUSES] || !is_certain(advice))
        return NULL;
    if (is[CLASSES] == CLASSES_EXACT)
        return is[LAST_CLASS] == 0 ? "best fit"
                                   : "best fit among small blocks only";
    if (is[CLASSES] != CLASSES_NONE)
        return "first fit within a size class";
    return is[ORDER] >= ORDER_ROVER || is[RESUMES] ? "next fit"
           : is[ORDER] == ORDER_NEWEST             ? "first fit, newest first"
           : is[ORDER] == ORDER_OLDEST             ? "first fit, oldest first"
           : is[ORDER] == ORDER_HIGHEST ? "first fit from the heap's end"
                                        : "first fit";
}

/* From the growths that were seen, and not from the model. */
static const char *describe_growth(const advice_t *advice)
{
    uint64_t least = UINT64_MAX;
    bool exceeds = false;

    for (const observed_t *it = advice->probes;
         it != advice->traces + advice->trace_count; it++)
        for (uint32_t i = 1; i < it->run.summary.step_count; i++) {
            const uint64_t growth =
                it->run.steps[i].heap_size - it->run.steps[i - 1].heap_size;

            if (growth != 0 && it->trace.requests[i].op == OP_MALLOC) {
                least = growth < least ? growth : least;
                exceeds |=
                    growth > it->trace.requests[i].size + MORE_THAN_PADDING / 2;
            }
        }
    if (least == UINT64_MAX)
        return NULL;
    if (advice->start.policy.of[RESERVES] && is_certain(advice))
        return "growth as needed, with a reserve for small blocks";
    return !exceeds ? "growth as needed"
           : least >= MORE_THAN_PADDING / 2
               ? must_format("growth by %" PRIu64 " or more", least)
               : NULL;
}

/* Likewise from where resized blocks were seen to go. */
static const char *describe_realloc(const advice_t *advice)
{
    size_t calls = 0;
    bool keeps = false;
    bool grows = false;
    bool extends = false;
    bool slides = false;

    for (const observed_t *it = advice->probes;
         it != advice->traces + advice->trace_count; it++) {
        uint32_t *const last = must_calloc(it->trace.ids.count, sizeof *last);

        for (uint32_t i = 0; i < it->run.summary.step_count; i++) {
            const request_t *const request = &it->trace.requests[i];
            const uint32_t before = last[request->slot];

            last[request->slot] = i;
            if (request->op != OP_REALLOC || it->run.steps[i].offset < 0)
                continue;

            const int64_t distance =
                it->run.steps[before].offset - it->run.steps[i].offset;
            calls++;
            keeps |= distance == 0;
            extends |= distance == 0 && it->run.steps[i].heap_size >
                                            it->run.steps[i - 1].heap_size;
            slides |= distance > 0 &&
                      (uint64_t)distance < it->trace.requests[before].size;
            grows |= distance >= 0 && (uint64_t)distance < request->size &&
                     request->size > it->trace.requests[before].size +
                                         MORE_THAN_PADDING / 4;
        }
    }
    return calls == 0 ? NULL
           : grows    ? must_format("realloc may grow %s%s",
                                 slides ? "in place or downwards" : "in place",
                                 extends ? " and extend the heap" : "")
           : keeps    ? "realloc moves a block to grow it"
                      : "realloc always moves";
}

static const char *describe_placement(const advice_t *advice)
{
    const int64_t *const is = advice->start.policy.of;

    if (!is_certain(advice) || is[LEAST_REST] == NEVER)
        return NULL;
    if (is[HIGH_FROM] != NEVER)
        return is[HIGH_FROM] <= is[SMALLEST]
                   ? "high end"
                   : must_format("from %" PRId64 " up, high end",
                                 is[HIGH_FROM]);
    return is[HIGH_BELOW] != 0
               ? must_format("under %" PRId64 ", high end", is[HIGH_BELOW])
               : "low end";
}

const char *design_describe(const advice_t *advice, decision_t decision)
{
    static const char *const lists[] = {
        NULL, "implicit list", "one explicit list", "free blocks by size"};
    const int64_t *const is = advice->start.policy.of;

    switch (decision) {
    case DECISION_OVERHEAD:
        return identify_sizes_fit(&advice->start.policy, advice->probes)
                   ? must_format("%" PRId64 " bytes of tags a block",
                                 is[OVERHEAD])
                   : NULL;
    case DECISION_MERGE:
        return is_certain(advice)          ? !is[REUSES]  ? "no reuse"
                                             : is[MERGES] ? "coalescing"
                                                          : "no coalescing"
               : advice->was_seen_to_merge ? "coalescing"
                                           : NULL;
    case DECISION_SPLIT:
        return !is_certain(advice) ? NULL
               : is[LEAST_REST] == NEVER
                   ? "no splitting"
                   : must_format("splits off %" PRId64 " or more",
                                 is[LEAST_REST]);
    case DECISION_FIT:
        return describe_fit(advice);
    case DECISION_GROWTH:
        return describe_growth(advice);
    case DECISION_PLACEMENT:
        return describe_placement(advice);
    case DECISION_REALLOC:
        return describe_realloc(advice);
    default:
        return is[REUSES] ? lists[advice->work.search] : NULL;
    }
}

const char *design_summarize(const advice_t *advice)
{
    static const decision_t order[] = {DECISION_SEARCH,   DECISION_FIT,
                                       DECISION_OVERHEAD, DECISION_MERGE,
                                       DECISION_GROWTH,   DECISION_REALLOC};
    words_t parts = {0};

    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (design_describe(advice, order[i]) != NULL)
            words_add(&parts, design_describe(advice, order[i]));
        else if (order[i] == DECISION_FIT && advice->start.policy.of[REUSES])
            words_add(&parts, "a fit that is not known");
    return words_join(&parts, ", ");
}
