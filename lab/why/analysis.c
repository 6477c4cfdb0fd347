#include "analysis.h"

#include <assert.h>

#include "heap/infer.h"

static void note_callers(words_t *names, const recording_t *recording,
                         event_index_t at)
{
    for (; at != 0; at = recording_caller(recording, at))
        words_include(names, recording_place(recording, at).function);
}

/* What grows the heap counts too, though its tags are soon overwritten. */
static void note_tag_writers(void *names, const heap_t *heap)
{
    const memory_t *const memory = heap->memory;

    for (event_index_t i = memory->begun; i < memory->now; i++)
        if (memory->recording->events[i].kind == EVENT_GROW)
            note_callers(names, memory->recording, i);
    for (size_t i = 0; i < 2 * heap->count; i++) {
        const block_t *const block = &heap->blocks[i / 2];
        const uint64_t tag =
            i % 2 == 0 ? heap_word(heap, block, 0) : heap_footer(heap, block);

        if (memory_is_fresh(memory, tag) &&
            (i % 2 == 0 ||
             layout_has_footer(heap->layout, block->allocated, block->size)) &&
            layout_size(heap->layout, memory_read(memory, tag, WORD)) ==
                block->size)
            note_callers(names, memory->recording, memory_writer(memory, tag));
    }
}

analysis_t analysis_open(const heap_model_t *model,
                         const recording_t *recording, fault_t fault)
{
    analysis_t self = {model, &model->layout, recording, fault, {0}};

    assert(model->watch != NULL);
    infer_hold_vote((evidence_t){model->probes, model->probe_count},
                    self.layout, note_tag_writers, &self.tag_writers);
    return self;
}

memory_t analysis_memory_at(const analysis_t *self, event_index_t index)
{
    memory_t memory = memory_create(self->recording);

    while (memory.now < index)
        memory_step(&memory);
    return memory;
}

event_index_t analysis_last_write(const analysis_t *self, uint64_t word,
                                  event_index_t until)
{
    for (event_index_t i = until; i > self->recording->start && word != 0; i--)
        if (event_is_write(&self->recording->events[i]) &&
            event_touches(&self->recording->events[i], word, WORD))
            return i;
    return 0;
}

event_index_t analysis_next_load(const analysis_t *self, uint64_t word,
                                 event_index_t after)
{
    const recording_t *const recording = self->recording;

    for (event_index_t i = after + 1; i < recording->count; i++) {
        const event_t *const event = &recording->events[i];

        if (!event_touches(event, word, WORD))
            continue;
        if (event_is_write(event))
            return 0;
        if (!recording_place(recording, recording_lift(recording, i))
                 .only_prints ||
            self->fault == FAULT_ABORT || self->fault == FAULT_EXIT ||
            i + 16 >= recording->count)
            return i;
    }
    return 0;
}

bool analysis_ends_at(const analysis_t *self, event_index_t load)
{
    const recording_t *const recording = self->recording;
    const uint32_t rest =
        (uint32_t)(recording->events[recording->count - 1].address -
                   recording->events[load].value + NEAR_POINTER);

    return rest < 2 * NEAR_POINTER ||
           rest - (uint32_t)recording->header->heap_start < 2 * NEAR_POINTER;
}

event_index_t analysis_last_of(const analysis_t *self, event_kind_t kind,
                               event_index_t until)
{
    for (event_index_t i = until;
         i != 0 && self->recording->events[i].kind != EVENT_BEGIN; i--)
        if (self->recording->events[i].kind == kind)
            return i;
    return 0;
}

event_index_t analysis_outermost(const analysis_t *self, event_index_t index)
{
    while (recording_caller(self->recording, index) != 0)
        index = recording_caller(self->recording, index);
    return index;
}

static bool has_return(const braces_t *body, uint32_t line)
{
    for (const token_t *at = body->open; at < body->close; at++)
        if (at->line == line && token_is(at, "return"))
            return true;
    return false;
}

event_index_t analysis_last_line(const analysis_t *self, event_index_t until)
{
    const recording_t *const recording = self->recording;
    event_index_t exit = 0;

    for (event_index_t i = until;
         i != 0 && recording->events[i].kind != EVENT_BEGIN; i--) {
        const uint32_t line = recording_place(recording, i).line;
        const braces_t *const body =
            outline_function_at(&recording->watch->version->outline, line);

        if (recording_caller(recording, i) != 0 || body == NULL ||
            line == body->close->line ||
            recording->events[i].kind == EVENT_LEAVE)
            continue;
        /* All returns share an exit, which may bear the line of the last one.
         */
        if (exit != 0)
            return has_return(body, line) ? i : exit;
        if (!has_return(body, line) ||
            recording->events[i].kind != EVENT_BRANCH)
            return i;
        exit = i;
    }
    return exit;
}

const char *analysis_function(const analysis_t *self, event_index_t index)
{
    return recording_place(self->recording,
                           recording_lift(self->recording, index))
        .function;
}

bool analysis_calls_void(const analysis_t *self, event_index_t call)
{
    const braces_t *const body =
        outline_function_at(&self->recording->watch->version->outline,
                            recording_place(self->recording, call + 1).line);

    return body != NULL && token_is(body->function - 1, "void");
}

bool analysis_only_links(const analysis_t *self, const char *function)
{
    return self->layout->has_links &&
           !words_contain(&self->tag_writers, function) &&
           !is_one_of(function,
                      "mm_init mm_malloc mm_free mm_realloc mm_calloc");
}
