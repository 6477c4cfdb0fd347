/* show.c - `mmlab show`. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/must.h"
#include "base/number.h"
#include "base/path.h"
#include "base/quote.h"
#include "base/say.h"
#include "base/text.h"
#include "heap/draw.h"
#include "runner/ladder.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"
#include "trace/reader.h"
#include "verbs.h"
#include "why/diagnose.h"

enum {
    SHORT_TRACE =
        60, /* requests; of a longer one only the first few are shown */
    FEW_STEPS = 12
};

/* Splits; frees with no free neighbour, with each one and with both; a growth;
 * and a realloc. */
static const char TOUR[] =
    "a0=200 a1=200 a2=200 a3=200 a4=200 a5=200 f1 f0 f2 f4 f3 a6=9000 ";

typedef struct {
    const command_t *command;
    heap_model_t model;
    const trace_t *trace;
    uint32_t replays;
    uint32_t at; /* the one request to show, if `command->at` names it */
    words_t notes;
} showing_t;

static uint64_t read_number(const char *option, const char *text)
{
    uint64_t number = 0;

    if (!parse_digits(text, strlen(text), &number))
        say_fatal("%s takes a whole number, not '%s'", option, text);
    return number;
}

static void choose_trace(showing_t *self, const version_t *version)
{
    const char *const folder = verbs_output_dir(version->subject, "why");
    const char *const named = self->command->limits.trace;
    const failure_t *const failure =
        named == NULL ? why_find(version, folder).failure : NULL;
    trace_t *const trace = must_calloc(1, sizeof *trace);

    self->trace = trace;
    if (named != NULL && !reader_load(trace, named))
        exit(EXIT_USAGE);
    if (named != NULL && !path_is_file(named))
        say_fatal("%s must be a regular file", named);
    if (named != NULL)
        return;
    if (failure->failed) {
        self->trace = watch_load_trace(failure->small_trace);
        self->replays = failure->replay;
    } else {
        *trace = ladder_parse(must_format(
            "%s%s", TOUR,
            words_contain(&version->subject->globals, "mm_realloc") ? "r5=400"
                                                                    : ""));
        watch_save_trace(trace);
    }
    verbs_tell(self->command, "%s\n",
               failure->failed
                   ? must_format("This is the small trace that fails, %s.",
                                 failure->small_trace)
                   : "The file passes, so this is a tour of ours. --trace FILE "
                     "shows another trace.");
}

static bool is_wanted(const showing_t *self, const recording_t *recording,
                      uint32_t request, bool is_last)
{
    if (self->command->at != NULL || self->command->live != NULL)
        return is_last || (request == self->at && self->command->live == NULL);
    return self->command->json || self->command->all ||
           self->trace->count <= SHORT_TRACE || request <= FEW_STEPS ||
           (is_last && recording->header->fault != FAULT_NONE);
}

static void show_step(const showing_t *self, const heap_t *heap, bool returned,
                      size_t shown)
{
    const command_t *const command = self->command;
    const violations_t violations =
        returned ? invariants_check_trusted(heap) : (violations_t){0};

    if (command->json) {
        fputs(shown != 0 ? ",\n" : "\n", stdout);
        draw_step_json(heap, &violations);
        return;
    }
    terminal_print("\n");
    draw_step(heap, &violations, command->all);
    if (command->stores) {
        terminal_print("   stores\n");
        draw_stores(heap->memory->recording, heap->layout, heap->memory->begun);
    }
    if (command->block != NULL) {
        terminal_print("   words\n");
        if (!draw_words(heap, (int64_t)read_number("--block", command->block)))
            terminal_print("      No block was read at offset %s.\n",
                           command->block);
    }
}

static void show_steps(const showing_t *self, const recording_t *recording)
{
    memory_t memory = memory_create(recording);
    heap_t heap = {0};
    size_t shown = 0;

    while (memory.now < recording->count) {
        const bool returned = memory_finish_request(&memory);
        const uint32_t request = recording->events[memory.begun].request;

        if (memory.now <= recording->start ||
            !is_wanted(self, recording, request,
                       memory.now == recording->count))
            continue;
        heap_read(&heap, &self->model.layout, &memory);
        show_step(self, &heap, returned, shown++);
        if (self->command->at != NULL)
            break;
    }
}

/* ---- Under a debugger ---- */

/* The store that has just been made has no value yet, so gdb has saved that. */
static recording_t load_live(const showing_t *self)
{
    const recording_t recording = recording_load(
        self->model.watch, self->trace, path_in(self->command->live, "0"));
    event_t *const last = (event_t *)&recording.events[recording.count - 1];
    size_t length = 0;
    const char *const value =
        text_read(path_in(self->command->live, "last"), &length);

    if (last->kind == EVENT_STORE && length >= last->size)
        memcpy(&last->value, value, last->size);
    return recording;
}

