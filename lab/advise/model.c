#include "model.h"

#include <assert.h>
#include <stdlib.h>

#include "base/must.h"
#include "base/rng.h"
#include "tree.h"

enum {
    ORDER_BITS = 36, /* of a key, below the class */
    /* As in plain.c: small requests, and the size of a reserve for them. */
    SMALL = 96,
    RESERVE_SHARE = 16,
    RESERVE_MIN = 64,
    RESERVE_MAX = 4096,
    AMPLE = 64 /* more than any tags take */
};

typedef struct {
    int64_t start;
    int64_t size; /* 0 for no block */
} extent_t;

/* What becomes of a request. */
typedef struct {
    extent_t block;
    int64_t growth;
} choice_t;

typedef struct {
    const int64_t *is; /* the settings */
    tree_t by_address;
    tree_t by_search;
    uint32_t node_count;
    uint32_t spare; /* a list of nodes, through their first children */
    uint64_t clock;
    int64_t end;
    int64_t rover;
    int64_t reserve;  /* the start of a free block; or 0 */
    uint64_t resume;  /* a key of `by_search` */
    extent_t *blocks; /* by slot */
    uint32_t live_count;
    uint32_t free_count;
    replayed_t totals;
} model_t;

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t end_of(extent_t block)
{
    return block.start + block.size;
}

static int64_t size_for(const int64_t *is, uint64_t request)
{
    const int64_t bytes =
        (request < (uint64_t)NEVER ? (int64_t)request : NEVER) + is[OVERHEAD];
    return larger((bytes + is[ALIGN] - 1) & -is[ALIGN], is[SMALLEST]);
}

int64_t model_block_size(const policy_t *policy, uint64_t request)
{
    return size_for(policy->of, request);
}

/* ---- The free blocks ---- */

static extent_t extent_of(const model_t *self, uint32_t node)
{
    assert(node == 0 || self->by_address.nodes != NULL);
    return node != 0 ? (extent_t){(int64_t)self->by_address.nodes[node].key,
                                  self->by_address.nodes[node].size}
                     : (extent_t){0};
}

/* `stamp` is a place in line to take over, or 0 for a new one. */
static uint64_t key_for(model_t *self, extent_t block, uint64_t stamp)
{
    const int64_t last = self->is[LAST_CLASS];
    const uint64_t size =
        (uint64_t)(last != 0 ? smaller(block.size, last + 1) : block.size);
    const uint64_t most = (UINT64_C(1) << ORDER_BITS) - 1;
    const uint64_t classes[] = {
        0, 64 - (uint64_t)__builtin_clzll(size),
        64 - (uint64_t)__builtin_clzll((size - 1) | 1),
        (uint64_t)smaller(block.size / 4, INT64_C(1) << (63 - ORDER_BITS))};
    const uint64_t within =
        stamp != 0                         ? stamp
        : self->is[ORDER] == ORDER_NEWEST  ? most - ++self->clock
        : self->is[ORDER] == ORDER_OLDEST  ? ++self->clock
        : self->is[ORDER] == ORDER_HIGHEST ? most - (uint64_t)block.start
                                           : (uint64_t)block.start;

    return (classes[self->is[CLASSES]] << ORDER_BITS) + within;
}

/* The place in line of the free block around an offset; or 0. */
static uint64_t stamp_at(const model_t *self, int64_t offset)
{
    if (self->is[ORDER] != ORDER_NEWEST && self->is[ORDER] != ORDER_OLDEST)
        return 0;

    const uint32_t node =
        tree_last_before(&self->by_address, (uint64_t)offset + 1);
    return node != 0 && offset < end_of(extent_of(self, node))
               ? self->by_search.nodes[node].key &
                     ((UINT64_C(1) << ORDER_BITS) - 1)
               : 0;
}

static void add_free(model_t *self, int64_t start, int64_t end, uint64_t stamp)
{
    if (start >= end)
        return;

    const uint32_t node = self->spare != 0 ? self->spare : ++self->node_count;
    if (self->spare != 0)
        self->spare = self->by_address.nodes[node].children[0];
    tree_insert(&self->by_address, node, (uint64_t)start, end - start);
    tree_insert(&self->by_search, node,
                key_for(self, (extent_t){start, end - start}, stamp),
                end - start);
    self->free_count++;
}

