#include "roles.h"

#include <string.h>

#include "base/must.h"
#include "heap/infer.h"

enum {
    MOST_NAMES = 32
};

typedef struct {
    const char *names[MOST_NAMES];
    uint32_t votes[JOBS + 1][MOST_NAMES]; /* and for what marks a block free */
    size_t most_lists;
} poll_t;

static void vote(poll_t *poll, job_kind_t job, const recording_t *recording,
                 event_index_t index)
{
    const char *const name =
        recording_place(recording, recording_lift(recording, index)).function;

    for (size_t i = 0; i < MOST_NAMES && *name != '\0'; i++)
        if (poll->names[i] == NULL || strcmp(poll->names[i], name) == 0) {
            poll->names[i] = name;
            poll->votes[job][i]++;
            return;
        }
}

/* The event, or call, in the innermost function that another lies within too.
 */
static event_index_t in_common(const recording_t *recording, event_index_t one,
                               event_index_t other)
{
    while (recording_caller(recording, one) != 0 &&
           !recording_is_within(recording, other, recording->events[one].frame))
        one = recording_caller(recording, one);
    return one;
}

static event_index_t fresh_header(const heap_t *heap, const block_t *block)
{
    return block >= heap->blocks && block < heap->blocks + heap->count &&
                   memory_is_fresh(heap->memory, heap_word(heap, block, 0))
               ? memory_writer(heap->memory, heap_word(heap, block, 0))
               : 0;
}

/* A search reads the heap before anything is stored. A placement unlinks, and
 * writes one or two headers. */
static void watch_malloc(poll_t *poll, const heap_t *heap, const block_t *block)
{
    const recording_t *const recording = heap->memory->recording;
    event_index_t store = 0; /* the first */
    bool grew = false;

    for (event_index_t i = heap->memory->begun; i < heap->memory->now; i++) {
        const event_t *const event = &recording->events[i];
        const event_index_t call = recording_lift(recording, i);

        if (store == 0 && event->kind == EVENT_STORE &&
            memory_in_heap(heap->memory, event->address))
            store = i;
        grew |= event->kind == EVENT_GROW;
        if (event->kind == EVENT_LOAD && store == 0 && !grew &&
            event->address != (block != NULL ? heap_word(heap, block, 0) : 0) &&
            heap_at(heap, (int64_t)(event->address - heap->memory->start)) !=
                NULL)
            vote(poll, JOB_SEARCH, recording, i);
        if (event->kind == EVENT_GROW)
            vote(poll, JOB_GROW, recording,
                 recording_caller(recording, call) != 0
                     ? recording_caller(recording, call)
                     : call);
    }
    if (block == NULL || grew || fresh_header(heap, block) == 0)
        return;

    const event_index_t rest = block != heap->blocks && !block[-1].allocated &&
                                       fresh_header(heap, block - 1) != 0
                                   ? fresh_header(heap, block - 1)
                                   : fresh_header(heap, block + 1);
    const event_index_t whole =
        in_common(recording, store, fresh_header(heap, block));
    vote(poll, JOB_PLACE, recording,
         recording_caller(recording, whole) != 0 &&
                 recording_caller(recording,
                                  recording_caller(recording, whole)) == 0 &&
                 recording_is_within(recording, rest != 0 ? rest : whole,
                                     recording->events[whole].frame)
             ? whole
         : rest != 0 ? in_common(recording, fresh_header(heap, block), rest)
                     : fresh_header(heap, block));
}

/* Coalescing looks at both neighbours, and then writes the merged header. */
static void watch_free(poll_t *poll, const heap_t *heap, const block_t *block)
{
    const memory_t *const memory = heap->memory;
    const uint64_t header =
        memory->given_up.address - heap->layout->payload_offset;
    const event_index_t merged = fresh_header(heap, block);

    if (merged != 0)
        vote(poll, JOBS, memory->recording, merged);
    for (event_index_t i = memory->begun;
         merged != 0 && header != heap_word(heap, block, 0) && i < merged; i++)
        if (memory->recording->events[i].kind == EVENT_LOAD &&
            (memory->recording->events[i].address ==
                 header - heap->layout->footer_back ||
             memory->recording->events[i].address ==
                 heap_word(heap, block, 0))) {
            vote(poll, JOB_MERGE, memory->recording,
                 in_common(memory->recording, i, merged));
            return;
        }
}

static void watch_request(void *context, const heap_t *heap)
{
    poll_t *const poll = context;
    const memory_t *const memory = heap->memory;
    const request_t *const request =
        recording_request(memory->recording, memory->begun);
    const uint64_t payload =
        (request != NULL && request->op == OP_FREE ? memory->given_up
                                                   : memory->unfilled)
            .address;
    const block_t *const block =
        heap_around(heap, (int64_t)(payload - memory->start));

    if (heap->layout->list_doubt == NULL && heap->list_count > poll->most_lists)
        poll->most_lists = heap->list_count;
    if (request != NULL && request->op == OP_MALLOC)
        watch_malloc(poll, heap, block);
    if (request != NULL && request->op == OP_FREE && block != NULL)
        watch_free(poll, heap, block);
    /* To grow in place, a function reads the next header and writes its own. */
    if (request == NULL || request->op != OP_REALLOC || block == NULL ||
        payload != memory->given_up.address ||
        request->size <= memory->given_up.size ||
        fresh_header(heap, block) == 0)
        return;
    for (event_index_t i = memory->begun; i < fresh_header(heap, block); i++)
        if (memory->recording->events[i].kind == EVENT_LOAD &&
            memory->recording->events[i].address - payload < block->size) {
            vote(poll, JOB_RESIZE, memory->recording,
                 in_common(memory->recording, i, fresh_header(heap, block)));
            return;
        }
}

const braces_t *roles_body(const outline_t *outline, const char *name)
{
    for (const braces_t *it = outline->blocks;
         it != outline->blocks + outline->block_count; it++)
        if (it->parent == NO_BLOCK &&
            (token_is(it->function, name) ||
             (starts_with(name, "mm_") && token_is(it->function, name + 3))))
            return it;
    return NULL;
}

roles_t roles_find(const version_t *version, const heap_model_t *model)
{
    static const char *const defaults[JOBS] = {
        "mm_malloc",  "mm_malloc", "mm_free", "mm_malloc",
        "mm_realloc", "mm_malloc", "mm_init"};
    poll_t poll = {0};
    roles_t self = {0};

    infer_hold_vote((evidence_t){model->probes, model->probe_count},
                    &model->layout, watch_request, &poll);
    self.most_lists = poll.most_lists;
    /* A file that never coalesces would do it where it marks a block free. */
    if (memcmp(poll.votes[JOB_MERGE], (uint32_t[MOST_NAMES]){0},
               sizeof *poll.votes) == 0)
        memcpy(poll.votes[JOB_MERGE], poll.votes[JOBS], sizeof *poll.votes);
    for (size_t job = 0; job < JOBS; job++) {
        size_t best = 0;

        for (size_t i = 1; i < MOST_NAMES; i++)
            best = poll.votes[job][i] > poll.votes[job][best] ? i : best;

        const char *const name =
            poll.votes[job][best] != 0 ? poll.names[best] : defaults[job];
        const braces_t *const body = roles_body(&version->outline, name);
        self.of[job] =
            (function_t){body != NULL ? token_spell(body->function) : name,
                         body != NULL ? body->function->line : 0};
    }
    return self;
}
