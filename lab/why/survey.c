#include "survey.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/say.h"
#include "toolchain/jobs.h"

enum {
    /* So many blocks are checked for each request, on average. */
    BLOCKS_A_REQUEST = 48,
    PARTS = 8,        /* of a trace, of which the shrinker drops one */
    MOST_ROUNDS = 40, /* of that */
    MOST_SHRUNK = 3
};

/* What a whole trace showed. It lies in shared memory. */
typedef struct {
    uint32_t request;
    bool violates;
    bool is_cut;
    bool is_misread;
} verdict_t;

typedef struct {
    const heap_model_t *model;
    const words_t *paths;
    verdict_t *verdicts;
} survey_t;

/* `*sound` is the last event at which the heap was seen to be sound. Past it,
 * every request is checked if `densely` is set. */
static violations_t play(const recording_t *recording, const layout_t *layout,
                         event_index_t *sound, bool densely)
{
    memory_t memory = memory_create(recording);
    heap_t heap = {0};
    violations_t found = {0};
    size_t credit = 0;

    while (found.count == 0 && memory_finish_request(&memory)) {
        credit += BLOCKS_A_REQUEST;
        if (memory.now <= *sound ||
            (!densely && credit < heap.count && memory.now != recording->count))
            continue;
        credit = 0;
        heap_read(&heap, layout, &memory);
        found = invariants_check_trusted(&heap);
        *sound = found.count == 0 ? memory.now : *sound;
    }
    heap_destroy(&heap);
    memory_destroy(&memory);
    return found;
}

violations_t survey_first(const recording_t *recording, const layout_t *layout)
{
    event_index_t sound = 0;
    const violations_t found =
        play(recording, layout, &sound, recording->header->is_full);

    return found.count != 0 && !recording->header->is_full
               ? play(recording, layout, &sound, true)
               : found;
}

static bool survey_trace(size_t number, void *context)
{
    const survey_t *const self = context;
    const recording_t recording = heap_model_record(
        self->model, watch_load_trace(self->paths->all[number]), 0);
    const violations_t found = survey_first(&recording, &self->model->layout);
    /* In a replay that passes, a broken walk more likely means a misreading. */
    const bool is_misread =
        found.count != 0 && recording.header->fault == FAULT_NONE &&
        is_one_of(found.all->invariant->id, "size marked room");

    self->verdicts[number] = (verdict_t){
        found.count != 0 ? recording.events[found.all->seen].request : 0,
        found.count != 0 && !is_misread,
        recording.header->is_cut || recording.header->fault == FAULT_TIMEOUT,
        is_misread};
    return true;
}

/* ---- The smallest trace ---- */

/* The first requests of a trace, without the blocks in a range of slots. */
static trace_t without(const trace_t *whole, uint32_t count, uint32_t from,
                       uint32_t to)
{
    trace_t trace = {0};

    for (const request_t *it = whole->requests; it != whole->requests + count;
         it++)
        if (it->op != OP_FREE_NULL && (it->slot < from || it->slot >= to))
            trace_add(&trace, it->op == OP_REALLOC_NULL ? OP_REALLOC : it->op,
                      it->slot, it->size, 0);
    if (trace.count == 0)
        trace_add_malloc(&trace, 0, 1);
    trace_renumber(&trace);
    watch_save_trace(&trace);
    return trace;
}

/* Drops ranges of blocks while the same invariant is still the first to break.
 */
static trace_t shrink(const heap_model_t *model, const trace_t *whole,
                      uint32_t request, const invariant_t **invariant)
{
    trace_t best = without(whole, request, 0, 0);
    uint32_t length = (best.ids.count + 1) / 2;
    uint32_t from = 0;

    for (int round = 0; round < MOST_ROUNDS && length != 0 &&
                        (round < PARTS || best.count < 2000);
         round++) {
        const size_t count = best.count > 500 ? 2 : PARTS;
        trace_t *const tried = must_calloc(count, sizeof *tried);
        bool shrank = false;

        for (uint32_t i = 0; i < count; i++)
            tried[i] = without(&best, best.count, from + i * length,
                               from + (i + 1) * length);

        recording_t *const results = watch_record(
            model->watch, tried, (record_options_t[PARTS]){0}, count);
        for (size_t i = 0; i < count; i++) {
            const violations_t found =
                shrank || tried[i].count >= best.count
                    ? (violations_t){0}
                    : survey_first(&results[i], &model->layout);

            if (found.count != 0 &&
                (*invariant == NULL || found.all->invariant == *invariant)) {
                *invariant = found.all->invariant;
                best =
                    without(&tried[i],
                            results[i].events[found.all->seen].request, 0, 0);
                shrank = true;
            }
            recording_destroy(&results[i]);
        }
        from += shrank ? 0 : (uint32_t)count * length;
        if (from >= best.ids.count) {
            from = 0;
            length /= 2;
        }
    }
    return best;
}