/* Takes out the free blocks that reach into a range, and returns their span. */
static extent_t take_free(model_t *self, int64_t start, int64_t end)
{
    int64_t low = end;
    int64_t high = start;

    for (uint32_t node = 0;
         (node = tree_last_before(&self->by_address, (uint64_t)end)) != 0 &&
         end_of(extent_of(self, node)) > start;) {
        low = smaller(low, extent_of(self, node).start);
        high = larger(high, end_of(extent_of(self, node)));
        tree_remove(&self->by_address, node);
        tree_remove(&self->by_search, node);
        self->by_address.nodes[node].children[0] = self->spare;
        self->spare = node;
        self->free_count--;
    }
    return (extent_t){low, high - low};
}

static void release(model_t *self, int64_t start, int64_t end)
{
    if (start >= end)
        return;

    const int64_t stays = self->is[MERGED_STAYS] * self->is[MERGES];
    const uint64_t lower =
        stays & STAYS_AS_LOWER ? stamp_at(self, start - 1) : 0;
    const uint64_t upper = stays & STAYS_AS_UPPER ? stamp_at(self, end) : 0;
    const extent_t next_up =
        self->is[RESUMES]
            ? extent_of(self, tree_first_fit(&self->by_search, self->resume, 1))
            : (extent_t){0};
    const extent_t around =
        take_free(self, start - self->is[MERGES], end + self->is[MERGES]);
    const bool merged = around.size > 0;

    start = smaller(start, around.start);
    end = larger(end, end_of(around));
    if ((start < self->rover && self->rover < end) ||
        self->is[ROVER_FOLLOWS] >= (merged ? FOLLOWS_MERGES : FOLLOWS_FREES))
        self->rover = start;
    if (start <= self->reserve && self->reserve < end)
        self->reserve = 0;
    add_free(self, start, end, lower != 0 ? lower : upper);
    if (next_up.size != 0 && start <= next_up.start && next_up.start < end)
        self->resume = stamp_at(self, start);
}

/* The free block that ends at an offset, or that starts there; or none. */
static extent_t free_below(const model_t *self, int64_t offset)
{
    const extent_t block =
        extent_of(self, tree_last_before(&self->by_address, (uint64_t)offset));
    return end_of(block) == offset ? block : (extent_t){offset, 0};
}

static int64_t free_above(const model_t *self, int64_t offset)
{
    const extent_t block = extent_of(
        self, tree_last_before(&self->by_address, (uint64_t)offset + 1));
    return block.start == offset ? block.size : 0;
}

/* ---- Choices ---- */

static extent_t cut(const model_t *self, extent_t room, int64_t size,
                    bool may_be_high)
{
    if (room.size - size < self->is[LEAST_REST])
        return room;
    if (may_be_high && room.size - size >= self->is[HIGH_REST] &&
        (size >= self->is[HIGH_FROM] || size < self->is[HIGH_BELOW]))
        return (extent_t){end_of(room) - size, size};
    return (extent_t){room.start, size};
}

static int64_t growth_for(const model_t *self, int64_t needed, int64_t least)
{
    const int64_t unit = larger(self->is[GROWTH_UNIT], 1);
    const int64_t bytes = larger(needed + self->is[GROWTH_EXTRA], least);

    return (bytes + unit - 1) / unit * unit;
}

/* The block at the heap's end is used last, and from its low end. */
static choice_t choose_with_reserve(const model_t *self, int64_t size)
{
    const extent_t last = free_below(self, self->end);
    const extent_t top =
        last.start != self->reserve ? last : (extent_t){self->end, 0};
    const int64_t share = self->end / RESERVE_SHARE & -self->is[ALIGN];
    uint32_t node = tree_first_fit(&self->by_search, 0, size);

    while (node != 0 &&
           (extent_of(self, node).start == top.start ||
            (extent_of(self, node).start == self->reserve && size >= SMALL)))
        node = tree_first_fit(&self->by_search,
                              self->by_search.nodes[node].key + 1, size);
    if (node != 0 || top.size >= size)
        return (choice_t){
            cut(self, node != 0 ? extent_of(self, node) : top, size, node != 0),
            0};
    if (size >= SMALL)
        return (choice_t){{top.start, size}, size - top.size};

    const int64_t growth =
        larger(size, smaller(RESERVE_MAX, larger(RESERVE_MIN, share)));
    return (choice_t){
        cut(self, (extent_t){last.start, last.size + growth}, size, false),
        growth};
}

