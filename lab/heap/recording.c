#include "recording.h"

#include <assert.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/say.h"
#include "base/text.h"
#include "source/accessors.h"
#include "toolchain/cache.h"
#include "trace/reader.h"

watch_t *watch_open(const version_t *version, const char **trouble)
{
    const program_t program = version_build(version, BUILD_WATCHED);

    *trouble = program.path == NULL ? program.problem : NULL;
    if (program.path == NULL)
        return NULL;

    watch_t *const self = must_calloc(1, sizeof *self);
    *self = (watch_t){.version = version, .program = program.path};
    return self;
}

void watch_save_trace(trace_t *trace)
{
    trace->path = path_in(cache_scratch(), "probe.rep");

    FILE *const out = must_open_in(".", trace->path, "w");
    trace_write(out, trace);
    must_close(out);
}

trace_t *watch_load_trace(const char *path)
{
    trace_t *const trace = must_calloc(1, sizeof *trace);
    FILE *const nowhere = must_open_in("/dev", "null", "w");
    size_t length = 0;
    char *const text = text_read(path, &length);

    if (text == NULL || !reader_parse(trace, path, text, length, nowhere))
        say_fatal("cannot read %s again", path);
    fclose(nowhere);
    free(text);
    return trace;
}

words_t watch_command(const watch_t *self, const trace_t *traces,
                      const record_options_t *options, size_t count,
                      const char *folder)
{
    words_t command =
        version_command(self->version, self->program, "record", folder);
    limits_t limits = *self->version->limits;
    FILE *const out = must_open_in(folder, "options", "wb");

    fwrite(options, sizeof *options, count, out);
    must_close(out);
    limits.trace = limits.traces = NULL;
    program_add_limits(&command, &limits);
    for (size_t i = 0; i < count; i++) {
        assert(traces[i].path != NULL);
        words_add(&command, "-f");
        words_add(&command, traces[i].path);
    }
    return command;
}

recording_t *watch_record(watch_t *self, const trace_t *traces,
                          const record_options_t *options, size_t count)
{
    const char *const folder = cache_scratch();
    const words_t command = watch_command(self, traces, options, count, folder);
    recording_t *const all = must_calloc(count, sizeof *all);
    char *text = NULL;

    if (count != 0 && process_run(&command, &text, true) != EXIT_SUCCESS)
        say_fatal("the watched build did not run:\n%s", text);
    for (size_t i = 0; i < count; i++) {
        const char *const path = must_format("%s/%zu", folder, i);

        all[i] = recording_load(self, &traces[i], path);
        all[i].options = options[i];
        unlink(path);
    }
    return all;
}

static size_t size_of(const record_header_t *header)
{
    return sizeof *header + header->count * sizeof(event_t);
}

/* A sparse heap may have terabytes, and the model has a copy of each byte. */
static void cut_before_vast_heap(recording_t *self, record_header_t *header)
{
    const uint64_t largest = UINT64_C(1) << 30;

    for (event_index_t i = 1; i < self->count; i++) {
        const event_t *const it = &self->events[i];

        if (it->kind == EVENT_GROW && it->address != 0 &&
            it->address + it->value - header->heap_start > largest) {
            self->count = i;
            header->is_cut = true;
        }
    }
}

recording_t recording_load(watch_t *watch, const trace_t *trace,
                           const char *path)
{
    const int file = open(path, O_RDONLY);
    record_header_t header;
    struct stat info;

    if (file < 0 || read(file, &header, sizeof header) != sizeof header ||
        fstat(file, &info) != 0 || (size_t)info.st_size < size_of(&header))
        say_fatal("there is no recording in %s", path);

    record_header_t *const mapped = mmap(
        NULL, size_of(&header), PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0);
    if (mapped == MAP_FAILED)
        say_fatal("the host has no room for a recording");
    close(file);

    recording_t self = {watch,
                        trace,
                        mapped,
                        (const event_t *)(mapped + 1),
                        header.count,
                        1,
                        {.is_full = header.is_full}};
    for (event_index_t i = 1; i < self.count; i++)
        if (self.events[i].kind == EVENT_BEGIN && self.events[i].request == 0)
            self.start = i;
    cut_before_vast_heap(&self, mapped);
    return self;
}

void recording_destroy(recording_t *self)
{
    munmap((void *)self->header, size_of(self->header));
}

/* ---- Lines and names ---- */

