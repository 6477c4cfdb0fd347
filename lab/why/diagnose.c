#include "diagnose.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/say.h"
#include "base/text.h"
#include "survey.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/jobs.h"
#include "toolchain/terminal.h"

enum {
    MOST_FINDINGS = 4,
    MOST_WARNINGS = 3
};

typedef struct {
    const version_t *version;
    const char *work;
    const char *folder; /* for the small trace */
} start_t;

/* While the traces run, the other builds are made. */
static bool start(size_t number, void *context)
{
    const start_t *const self = context;
    const version_t *const version = self->version;
    char *messages = NULL;

    if (number != 0)
        return version_build(version,
                             number == 1 ? BUILD_WATCHED : BUILD_WARNED)
                   .path != NULL;

    words_t command = version_command(
        version, version_build(version, BUILD_RUNNER).path, "find", self->work);
    program_add_limits(&command, version->limits);
    words_format(&command, "--x-save-in=%s", self->folder);
    if (process_run(&command, &messages, true) != EXIT_SUCCESS) {
        terminal_aside("%s", messages);
        exit(EXIT_USAGE);
    }
    files_write(self->work, "messages", messages);
    return true;
}

diagnosis_t why_find(const version_t *version, const char *folder)
{
    const program_t runner = version_build(version, BUILD_RUNNER);
    start_t job = {version, cache_scratch(), folder};

    if (runner.path == NULL) {
        terminal_aside("%s cannot be built: %s.\n", version->subject->file,
                       runner.problem);
        exit(EXIT_INVALID);
    }
    terminal_busy("Looking for a small failure");
    jobs_run(3, start, &job);
    return (diagnosis_t){
        .version = version,
        .failure =
            (failure_t *)(void *)text_read(path_in(job.work, "failure"), NULL),
        .messages = text_read(path_in(job.work, "messages"), NULL)};
}

/* ---- From violations to findings ---- */

static void add_finding(findings_t *findings, finding_t finding)
{
    for (size_t i = 0; i < findings->count; i++)
        if (findings->all[i].line == finding.line)
            return;
    if (findings->count < MOST_FINDINGS)
        findings_add(findings, finding);
}

/* A cause is a violation that leads to the failure, and that only one function
 * can be blamed for. */
static void list_findings(diagnosis_t *self, const analysis_t *analysis)
{
    const bool repeats = analysis->recording->header->fault != FAULT_NONE;

    for (size_t i = 0; i < self->violations.count; i++) {
        const violation_t *const it = &self->violations.all[i];
        const location_t place = analysis_locate(analysis, it);
        const bool is_cause = i == 0 && it->is_proven && place.is_sure &&
                              repeats &&
                              (it->invariant->blame == BLAME_EVENT ||
                               analysis->layout->doubt == NULL);

        if (i == 0)
            self->blamed = place;
        for (size_t j = 0; j < place.count && (j == 0 || i == 0); j++)
            add_finding(
                &self->findings,
                finding_make(analysis, it, place.lines[j],
                             is_cause ? FINDING_CAUSE : FINDING_SUSPECT));
        if (is_cause) {
            self->findings.count = 1;
            return;
        }
    }
}

static void mark(uint8_t *leads, uint32_t line, uint8_t lead)
{
    if (line != 0 && line < MOST_LINES)
        leads[line] |= lead;
}

static uint8_t *mark_leads(const diagnosis_t *self, const analysis_t *analysis)
{
    const recording_t *const recording = analysis->recording;
    const warnings_t warnings = version_warnings(self->version);
    const location_t place = self->blamed;
    const uint32_t late = recording
                              ->events[place.count != 0 ? place.lines[0].event
                                                        : recording->count - 1]
                              .request;
    uint8_t *const leads = must_calloc(MOST_LINES, 1);

    for (event_index_t i = 1; i < recording->count; i++) {
        const source_place_t it = recording_place(recording, i);

        mark(leads, it.line,
             LEAD_RAN | (recording->events[i].request == late ? LEAD_LATE : 0) |
                 (it.in_accessor ? LEAD_ACCESSOR : 0));
    }
    for (size_t i = 0; i < warnings.count; i++)
        mark(leads, warnings.all[i].line, LEAD_WARNED);
    for (size_t i = 0; i < place.count; i++) {
        mark(leads, place.lines[i].line, i == 0 ? LEAD_BLAMED : LEAD_CANDIDATE);
        for (event_index_t call = place.lines[i].event;
             (call = recording_caller(recording, call)) != 0;)
            mark(leads, recording_place(recording, call).line, LEAD_CALLER);
    }
    return leads;
}

