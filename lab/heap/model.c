#include "model.h"

#include <assert.h>
#include <string.h>

#include "base/must.h"
#include "base/rng.h"
#include "driver/outcome.h"
#include "infer.h"
#include "runner/ladder.h"

enum {
    BLOCKS = 14,
    STEPS = 90,
    COMBS = 3,
    CHURNS = 3,
    MOST_PROBES = RUNGS + COMBS + CHURNS + 1
};

_Static_assert(FIRST_REALLOC_PROBE == FIRST_REALLOC_RUNG - 1,
               "rung 0 has no probe");

/* Blocks of many sizes, of one, or of the least; then every other is freed. */
static trace_t make_comb(uint32_t kind)
{
    trace_t trace = {0};

    for (uint32_t id = 0; id < BLOCKS; id++)
        trace_add_malloc(&trace, id,
                         kind == 0   ? 40 + 88 * id
                         : kind == 1 ? 200
                                     : 1 + id / 2);
    for (uint32_t id = kind % 2; id < BLOCKS - 1; id += 2)
        trace_add_free(&trace, id);
    trace_add_malloc(&trace, BLOCKS, kind == 0 ? 720 : 4);
    trace_add_free(&trace, 3 - kind % 2);
    return trace;
}

/* Every way to split and to merge, with sizes of up to so many bits. */
static trace_t make_churn(uint32_t bits, bool resizes)
{
    trace_t trace = {0};
    rng_t rng = {bits};
    uint32_t sizes[BLOCKS] = {0};

    for (int step = 0; step < STEPS; step++) {
        const uint32_t id = rng_below(&rng, BLOCKS);

        if (!trace_is_live(&trace, id))
            trace_add_malloc(&trace, id,
                             sizes[id] =
                                 rng_skewed(&rng, bits) + (bits > 10 ? 60 : 0));
        else if (resizes && step > STEPS / 2 && step % 2 == 0)
            trace_add_realloc(&trace, id, sizes[id] += rng_skewed(&rng, bits));
        else
            trace_add_free(&trace, id);
    }
    return trace;
}

heap_model_t heap_model_open(const version_t *version, const trace_t *extra,
                             uint32_t replays)
{
    const bool resizes =
        words_contain(&version->subject->globals, "mm_realloc");
    trace_t *const traces = must_calloc(MOST_PROBES, sizeof *traces);
    record_options_t options[MOST_PROBES] = {0};
    heap_model_t self = {0};
    size_t count = 0;

    self.watch = watch_open(version, &self.trouble);
    self.layout.doubt = "the file could not be watched";
    if (self.watch == NULL)
        return self;
    for (uint32_t rung = RUNG_INIT + 1;
         rung < (resizes ? RUNGS : FIRST_REALLOC_RUNG); rung++)
        traces[count++] = ladder_trace(rung);
    for (uint32_t i = 0; i < COMBS + CHURNS; i++) {
        traces[count] = i < COMBS ? make_comb(i)
                                  : make_churn(7 + 3 * (i - COMBS),
                                               resizes && i == COMBS + 1);
        trace_renumber(&traces[count++]);
    }
    for (size_t i = 0; i < count; i++) {
        watch_save_trace(&traces[i]);
        options[i].is_full = true;
        options[i].most_events = 1 << 17;
    }
    if (extra != NULL)
        traces[count] = *extra;
    options[count] = (record_options_t){.is_full = true, .replays = replays};
    self.probes =
        watch_record(self.watch, traces, options, count + (extra != NULL));
    self.probe_count = count;
    self.extra = extra != NULL ? &self.probes[count] : NULL;
    self.layout =
        infer_layout((evidence_t){self.probes, count + (extra != NULL)});
    return self;
}

void heap_model_drop_doubts(heap_model_t *self)
{
    for (size_t i = 0; i < self->probe_count; i++)
        if (self->probes[i].header->fault != FAULT_NONE)
            return;
    if (self->layout.doubt != NULL)
        self->layout = (layout_t){.doubt = self->layout.doubt};
    self->layout.has_lists &= self->layout.list_doubt == NULL;
}

recording_t heap_model_record(const heap_model_t *self, const trace_t *trace,
                              uint32_t last)
{
    assert(self->watch != NULL);
    return *watch_record(self->watch, trace,
                         &(record_options_t){.last_request = last}, 1);
}
