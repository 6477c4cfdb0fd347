/* diff.c - `mmlab diff`. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "advise/contrast.h"
#include "advise/find.h"
#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/process.h"
#include "base/quote.h"
#include "base/say.h"
#include "base/text.h"
#include "heap/draw.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/terminal.h"
#include "verbs.h"

enum {
    MOST_TRACES_SHOWN = 6
};

typedef struct {
    const char *label;
    subject_t subject;
    const char *driver;
    runs_t runs;
    heap_model_t model;
    advice_t advice;
} side_t;

typedef struct {
    const command_t *command;
    side_t sides[2];
    contrast_t contrast;
} comparison_t;

/* ---- The two files ---- */

/* The file as it was at a revision, in a folder of the cache. */
static const char *take_from_git(const char *file, const char *revision)
{
    words_t git = {0};
    char *text = NULL;

    if (path_of_command("git") == NULL)
        say_fatal("%s is no file, and git is not installed to tell if it is a "
                  "revision",
                  revision);
    words_split(&git, "git -C");
    words_add(&git, path_folder(file));
    words_split(&git, "cat-file blob");
    words_format(&git, "%s:./%s", revision, path_leaf(file));
    if (*revision == '-' || *revision == '\0' ||
        process_run(&git, &text, false) != EXIT_SUCCESS)
        say_fatal("%s is neither a file nor a git revision that has %s",
                  revision, file);
    return files_write(cache_scratch(), path_leaf(file), text);
}

/* The other file is built on the first one's terms. */
static void open_other(comparison_t *self)
{
    const subject_t *const own = &self->sides[0].subject;
    const char *const against = self->command->against;
    side_t *const side = &self->sides[1];
    settings_t settings = self->command->settings;
    const char *file = against == NULL ? files_home("allocators/plain.c")
                                       : command_file(against);

    side->label = against == NULL ? "plain.c" : file;
    settings.course =
        own->handout.folder != NULL ? own->handout.folder : files_home("");
    if (against != NULL && !path_is_file(file)) {
        file = take_from_git(own->file, against);
        side->label = against;
        settings.cppflags = must_format(
            "%s -iquote%s", settings.cppflags != NULL ? settings.cppflags : "",
            quoted_for_shell(path_folder(own->file)));
    }
    settings.bits = own->target.bits;
    settings.alignment = own->handout.terms.alignment;
    side->subject = subject_open(file, settings);
    side->subject.handout.terms = own->handout.terms;

    const program_t program = program_build_graded(&side->subject);
    if (program.path == NULL)
        say_fatal("%s does not build: %s", side->label, program.problem);
    side->driver = program.path;
    side->runs = program_run(&side->subject, program.path,
                             &self->command->limits, "--x-placements");
}

/* A trace that the other file fails cannot be compared. */
static void drop_failed_traces(comparison_t *self)
{
    runs_t *const own = &self->sides[0].runs;
    runs_t *const other = &self->sides[1].runs;
    size_t kept = 0;

    for (size_t i = 0; i < other->count && i < own->count; i++) {
        const summary_t *const it = &other->all[i].summary;

        if (it->measured.failed) {
            verbs_tell(self->command,
                       "Note: %s is left out, since %s fails on it, at %s\n",
                       path_leaf(it->path), self->sides[1].label, it->error);
            continue;
        }
        own->all[kept] = own->all[i];
        other->all[kept++] = other->all[i];
    }
    own->count = other->count = kept;
    if (kept == 0) {
        terminal_aside("%s passes no trace, so there is nothing to compare.\n",
                       self->sides[1].label);
        exit(EXIT_INVALID);
    }
}

/* ---- One request, in both heaps ---- */

static const char *save_scenario(const comparison_t *self,
                                 const difference_t *it)
{
    char *const path = must_format(
        "%s/%s.rep", verbs_output_dir(&self->sides[0].subject, "diff"),
        design_id(it->decision));

    return it->scenario.count != 0 &&
                   outfile_write(path, trace_write, &it->scenario)
               ? path
               : NULL;
}

/* Returns the line that wrote the header of the request's block, or grew the
 * heap. */