/* A validated edit says which of the blamed lines is at fault, unless edits
 * work in several of their functions. One that lies elsewhere is only a
 * suspect. */
static void add_repair(diagnosis_t *self)
{
    const patched_t *const edit = &self->repair.edit;
    const findings_t old = self->findings;
    const bool confirms = self->repair.is_near && old.count != 0;
    finding_t first = {
        .kind = FINDING_SUSPECT,
        .rule = "edit",
        .expected = "Is this the bug, or a way around it? No violation was "
                    "traced to this function.",
        .message = edit->inserts
                       ? "the failure goes away if a statement is added here"
                       : "the failure goes away if this line is changed"};

    if (confirms) {
        first = old.all[0];
        if (self->repair.is_alone && self->violations.all->is_proven)
            first.kind = FINDING_CAUSE;
        else if (strcmp(first.function, edit->function) != 0)
            first.kind = FINDING_SUSPECT;
        if (strcmp(first.function, edit->function) != 0)
            first.callers = (words_t){0};
    }
    first.line = edit->line;
    first.function = edit->function;
    first.edit = edit->words;
    self->findings = (findings_t){0};
    findings_add(&self->findings, first);
    for (size_t i = 0; i < old.count && !confirms; i++) {
        old.all[i].kind = FINDING_SUSPECT;
        add_finding(&self->findings, old.all[i]);
    }
    if (confirms && old.all->line != edit->line) {
        finding_t seen = {.kind = FINDING_SEEN,
                          .line = old.all->line,
                          .function = old.all->function,
                          .rule = first.rule,
                          .message =
                              "the violation was traced back to this line",
                          .expected = ""};

        findings_add(&self->findings, seen);
    }
}

static void choose_warnings(diagnosis_t *self)
{
    const outline_t *const outline = &self->version->outline;
    const warnings_t all = version_warnings(self->version);

    self->warnings.all = must_calloc(MOST_WARNINGS, sizeof(warning_t));
    for (const warning_t *it = all.all;
         it != all.all + all.count && self->warnings.count < MOST_WARNINGS;
         it++) {
        bool near = false;

        for (size_t i = 0; i < self->findings.count; i++)
            near |= outline_function_at(outline, it->line) ==
                    outline_function_at(outline, self->findings.all[i].line);
        if (near && strstr(it->text, "unused") == NULL &&
            strstr(self->findings.all->message, it->text) == NULL)
            self->warnings.all[self->warnings.count++] = *it;
    }
}

/* ---- Notes ---- */

static void note_ran(const recording_t *recording, words_t *names)
{
    for (event_index_t i = 1; i + 1 < recording->count; i++)
        if (recording->events[i].kind == EVENT_ENTER &&
            !words_contain(names, recording_place(recording, i + 1).function))
            words_add(names, recording_place(recording, i + 1).function);
}

/* A function that stores, and that no other calls, was meant to be called. */
static void note_idle_functions(diagnosis_t *self)
{
    const outline_t *const outline = &self->version->outline;
    const phrase_t code = tokens_code(&outline->tokens);
    words_t ran = {0};
    bool any_passes = false;

    for (size_t i = 0; i <= self->model.probe_count; i++) {
        note_ran(&self->model.probes[i], &ran);
        any_passes |= self->model.probes[i].header->fault == FAULT_NONE &&
                      i > self->model.probe_count / 2;
    }
    for (const name_t *it = outline->names;
         it != outline->names + outline->name_count; it++) {
        const char *const name = token_spell(it->token);
        bool called = false;

        if (it->role != ROLE_FUNCTION || it->body == NULL || !it->writes ||
            it->prints || words_contain(&ran, name) ||
            is_one_of(name, "mm_* malloc free realloc calloc main") ||
            strcasestr(name, "check") != NULL)
            continue;
        for (const token_t *at = code.first; at < code.end; at++)
            called |= at->hash == it->token->hash && at != it->token &&
                      outline_function_at(outline, at->line) != NULL;
        if (!called || (any_passes && strcasestr(name, "coalesce") != NULL))
            words_format(&self->notes, "%s never runs%s.", name,
                         called ? " in our scenarios" : ": nothing calls it");
    }
}

/* The handout's allocator only grows the heap: its mm_init and its mm_free do
 * nothing at all. */