static choice_t choose_new(model_t *self, int64_t size)
{
    if (self->is[RESERVES])
        return choose_with_reserve(self, size);

    const bool roves =
        self->is[ORDER] >= ORDER_ROVER && self->is[CLASSES] == CLASSES_NONE;
    uint32_t node =
        roves ? tree_first_fit(&self->by_search,
                               (uint64_t)(self->rover + self->is[ROVER_SKIPS]),
                               size)
        : self->is[RESUMES]
            ? tree_first_fit(&self->by_search, self->resume, size)
            : 0;

    self->totals.blocks += self->live_count + self->free_count;
    self->totals.free_blocks += self->free_count;
    if (node == 0 && !(roves && self->is[ROVER_STOPS]))
        node = tree_first_fit(&self->by_search, 0, size);
    if (node != 0)
        return (choice_t){cut(self, extent_of(self, node), size, true), 0};

    const extent_t top = self->is[MERGES] && !self->is[GROWS_APART]
                             ? free_below(self, self->end)
                             : (extent_t){self->end, 0};
    const int64_t growth = growth_for(
        self, size - (self->is[GROWS_BY_LACK] ? top.size : 0), self->is[CHUNK]);
    return (choice_t){
        cut(self, (extent_t){top.start, top.size + growth}, size, true),
        growth};
}

static choice_t choose_resized(model_t *self, extent_t old, uint64_t request)
{
    const int64_t *const is = self->is;
    int64_t size = size_for(is, request);
    const int64_t above = is[TAKES_NEXT] ? free_above(self, end_of(old)) : 0;
    extent_t room = {old.start, old.size + above};
    bool splits = is[SPLITS_NEXT];
    int64_t growth = 0;

    if (is[KEEPS] &&
        size_for(is, request + (uint64_t)is[KEEP_MARGIN]) <= old.size)
        return (choice_t){is[TRIMS] ? cut(self, old, size, false) : old, 0};
    size += is[SLACK];
    if (room.size < size && is[GROWS_LAST] &&
        end_of(is[ONLY_LAST] ? old : room) == self->end) {
        growth = growth_for(self, size - room.size, is[LAST_CHUNK]);
        room.size += growth;
    } else if ((room.size < size || is[SLIDES_FIRST]) && is[SLIDES]) {
        const extent_t below = free_below(self, old.start);

        if (below.size != 0) {
            room = (extent_t){below.start,
                              below.size +
                                  (is[SLIDES_ALONE] ? old.size : room.size)};
            splits = is[SPLITS_BELOW];
        }
    }
    if (room.size < size || room.size == old.size)
        return choose_new(
            self,
            size_for(is, request + request * (uint64_t)is[MOVE_PERCENT] / 100) +
                is[SLACK] + is[MOVE_SLACK]);
    return (choice_t){splits ? cut(self, room, size, false) : room, growth};
}

/* Takes a block out of the free ones. `moves`: it is not resized in place. */
static void claim(model_t *self, choice_t choice, bool moves)
{
    const extent_t new = choice.block;
    const uint64_t place = stamp_at(self, end_of(new) - 1);
    const uint64_t stamp = self->is[REST_STAYS] ? place : 0;
    const extent_t around = take_free(self, new.start, end_of(new));
    const bool leaves_rest = end_of(new) < end_of(around);

    add_free(self, around.start, new.start, leaves_rest ? 0 : stamp);
    add_free(self, end_of(new), end_of(around), stamp);
    if (self->is[RESUMES] && moves)
        self->resume = leaves_rest ? stamp_at(self, end_of(new)) : place;
    if ((moves || self->is[ROVER_RESIZES]) && !self->is[ROVER_STAYS] &&
        (choice.growth == 0 || self->is[ORDER] == ORDER_ROVER_GROWN))
        self->rover = smaller(new.start, around.start);
}

