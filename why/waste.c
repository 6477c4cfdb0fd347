#include "waste.h"

#include <inttypes.h>
#include <sys/mman.h>

#include "base/must.h"
#include "base/say.h"
#include "memlib.h"

enum {
    TAGS = 32,             /* more than a block needs beyond its payload */
    MOST_STEPS = 100000000 /* over blocks, in all the walks of one trace */
};

/* How often something was seen, and its worst case. */
typedef struct {
    uint32_t count;
    uint32_t line;
    size_t size;
    size_t request;
} tally_t;

/* It lies in shared memory. */
typedef struct {
    layout_t layout;
    row_t row;
    uint64_t steps;
    size_t heap_size;
    bool misread; /* a walk did not reach the heap's end */
    tally_t unmerged;
    tally_t growth;
    tally_t oversized;
} survey_t;

static void count(tally_t *tally, const replay_t *replay, size_t size)
{
    const size_t request = request_size(replay->request);

    if (tally->count++ == 0 || size - request > tally->size - tally->request)
        *tally = (tally_t){tally->count, replay->request->line, size, request};
}

static bool walk(survey_t *self)
{
    if (self->steps > MOST_STEPS || self->misread)
        return false;
    layout_walk(
        &self->layout,
        (heap_view_t){mem_heap_lo(), (uintptr_t)mem_heap_lo(), mem_heapsize()},
        &self->row);
    self->steps += self->row.count;
    self->misread = !self->row.whole;
    return self->row.whole;
}

/* A hole that fits is still there after the growth, unless it was the last
 * block. */
static void look_for_hole(survey_t *self, const replay_t *replay)
{
    const uintptr_t old_end = (uintptr_t)mem_heap_lo() + self->heap_size;
    size_t largest = 0;

    for (const block_t *it = self->row.blocks;
         it != self->row.blocks + self->row.count; it++)
        if (it->free && it->header + it->size + TAGS < old_end &&
            it->size > largest)
            largest = it->size;
    if (largest >= replay->request->size + TAGS)
        count(&self->growth, replay, largest);
}

static void look_at_neighbours(survey_t *self, const replay_t *replay)
{
    const block_t *const block =
        row_around(&self->row, (uintptr_t)replay->before.ptr);

    if (block != NULL && block->free &&
        ((block != self->row.blocks && block[-1].free) ||
         (block + 1 != self->row.blocks + self->row.count && block[1].free)) &&
        self->unmerged.count++ == 0)
        self->unmerged.line = replay->request->line;
}

static bool survey(void *shared, replay_t *replay)
{
    survey_t *const self = shared;
    const request_t *const request = replay->request;

    if (request != NULL && replay->outcome->replay == 1 && walk(self)) {
        const block_t *const block =
            row_at(&self->row, (uintptr_t)replay->result - self->layout.lead);

        if (request->op == OP_FREE)
            look_at_neighbours(self, replay);
        if (request->op == OP_MALLOC && mem_heapsize() > self->heap_size)
            look_for_hole(self, replay);
        if (request->size != 0 && block != NULL &&
            block->size > request->size + request->size / 2 + 2 * TAGS)
            count(&self->oversized, replay, block->size);
    }
    self->heap_size = mem_heapsize();
    return true;
}

static void print_survey(const survey_t *it)
{
    if (it->unmerged.count != 0)
        printf(
            "    %" PRIu32
            " free%s left free neighbours unmerged, the first at line %" PRIu32
            ".\n",
            it->unmerged.count, say_plural(it->unmerged.count),
            it->unmerged.line);
    if (it->growth.count != 0)
        printf("    %" PRIu32 " request%s grew the heap although a free block "
               "fitted; at line %" PRIu32 ", one of %zu bytes for %zu.\n",
               it->growth.count, say_plural(it->growth.count), it->growth.line,
               it->growth.size, it->growth.request);
    if (it->oversized.count != 0)
        printf("    %" PRIu32
               " request%s got a far larger block; at line %" PRIu32
               ", %zu bytes for %zu.\n",
               it->oversized.count, say_plural(it->oversized.count),
               it->oversized.line, it->oversized.size, it->oversized.request);
    if (it->unmerged.count + it->growth.count + it->oversized.count == 0)
        puts("    No unmerged neighbours, missed fits or oversized blocks were "
             "seen.");
    if (it->steps > MOST_STEPS)
        puts("    That is from the first part of the trace.");
}

void waste_print(const trial_t *trial, const layout_t *layout)
{
    survey_t *const it = must_share(sizeof *it);
    trial_t surveyed = *trial;

    it->layout = *layout;
    surveyed.extra = (observer_t){.after = survey, .self = it};
    surveyed.terms.sandbox.output = OUTPUT_NOWHERE;

    const outcome_t outcome = judge_once(&surveyed);
    if (outcome.fault != FAULT_NONE)
        printf("%s could not be walked: without optimization it %s.\n",
               trial->trace->path,
               outcome.fault == FAULT_TIMEOUT ? "takes too long" : "fails");
    else
        printf("%s has %.1f%% utilization.\n", trial->trace->path,
               100 * (double)outcome.peak_bytes /
                   (double)outcome.graded_heap_size);
    if (outcome.fault == FAULT_NONE && it->misread)
        puts("    The inferred layout does not fit its heap, so nothing more "
             "is known.");
    else if (outcome.fault == FAULT_NONE)
        print_survey(it);
    munmap(it, sizeof *it);
}