static bool is_starter(const diagnosis_t *self)
{
    const recording_t *const recording =
        &self->model.probes[self->model.probe_count - 1];

    for (event_index_t i = 1; i < recording->count; i++)
        if ((event_is_write(&recording->events[i]) ||
             recording->events[i].kind == EVENT_GROW) &&
            (recording_request(recording, i) == NULL ||
             recording_request(recording, i)->op == OP_FREE))
            return false;
    return recording->header->fault == FAULT_NONE &&
           self->failure->fault == FAULT_OUT_OF_MEMORY;
}

static void note_failure(diagnosis_t *self)
{
    const recording_t *const recording = self->model.extra;
    words_t *const notes = &self->notes;

    if (self->failure->too_slow)
        words_add(
            notes,
            "The file is slow, and was not seen to be wrong. With a longer "
            "--timeout, `mmlab advise` tells where the time goes.");
    if (self->failure->needs_zeroes)
        words_add(notes,
                  "The failing trace passes once on a heap of zeroes, so the "
                  "file reads bytes that it never set. A course's driver may "
                  "hide that; `mmlab --lenient` shows whether yours does.");
    if (recording == NULL) {
        words_format(notes,
                     "The file could not be watched, so nothing was checked "
                     "and no edit tried: %s",
                     self->model.trouble);
        return;
    }
    if (recording->count > 3 && recording_place(recording, 3).line == 0)
        words_add(notes,
                  "No line can be named: that takes addr2line, from binutils.");
    if (is_starter(self))
        words_add(
            notes,
            "This works like the handout's starter file, which only grows the "
            "heap. Give blocks a header, and let mm_free mark them free.");
    if (recording->header->fault == FAULT_NONE)
        words_add(notes, "These requests pass when the file is built without "
                         "optimization, as it is to be watched.");
    if (recording->header->is_cut &&
        recording->events[recording->count - 1].request !=
            self->failure->request)
        words_format(notes,
                     "The trace stayed long, so only its first %u requests "
                     "were watched.",
                     (unsigned)recording->events[recording->count - 1].request);
    note_idle_functions(self);
}

/* Our reader of C finds no statements in `f(x) int x; { ... }`. */
static bool is_old_style(const outline_t *outline, const char *function)
{
    const phrase_t code = tokens_code(&outline->tokens);

    for (const token_t *at = code.first; at < code.end; at = token_after(at))
        if (token_is(at, function) && token_is(at + 1, "(") &&
            token_after(at + 1)->kind == TOKEN_WORD &&
            !token_is(token_after(at + 1), "__attribute__"))
            return true;
    return false;
}

static void try_edits(diagnosis_t *self, const analysis_t *analysis)
{
    terminal_busy("Trying small edits");
    self->repair = repair_search(&(repair_job_t){
        self->version, self->failure, analysis, mark_leads(self, analysis),
        self->violations.count != 0 ? self->violations.all : NULL,
        self->findings.count != 0 &&
            self->findings.all->kind == FINDING_CAUSE});
    if (self->repair.found)
        add_repair(self);
    else if (self->findings.count != 0 &&
             is_old_style(&self->version->outline,
                          self->findings.all->function))
        words_format(
            &self->notes,
            "%s has an old-style definition, so no edit was tried in it.",
            self->findings.all->function);
    else if (self->repair.trouble != NULL)
        words_format(&self->notes, "The search for an edit was cut short: %s.",
                     self->repair.trouble);
    else
        words_format(
            &self->notes,
            "Of %" PRIu32
            " small edits that were considered, none was shown to be the fix.",
            self->repair.tried);
}

void why_diagnose(diagnosis_t *self, const char *folder, bool tries_edits)
{
    const failure_t *const failure = self->failure;

    terminal_busy("Watching each load and store");
    self->model = heap_model_open(
        self->version,
        failure->failed ? watch_load_trace(failure->small_trace) : NULL,
        failure->replay);
    if (!failure->failed) {
        self->findings =
            survey_run(&self->model, &(words_t){0}, folder, &(words_t){0});
        return;
    }
    note_failure(self);
    if (self->model.extra == NULL || failure->too_slow)
        return;

    const analysis_t analysis =
        analysis_open(&self->model, self->model.extra, failure->fault);
    self->violations = analysis_scan(&analysis);
    list_findings(self, &analysis);
    if (tries_edits && !is_starter(self))
        try_edits(self, &analysis);
    if (self->findings.count == 0)
        words_add(&self->notes,
                  "No violation was found, so no line is blamed.");
    choose_warnings(self);
}