static void carry_out(model_t *self, extent_t *block, choice_t choice)
{
    const extent_t old = *block;
    const extent_t new = choice.block;
    const bool moves = new.start != old.start;
    const int64_t reserve = self->reserve;

    if (self->is[GROWS_APART] && new.start >= self->end)
        add_free(self, self->end, self->end + choice.growth, 0);
    else
        release(self, self->end, self->end + choice.growth);
    self->end += choice.growth;
    if (new.size != 0)
        claim(self, choice, moves);
    if (self->is[RESERVES] && new.size != 0)
        self->reserve = new.start == reserve ||
                                (choice.growth != 0 && new.size < SMALL &&moves)
                            ? end_of(new)
                            : reserve;
    if (self->is[TAIL_APART] && !moves && new.size != 0) {
        add_free(self, end_of(new), end_of(old), 0);
    } else if (self->is[REUSES]) {
        release(self, old.start,
                new.size != 0 ? smaller(end_of(old), new.start) : end_of(old));
        release(self,
                larger(old.start, new.size != 0 ? end_of(new) : end_of(old)),
                end_of(old));
    }
    if (new.size != 0 && new.start != old.start)
        self->totals.moved += (double)smaller(old.size, new.size);
    self->totals.placements =
        rng_mix(self->totals.placements +
                (uint64_t)(new.start + (new.size << 20) + (self->end << 40)));
    self->live_count += (uint32_t)((new.size != 0) - (old.size != 0));
    *block = new;
}

static choice_t choose(model_t *self, const request_t *request)
{
    const extent_t old = self->blocks[request->slot];

    if (request->size == 0)
        return (choice_t){0};
    return old.size != 0 ? choose_resized(self, old, request->size)
                         : choose_new(self, size_for(self->is, request->size));
}

/* ---- Runs ---- */

static model_t open_model(const policy_t *policy, const trace_t *trace)
{
    model_t self = {.is = policy->of,
                    .end = policy->of[FIRST_OFFSET] + policy->of[FIRST_FREE],
                    .blocks = must_calloc(trace->ids.count, sizeof(extent_t))};

    add_free(&self, policy->of[FIRST_OFFSET], self.end, 0);
    self.reserve = policy->of[RESERVES] ? policy->of[FIRST_OFFSET] : 0;
    return self;
}

static void close_model(model_t *self)
{
    free(self->by_address.nodes);
    free(self->by_search.nodes);
    free(self->blocks);
}

replayed_t model_replay(const policy_t *policy, const trace_t *trace,
                        int64_t first_size)
{
    model_t self = open_model(policy, trace);
    const int64_t first_end = self.end;

    for (const request_t *it = trace->requests;
         it != trace->requests + trace->count; it++)
        if (it->op != OP_FREE_NULL)
            carry_out(&self, &self.blocks[it->slot], choose(&self, it));
    self.totals.utilization =
        (double)trace->peak_bytes /
        (double)larger(1, first_size + self.end - first_end);
    close_model(&self);
    return self.totals;
}

followed_t model_follow(const policy_t *policy, const observed_t *observed,
                        uint32_t most_requests)
{
    model_t self = open_model(policy, &observed->trace);
    uint64_t heap_size = observed->run.summary.first_heap_size;
    followed_t result = {0};
    double choices = 0;

    for (uint32_t i = 0;
         i < observed->run.summary.step_count && i < most_requests; i++) {
        const request_t *const request = &observed->trace.requests[i];
        const step_t step = observed->run.steps[i];
        const int64_t growth = (int64_t)(step.heap_size - heap_size);

        heap_size = step.heap_size;
        if (step.offset == UNCHANGED)
            continue;

        extent_t *const block = &self.blocks[request->slot];
        choice_t choice = choose(&self, request);
        if (step.offset > 0) {
            const int64_t size = size_for(self.is, request->size);

            choices += 2;
            result.placed += 2 * (choice.block.start == step.offset);
            result.agreement +=
                (choice.block.start == step.offset) + (choice.growth == growth);
            result.missed_fits +=
                growth > 0 && block->size == 0 &&
                tree_first_fit(&self.by_search, 0, size + AMPLE) != 0;
            if (choice.block.start != step.offset || choice.growth != growth)
                choice.block =
                    (extent_t){step.offset, step.offset == block->start
                                                ? larger(size, block->size)
                                                : size};
        } else {
            choice.block = (extent_t){0};
        }
        choice.growth = growth;
        carry_out(&self, block, choice);
    }
    result.placed /= choices != 0 ? choices : 1;
    result.agreement /= choices != 0 ? choices : 1;
    close_model(&self);
    return result;
}