/* Looks up all of a recording's new addresses at once. */
static void load_places(const recording_t *self)
{
    watch_t *const watch = self->watch;
    const outline_t *const outline = &watch->version->outline;
    const uint32_t known = watch->pcs.count;
    size_t found = 0;

    for (event_index_t i = 0; i < self->count; i++)
        idmap_number(&watch->pcs, self->header->code_base + self->events[i].pc);
    watch->places =
        must_resize(watch->places, watch->pcs.count, sizeof *watch->places);
    for (uint32_t i = known; i < watch->pcs.count; i++)
        watch->places[i] = (source_place_t){.function = ""};

    const place_t *const places = symbols_look_up_in(
        watch->program, path_leaf(watch->version->subject->file),
        watch->pcs.keys + known, watch->pcs.count - known, &found);
    for (size_t i = found; i-- > 0;)
        watch->places[known + places[i].index] =
            (source_place_t){places[i].line, places[i].function,
                             accessors_include(outline, places[i].line),
                             accessors_only_print(outline, places[i].line)};
}

source_place_t recording_place(const recording_t *self, event_index_t index)
{
    assert(index < self->count);

    const uint64_t pc = self->header->code_base + self->events[index].pc;
    if (!idmap_has(&self->watch->pcs, pc))
        load_places(self);
    return self->watch->places[idmap_number(&self->watch->pcs, pc)];
}

event_index_t recording_caller(const recording_t *self, event_index_t index)
{
    const event_index_t call = self->events[index].frame;
    return self->events[call].frame != 0 ? call : 0;
}

event_index_t recording_lift(const recording_t *self, event_index_t index)
{
    while (recording_caller(self, index) != 0 &&
           (recording_place(self, index).in_accessor ||
            recording_place(self, index).line == 0))
        index = recording_caller(self, index);
    return index;
}

bool recording_is_within(const recording_t *self, event_index_t index,
                         event_index_t call)
{
    while (index > call)
        index = self->events[index].frame;
    return index == call;
}

event_index_t recording_begin_of(const recording_t *self, event_index_t index)
{
    while (index > 1 && self->events[index].kind != EVENT_BEGIN)
        index--;
    return index;
}

const request_t *recording_request(const recording_t *self, event_index_t index)
{
    const uint32_t number = self->events[index].request;
    return number != 0 ? &self->trace->requests[number - 1] : NULL;
}

char *recording_spell_request(const trace_t *trace, uint32_t number)
{
    if (number == 0)
        return must_format("mm_init()");

    const request_t it = trace->requests[number - 1];
    if (it.op == OP_FREE_NULL)
        return must_format("mm_free(NULL)");

    const uint64_t id = trace->ids.keys[it.slot];
    if (it.op == OP_FREE)
        return must_format("mm_free(id %" PRIu64 ")", id);
    if (it.op == OP_REALLOC)
        return must_format("mm_realloc(id %" PRIu64 ", %" PRIu64 ")", id,
                           it.size);
    return must_format("mm_%s%" PRIu64 ") for id %" PRIu64,
                       it.op == OP_MALLOC ? "malloc(" : "realloc(NULL, ",
                       it.size, id);
}

char *recording_global_name(const recording_t *self, uint64_t address)
{
    watch_t *const watch = self->watch;
    const uint64_t in_file = address - self->header->load_address;
    const symbol_t *best = NULL;

    if (watch->symbols == NULL)
        watch->symbols = symbols_list(watch->program, &watch->symbol_count);
    for (size_t i = 0; i < watch->symbol_count; i++) {
        const symbol_t *const it = &watch->symbols[i];

        if (strchr("bBdDsS", it->kind) != NULL && it->address <= in_file &&
            (it->size != 0 || *it->name != '_') &&
            (best == NULL || it->address > best->address))
            best = it;
    }
    if (best == NULL ||
        (best->size != 0 && in_file >= best->address + best->size))
        return NULL;

    const char *const name =
        best->name +
        (starts_with(best->name, "mm_own_") ? strlen("mm_own_") : 0);
    const int length = (int)strcspn(name, ".");
    return best->size <= sizeof(uint64_t) && in_file == best->address
               ? must_copy(name, (size_t)length)
               : must_format("%.*s+%" PRIu64, length, name,
                             in_file - best->address);
}

bool event_touches(const event_t *event, uint64_t address, uint64_t size)
{
    return event->size != 0 && (address - event->address < event->size ||
                                event->address - address < size);
}