static const char *look_at(const side_t *side, const trace_t *trace,
                           uint32_t request, bool draws)
{
    if (side->model.watch == NULL)
        return "";

    const recording_t recording =
        heap_model_record(&side->model, trace, request);
    memory_t memory = memory_create(&recording);
    heap_t heap = {0};
    while (memory_finish_request(&memory))
        continue;
    heap_read(&heap, &side->model.layout, &memory);
    if (draws) {
        terminal_print("\n%s, request ", side->label);
        draw_step(&heap, &(violations_t){0}, false);
    }

    const uint64_t header =
        memory.unfilled.address - side->model.layout.payload_offset;
    return draw_place(&recording, memory_is_fresh(&memory, header)
                                      ? memory_writer(&memory, header)
                                  : memory.now > 2 ? memory.now - 2
                                                   : 0);
}

static void print_scenario(const comparison_t *self, const difference_t *it)
{
    const char *const path = save_scenario(self, it);
    words_t calls = {0};

    if (path == NULL)
        return;
    for (uint32_t i = 1; i <= it->scenario.count; i++)
        words_add(&calls, recording_spell_request(&it->scenario, i));
    terminal_print("\n%s, in %zu request%s: %s\n", design_id(it->decision),
                   calls.count, say_plural(calls.count),
                   words_join(&calls, "; "));
    for (size_t side = 0; side < 2; side++)
        look_at(&self->sides[side], watch_load_trace(path), it->scenario.count,
                true);
}

static void print_parting(const comparison_t *self)
{
    const contrast_t *const it = &self->contrast;
    const trace_t *const trace = &it->sides[0]->traces[it->parting_trace].trace;

    terminal_print("\nThey first part at request %" PRIu32 " of %s.\n",
                   it->parting, path_leaf(trace->path));
    for (size_t side = 0; side < 2; side++) {
        const char *const place =
            look_at(&self->sides[side], trace, it->parting, true);
        const function_t search =
            design_function(it->sides[side], DECISION_FIT);

        if (*place != '\0')
            terminal_print(
                "   The block was placed by %s; the search is %s (line %" PRIu32
                ").\n",
                place, search.name, search.line);
    }
}

/* ---- Two functions, side by side ---- */

static words_t list_lines(const side_t *side, decision_t decision, int width)
{
    const version_t *const version = side->advice.version;
    const braces_t *const body = outline_function_at(
        &version->outline, design_function(&side->advice, decision).line);
    const char *at = version->text;
    words_t lines = {0};

    for (uint32_t line = 1; body != NULL && line <= body->close->line;
         line++, at = text_next_line(at)) {
        char *const text = must_calloc((size_t)width + 8, 1);
        int length = snprintf(text, 8, "%4" PRIu32 " ", line % 10000);

        /* Only ASCII is sure to take one column a byte. A long line goes on
         * below. */
        for (const char *byte = at; line >= body->function->line; byte++) {
            const bool ends = strchr("\r\n", *byte) != NULL;

            if (ends || length >= width) {
                words_format(&lines, "%.*s", width, text);
                memset(text, 0, (size_t)width + 8);
                length = snprintf(text, 8, "      ");
            }
            if (ends)
                break;
            if ((*byte & 0xc0) != 0x80)
                length += snprintf(text + length, 4, "%s",
                                   *byte == '\t'  ? "  "
                                   : *byte & 0x80 ? "?"
                                                  : (char[]){*byte, '\0'});
        }
    }
    return lines;
}

static void print_functions(const comparison_t *self, decision_t decision)
{
    const int width = (terminal_width() - 3) / 2;
    const words_t left = list_lines(&self->sides[0], decision, width);
    const words_t right = list_lines(&self->sides[1], decision, width);

    terminal_print("\n%-*.*s | %.*s\n", width, width, self->sides[0].label,
                   width, self->sides[1].label);
    for (size_t i = 0; i < left.count || i < right.count; i++)
        terminal_print("%-*s | %s\n", width, i < left.count ? left.all[i] : "",
                       i < right.count ? right.all[i] : "");
}