/* Adds the first violation in a recording, unless its line has been named. */
static void add_first(findings_t *findings, analysis_t *analysis,
                      const recording_t *recording)
{
    const violations_t found = survey_first(recording, analysis->layout);

    analysis->recording = recording;
    if (found.count == 0)
        return;

    const location_t place = analysis_locate(analysis, found.all);
    for (size_t i = 0; i < findings->count; i++)
        if (place.count == 0 ||
            (strcmp(findings->all[i].rule, found.all->invariant->id) == 0 &&
             strcmp(findings->all[i].function, place.lines[0].function) == 0))
            return;
    if (place.count == 0)
        return;

    finding_t finding =
        finding_make(analysis, found.all, place.lines[0], FINDING_VIOLATION);
    finding.trace = recording->trace->path;
    findings_add(findings, finding);
}

/* Shrinks a finding's trace, and saves that. */
static void settle(finding_t *finding, analysis_t *analysis, const char *path)
{
    const invariant_t *invariant = invariants_find(finding->rule);
    trace_t *const small = must_calloc(1, sizeof *small);
    findings_t again = {0};

    *small = shrink(analysis->model, watch_load_trace(finding->trace),
                    finding->at, &invariant);
    add_first(&again, analysis,
              watch_record(analysis->model->watch, small,
                           &(record_options_t){.is_full = true}, 1));
    if (again.count != 0 && strcmp(again.all->function, finding->function) == 0)
        *finding = *again.all;
    else
        *small = without(watch_load_trace(finding->trace), finding->at, 0, 0);
    if (!outfile_write(path, trace_write, small))
        exit(EXIT_USAGE);
    finding->trace = path;
}

findings_t survey_run(const heap_model_t *model, const words_t *traces,
                      const char *folder, words_t *notes)
{
    const words_t unchecked = invariants_unchecked(&model->layout);
    survey_t self = {model, traces,
                     must_share(traces->count * sizeof(verdict_t) + 1)};
    findings_t findings = {0};

    words_extend(notes, &unchecked);
    if (!model->layout.known || model->layout.doubt != NULL)
        return findings;

    analysis_t analysis = analysis_open(model, model->probes, FAULT_NONE);
    for (size_t i = 0; i < model->probe_count; i++)
        add_first(&findings, &analysis, &model->probes[i]);
    jobs_run(traces->count, survey_trace, &self);
    for (size_t i = 0; i < traces->count; i++) {
        const verdict_t it = self.verdicts[i];

        if (it.is_misread)
            words_format(
                notes, "The blocks could not be read from request %u of %s on.",
                (unsigned)it.request, path_leaf(traces->all[i]));
        else if (it.is_cut && !it.violates)
            words_format(notes,
                         "Only the start of %s was checked: the rest is too "
                         "long or too large.",
                         path_leaf(traces->all[i]));
        if (it.violates) {
            recording_t *const recording = must_calloc(1, sizeof *recording);

            *recording =
                heap_model_record(model, watch_load_trace(traces->all[i]),
                                  it.request + (it.request == 0));
            add_first(&findings, &analysis, recording);
        }
    }
    for (size_t i = 0; i < findings.count && i < MOST_SHRUNK; i++)
        settle(
            &findings.all[i], &analysis,
            must_format("%s/%s-%zu.rep", folder, findings.all[i].rule, i + 1));
    for (size_t i = MOST_SHRUNK; i < findings.count; i++) {
        const trace_t start = without(watch_load_trace(findings.all[i].trace),
                                      findings.all[i].at, 0, 0);

        findings.all[i].trace =
            must_format("%s/%s-%zu.rep", folder, findings.all[i].rule, i + 1);
        if (!outfile_write(findings.all[i].trace, trace_write, &start))
            exit(EXIT_USAGE);
    }
    return findings;
}