static int debug(const showing_t *self, const recording_t *recording)
{
    static const char *const functions[] = {"malloc", "free", "realloc",
                                            "realloc", "free"};
    const bool fails = recording->header->fault != FAULT_NONE;
    const uint32_t at = self->command->at != NULL ? self->at
                        : fails                   ? recording->header->request
                                                  : 1;
    const char *const folder = cache_scratch();
    command_t picture = *self->command;
    words_t run =
        watch_command(self->model.watch, self->trace,
                      &(record_options_t){.replays = self->replays}, 1, folder);

    if (path_of_command("gdb") == NULL ||
        self->model.watch->version->subject->target.emulator != NULL)
        say_fatal(
            "--gdb needs gdb, and a program that runs without an emulator");
    if (!fails)
        terminal_print(
            "Note: The trace passes in this build, which is not optimized.\n");
    picture.program = host_program_file();
    picture.limits.trace = self->trace->path;
    words_format(&run, "--stop=%" PRIu32 ":%" PRIu32,
                 at != 0 ? self->trace->requests[at - 1].line : 0,
                 self->replays + (self->replays == 0));

    const char *const script = files_write(
        folder, "script",
        must_format(
            "define heap\ncd %s\ndump binary value last **(long long "
            "**)&hooks_last_store\ncd %s\nshell %s --x-live %s\nend\n"
            "break mdriver_stop\nrun\ntbreak mm_%s\ncontinue\necho Type `heap` "
            "at any stop to see your blocks and lists.\\n\n",
            folder, realpath(".", NULL), command_spell(&picture, VERB_SHOW),
            quoted_for_shell(folder),
            at != 0 ? functions[self->trace->requests[at - 1].op] : "init"));
    char *line =
        must_format("exec gdb -q -x %s --args", quoted_for_shell(script));
    for (size_t i = 0; i < run.count; i++)
        line = must_format("%s %s", line, quoted_for_shell(run.all[i]));
    return system(line) == 0 ? EXIT_SUCCESS
                             : EXIT_USAGE; /* which leaves Ctrl-C to gdb */
}

/* ---- The verb ---- */

static void add_notes(showing_t *self, const recording_t *recording)
{
    const record_header_t *const header = recording->header;
    const bool loops =
        header->fault == FAULT_TIMEOUT && recording->count != MOST_EVENTS;

    self->notes = invariants_unchecked(&self->model.layout);
    if (header->is_cut && header->fault != FAULT_TIMEOUT)
        words_add(&self->notes,
                  "The rest is not shown, since the heap grows beyond 1 GiB.");
    if (header->fault == FAULT_TIMEOUT)
        words_format(&self->notes, "Request %" PRIu32 " %s.", header->request,
                     loops ? "did not return in time"
                           : "is the last that there is room to record");
    if (self->command->at == NULL && !self->command->json &&
        !self->command->all && self->trace->count > SHORT_TRACE &&
        self->command->live == NULL)
        words_format(&self->notes,
                     "The trace has %" PRIu32
                     " requests. --at N shows the heap after any of them.",
                     self->trace->count);
}

int verb_show(const command_t *command)
{
    subject_t subject = verbs_open(command);
    showing_t self = {.command = command};

    verbs_compile(command, &subject);

    const version_t *const version =
        version_open(&subject, &command->limits, NULL);
    choose_trace(&self, version);
    if (command->block != NULL)
        read_number("--block", command->block);
    if (command->at != NULL &&
        read_number("--at", command->at) > self.trace->count)
        say_fatal(
            "--at %s is beyond the trace, which has %" PRIu32 " request%s",
            command->at, self.trace->count, say_plural(self.trace->count));
    self.at =
        command->at != NULL ? (uint32_t)read_number("--at", command->at) : 0;
    terminal_busy("Watching each store");
    self.model = heap_model_open(version, NULL, 0);
    if (self.model.watch == NULL)
        say_fatal("%s cannot be watched: %s", subject.file, self.model.trouble);
    heap_model_drop_doubts(&self.model);

    const record_options_t options = {
        .replays = self.replays,
        .last_request =
            command->at != NULL && self.replays <= 1 && !command->gdb
                ? self.at + (self.at == 0)
                : 0};
    const recording_t recording =
        command->live != NULL
            ? load_live(&self)
            : *watch_record(self.model.watch, self.trace, &options, 1);
    const bool fails =
        recording.header->fault != FAULT_NONE &&
        (command->at == NULL || recording.header->request <= self.at);
    terminal_busy("%s", "");
    if (command->gdb)
        return debug(&self, &recording);
    add_notes(&self, &recording);
    if (command->json)
        fputs("{\"steps\": [", stdout);
    else if (self.model.layout.known)
        terminal_print("%s\n", layout_describe(&self.model.layout));
    show_steps(&self, &recording);
    if (command->json) {
        quote_member("],\n ", "failure",
                     fails ? recording.header->failure : NULL);
        fputs(", \"notes\": ", stdout);
        quote_array(&self.notes);
        puts("}");
    }
    for (size_t i = 0; i < self.notes.count; i++)
        verbs_tell(command, "Note: %s\n", self.notes.all[i]);
    if (fails && recording.header->fault != FAULT_TIMEOUT)
        verbs_tell(command, "Failure: at request %" PRIu32 ", %s\n",
                   recording.header->request, recording.header->failure);
    return fails ? EXIT_INVALID : EXIT_SUCCESS;
}