/* ---- The report ---- */

static const char *describe(const advice_t *advice, decision_t decision)
{
    const char *const text = design_describe(advice, decision);
    return text == NULL
               ? "not known"
               : text +
                     (starts_with(text, "realloc ") ? strlen("realloc ") : 0);
}

static double utilization_of(const contrast_t *self, size_t side, size_t trace)
{
    return self->sides[side]->traces[trace].run.summary.measured.utilization;
}

static bool is_explained(const contrast_t *self, size_t trace)
{
    return self->sides[0]->reproduced[trace] &&
           self->sides[1]->reproduced[trace] && self->count != 0;
}

static const char *spell_points(double points)
{
    return fabs(points) < 0.05 ? "0.0" : must_format("%+.1f", points);
}

static void print_table(const comparison_t *self)
{
    const contrast_t *const contrast = &self->contrast;
    words_t same = {0};
    size_t shown = 0;

    for (const difference_t *it = contrast->differences;
         it != contrast->differences + contrast->count; it++)
        for (size_t side = 0; side < 2; side++) {
            const function_t function =
                design_function(contrast->sides[side], it->decision);

            terminal_print("%-15s %6s  %-10s %s, in %s:%" PRIu32 "\n",
                           side == 0 ? design_id(it->decision) : "",
                           side == 0 ? spell_points(it->points) : "",
                           self->sides[side].label,
                           describe(contrast->sides[side], it->decision),
                           function.name, function.line);
        }
    for (decision_t it = 0; it < DECISIONS; it++)
        if (contrast->same >> it & 1)
            words_add(&same, design_id(it));
    terminal_print("%s%s%sNot explained: %s.\n",
                   same.count != 0 ? "The same: " : "", words_join(&same, ", "),
                   same.count != 0 ? ". " : "",
                   spell_points(contrast->unexplained));
    for (size_t i = 0; i < contrast->sides[0]->trace_count; i++)
        if (!is_explained(contrast, i) &&
            fabs(utilization_of(contrast, 0, i) -
                 utilization_of(contrast, 1, i)) >= 0.001 &&
            shown++ < MOST_TRACES_SHOWN)
            terminal_print("  %s: measured %.1f%% against %.1f%%\n",
                           path_leaf(contrast->sides[0]->traces[i].trace.path),
                           100 * utilization_of(contrast, 0, i),
                           100 * utilization_of(contrast, 1, i));
    if (shown > MOST_TRACES_SHOWN)
        terminal_print("  and %zu more, which --json lists\n",
                       shown - MOST_TRACES_SHOWN);
}

static void print_text(const comparison_t *self, decision_t chosen)
{
    const contrast_t *const contrast = &self->contrast;
    const difference_t *shown = contrast->differences;

    terminal_print(
        "%s %.0f, %s %.0f%s.\n\n", self->sides[0].label, contrast->points[0],
        self->sides[1].label, contrast->points[1],
        contrast->sides[0]->start.points.known ? ""
                                               : ", for utilization alone");
    if (contrast->count == 0 && contrast->parting == 0)
        terminal_print(
            "No difference: both put every block in the same place.\n");
    else
        print_table(self);
    while (chosen != DECISIONS &&
           shown != contrast->differences + contrast->count &&
           shown->decision != chosen)
        shown++;
    if (shown != contrast->differences + contrast->count)
        print_scenario(self, shown);
    if (contrast->parting != 0 &&
        (contrast->count == 0 || contrast->differences->scenario.count == 0))
        print_parting(self);
    if (chosen != DECISIONS)
        print_functions(self, chosen);
    else if (contrast->count != 0)
        terminal_print("\nNext: to read the two functions, for this or any "
                       "other decision:\n  %s --side-by-side %s\n",
                       command_spell(self->command, VERB_DIFF),
                       design_id(contrast->differences->decision));
}

static void print_json_difference(const comparison_t *self,
                                  const difference_t *it)
{
    const advice_t *const *const sides = self->contrast.sides;
    words_t functions = {0};
    words_t choices = {0};

    for (size_t side = 0; side < 2; side++) {
        words_add(&functions, design_function(sides[side], it->decision).name);
        words_add(&choices, describe(sides[side], it->decision));
    }
    printf("\n  {\"id\": \"%s\", \"functions\": ", design_id(it->decision));
    quote_array(&functions);
    printf(", \"lines\": [%" PRIu32 ", %" PRIu32
           "], \"points\": %.2f, \"choices\": ",
           design_function(sides[0], it->decision).line,
           design_function(sides[1], it->decision).line, it->points);
    quote_array(&choices);
    quote_member(", ", "scenario", save_scenario(self, it));
    putchar('}');
}

static void print_json(const comparison_t *self)
{
    const contrast_t *const it = &self->contrast;

    fputs("{\"decisions\": [", stdout);
    for (size_t i = 0; i < it->count; i++) {
        fputs(i != 0 ? "," : "", stdout);
        print_json_difference(self, &it->differences[i]);
    }
    printf(
        "],\n \"points\": [%.2f, %.2f], \"unexplained\": %.2f, \"parting\": ",
        it->points[0], it->points[1], it->unexplained);
    if (it->parting != 0) {
        const trace_t *const trace =
            &it->sides[0]->traces[it->parting_trace].trace;
        words_t places = {0};

        for (size_t side = 0; side < 2; side++)
            words_add(&places,
                      look_at(&self->sides[side], trace, it->parting, false));
        quote_member("{", "trace", trace->path);
        printf(", \"request\": %" PRIu32 ", \"places\": ", it->parting);
        quote_array(&places);
    }
    printf("%s,\n \"traces\": [", it->parting != 0 ? "}" : "null");
    for (size_t i = 0; i < it->sides[0]->trace_count; i++) {
        quote_member(i != 0 ? ",\n  {" : "\n  {", "name",
                     path_leaf(it->sides[0]->traces[i].trace.path));
        printf(", \"utilization\": [%.4f, %.4f], \"explained\": %s}",
               utilization_of(it, 0, i), utilization_of(it, 1, i),
               is_explained(it, i) ? "true" : "false");
    }
    puts("]}");
}

static decision_t find_decision(const char *id)
{
    words_t ids = {0};

    for (decision_t it = 0; it < DECISIONS && id != NULL; it++) {
        if (strcmp(id, design_id(it)) == 0)
            return it;
        words_add(&ids, design_id(it));
    }
    if (id != NULL)
        say_fatal("--side-by-side takes one of %s; not '%s'",
                  words_join(&ids, ", "), id);
    return DECISIONS;
}

int verb_diff(const command_t *command)
{
    const decision_t chosen = find_decision(command->side_by_side);
    comparison_t self = {.command = command,
                         .sides[0].subject = verbs_open(command)};
    side_t *const own = &self.sides[0];

    own->label = own->subject.file;
    verbs_compile(command, &own->subject);
    own->driver = verbs_link(command, &own->subject);
    terminal_busy("Replaying the traces");
    open_other(&self);
    if (strcmp(path_leaf(own->label), path_leaf(self.sides[1].label)) != 0)
        own->label = path_leaf(own->label);
    own->runs = verbs_run(command, &own->subject, own->driver,
                          "--fail-fast --x-placements");
    if (verbs_refer_failure(command, &own->subject, &own->runs)) {
        if (command->json)
            puts("{\"decisions\": [], \"traces\": [], \"passes\": false}");
        return EXIT_INVALID;
    }
    drop_failed_traces(&self);
    for (side_t *it = self.sides; it != self.sides + 2; it++) {
        const version_t *const version =
            version_open(&it->subject, &command->limits, NULL);

        it->model = heap_model_open(version, NULL, 0);
        heap_model_drop_doubts(&it->model);
        it->advice =
            advice_identify(version, &it->model, it->driver, &it->runs);
    }
    terminal_busy("Trying each decision on the model");
    self.contrast = contrast_find(&own->advice, &self.sides[1].advice);
    terminal_busy("%s", "");
    if (command->json)
        print_json(&self);
    else
        print_text(&self, chosen);
    return EXIT_SUCCESS;
}
