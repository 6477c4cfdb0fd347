#include "handout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/must.h"
#include "base/path.h"
#include "base/text.h"
#include "config.h"
#include "constants.h"
#include "scoring.h"
#include "source/file.h"
#include "toolchain/files.h"
#include "trace/traceset.h"

static const char MACROS[] =
    "TRACEDIR DEFAULT_TRACEFILES DEFAULT_GIANT_TRACEFILES ALIGNMENT MAX_HEAP "
    "MAX_DENSE_HEAP MAX_HEAP_SIZE TRY_DENSE_HEAP_START MAXFILL UTIL_WEIGHT "
    "POINTS_FINAL ALT_GRADING MIN_SPACE MAX_SPACE REQ_SPACE AVG_LIBC_THRUPUT "
    "MIN_SPEED MAX_SPEED MIN_THROUGHPUT MAX_THROUGHPUT MIN_SPEED_RATIO "
    "MAX_SPEED_RATIO REQ_SPEED_RATIO";

/* Later editions map their heap here. A classic one from malloc lies high too.
 */
static const uint64_t HEAP_ADDRESS = UINT64_C(0x800000000);
static const uint64_t LATER_HEAP_LIMIT = 100 << 20;

typedef struct {
    handout_t *handout;
    constants_t config;
    words_t notes;
} reader_t;

static course_t our_terms(void)
{
    return (course_t){.notes = "",
                      .alignment = ALIGNMENT,
                      .heap_limit = MAX_HEAP,
                      .stand_ins = files_home("traces"),
                      .traces = traceset_graded.names,
                      .trace_count = traceset_graded.count,
                      .formula = {.points = 100,
                                  .space_weight = UTIL_WEIGHT,
                                  .space.high = 1,
                                  .speed.high = AVG_LIBC_THRUPUT}};
}

static char *read_in(const char *folder, const char *name)
{
    return file_read_source(path_in(folder, name), NULL);
}

/* Our checkout is no course, and nor is a bare copy of our config.h. */
static bool is_course(const char *folder, const char *makefile)
{
    const char *const config = read_in(folder, "config.h");
    const char *const ours = read_in(files_home(""), "config.h");

    return config != NULL &&
           (ours == NULL || strcmp(config, ours) != 0 ||
            (makefile != NULL &&
             !path_is_file(path_in(folder, "harness/driver/glue.c"))));
}

handout_t handout_open(const char *folder)
{
    static const char *const names[] = {"GNUmakefile", "makefile", "Makefile"};
    handout_t self = {.terms = our_terms()};
    const char *makefile = NULL;

    for (size_t i = 0; i < COUNT_OF(names) && makefile == NULL; i++)
        makefile = read_in(folder, names[i]);
    if (!is_course(folder, makefile))
        return self;
    self.folder = folder;
    /* A checkout whose config.h was edited still builds as ours does. */
    if (makefile != NULL &&
        !path_is_file(path_in(folder, "harness/driver/glue.c")))
        self.recipe = recipe_parse(file_skip_mark(makefile), folder);
    if (self.recipe.refusal != NULL)
        words_format(&self.notes, "The Makefile was not read, since %s.",
                     self.recipe.refusal);
    if (self.recipe.unread.count != 0)
        words_format(&self.notes,
                     "The Makefile's command may depend on what was not "
                     "evaluated: %s",
                     words_join(&self.recipe.unread, "; "));
    if (self.recipe.left_out.count != 0)
        words_format(&self.notes,
                     "Left out of the Makefile's command, as it may run, load "
                     "or write something: %s",
                     words_join(&self.recipe.left_out, " "));
    return self;
}

/* ---- config.h ---- */

static bool has(const reader_t *self, const char *name)
{
    return constants_have(&self->config, name);
}

/* A value that the edition must have. */
static double needed(reader_t *self, const char *name, double otherwise)
{
    if (!constants_number(&self->config, name, &otherwise))
        words_format(&self->notes,
                     "config.h gives no %s%s, so %.10g stands in.",
                     has(self, name) ? "number for " : "", name, otherwise);
    return otherwise;
}

static double optional(const reader_t *self, const char *name, double otherwise)
{
    constants_number(&self->config, name, &otherwise);
    return otherwise;
}

static edition_t find_edition(const reader_t *self)
{
    return has(self, "MIN_THROUGHPUT")             ? EDITION_WASHU
           : has(self, "DEFAULT_GIANT_TRACEFILES") ? EDITION_2016
           : has(self, "MIN_SPEED_RATIO")          ? EDITION_PENN_STATE
           : has(self, "MIN_SPEED")                ? EDITION_2010
                                                   : EDITION_CLASSIC;
}

static scale_t read_scale(reader_t *self, const char *name, double unit,
                          scale_t usual)
{
    const scale_t scale = {
        .low = unit * needed(self, must_format("MIN_%s", name), usual.low),
        .high = unit * needed(self, must_format("MAX_%s", name), usual.high),
        .required = optional(self, must_format("REQ_%s", name), 0)};
    return scale;
}

static void read_formula(reader_t *self, edition_t edition, formula_t *formula)
{
    formula->space_weight = needed(self, "UTIL_WEIGHT", formula->space_weight);
    formula->rounds_up =
        constants_number(&self->config, "POINTS_FINAL", &formula->points);
    formula->lesser = has(self, "ALT_GRADING");
    formula->relative = has(self, "MIN_SPEED_RATIO");
    if (edition != EDITION_CLASSIC || has(self, "MIN_SPACE"))
        formula->space = read_scale(self, "SPACE", 1, formula->space);
    if (formula->relative)
        formula->speed =
            read_scale(self, "SPEED_RATIO", 1, (scale_t){.high = 1});
    else if (edition == EDITION_WASHU)
        formula->speed =
            read_scale(self, "THROUGHPUT", 1e3,
                       (scale_t){.high = formula->speed.high / 1e3});
    else if (edition == EDITION_2010)
        formula->speed = read_scale(self, "SPEED", 1, formula->speed);
    else
        formula->speed.high =
            needed(self, "AVG_LIBC_THRUPUT", formula->speed.high);
}

/* Some courses define it in another header that their driver includes. */
static size_t read_alignment(reader_t *self, const compiler_t *compiler)
{
    static const char *const headers[] = {"memlib.h", "mm.h"};
    const handout_t *const handout = self->handout;
    double value = handout->terms.edition >= EDITION_2016 ? 16 : ALIGNMENT;
    bool found = false;

    for (size_t i = 0;
         i < COUNT_OF(headers) && !found && !has(self, "ALIGNMENT"); i++) {
        const constants_t other =
            constants_read(compiler, &handout->recipe.driver_flags,
                           path_in(handout->folder, headers[i]), "ALIGNMENT",
                           self->config.bits);
        found = constants_number(&other, "ALIGNMENT", &value);
    }

    const size_t alignment =
        (size_t)(found ? value : needed(self, "ALIGNMENT", value));
    if (alignment != 0 && (alignment & (alignment - 1)) == 0)
        return alignment;
    words_format(&self->notes, "ALIGNMENT is no power of two, so %d stands in.",
                 ALIGNMENT);
    return ALIGNMENT;
}

static void read_heap(reader_t *self, course_t *terms)
{
    const char *const limit = has(self, "MAX_DENSE_HEAP")  ? "MAX_DENSE_HEAP"
                              : has(self, "MAX_HEAP_SIZE") ? "MAX_HEAP_SIZE"
                                                           : "MAX_HEAP";

    terms->heap_limit = (uint64_t)needed(
        self, limit,
        (double)(terms->edition == EDITION_CLASSIC ? MAX_HEAP
                                                   : LATER_HEAP_LIMIT));
    terms->heap_address =
        (uint64_t)optional(self, "TRY_DENSE_HEAP_START", (double)HEAP_ADDRESS);
    /* Penn State checks a block's end too, so there all is checked. */
    if (terms->edition != EDITION_PENN_STATE)
        terms->checked_bytes = (size_t)optional(self, "MAXFILL", 0);
}

static void find_traces(reader_t *self, course_t *terms)
{
    const words_t names =
        constants_strings(&self->config, "DEFAULT_TRACEFILES");
    words_t places = constants_strings(&self->config, "TRACEDIR");
    size_t most = 0;

    if (names.count != 0) {
        terms->traces = (const char *const *)names.all;
        terms->trace_count = names.count;
    } else {
        words_add(&self->notes, "config.h gives no DEFAULT_TRACEFILES, so the "
                                "usual eleven names stand in.");
    }
    terms->emulated_count =
        constants_strings(&self->config, "DEFAULT_GIANT_TRACEFILES").count;
    words_split(&places, "traces tracefiles . ../traces");
    for (size_t i = 0; i < places.count; i++) {
        char *const place = path_in(self->handout->folder, places.all[i]);
        const size_t count = traceset_count_in(
            place, (tracelist_t){terms->traces, terms->trace_count});

        if (count > most)
            terms->trace_folder = realpath(place, NULL);
        most = count > most ? count : most;
    }
    if (most != 0 && path_is_same(terms->trace_folder, terms->stand_ins))
        terms->trace_folder = NULL;
    if (most == 0 && names.count == 0 &&
        path_is_folder(path_in(self->handout->folder, "traces")))
        terms->trace_folder =
            realpath(path_in(self->handout->folder, "traces"), NULL);
}

static void finish_notes(course_t *terms, const words_t *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        terms->notes = must_format("%sNote: %s\n", terms->notes, notes->all[i]);
}

void handout_read_terms(handout_t *self, const compiler_t *compiler, int bits)
{
    course_t *const terms = &self->terms;

    if (self->folder == NULL)
        return;

    char *const config = path_in(self->folder, "config.h");
    reader_t reader = {
        self,
        constants_read(compiler, &self->recipe.driver_flags, config, MACROS, 0),
        {0}};
    if (!phrase_has(tokens_code(&reader.config.tokens), "mmlab_end")) {
        terms->origin = "by our own config.h";
        terms->notes = must_format("Note: %s is like no edition's that we "
                                   "know, so our terms stand in.\n",
                                   config);
        return;
    }
    terms->origin = must_format("from %s", config);
    terms->edition = find_edition(&reader);
    terms->bits = self->recipe.bits != 0 ? self->recipe.bits
                  : self->recipe.known || terms->edition != EDITION_CLASSIC ? 64
                                                                            : 0;
    reader.config.bits = bits != 0 ? bits : terms->bits != 0 ? terms->bits : 32;
    terms->alignment = read_alignment(&reader, compiler);
    read_heap(&reader, terms);
    read_formula(&reader, terms->edition, &terms->formula);
    find_traces(&reader, terms);
    scoring_read_driver(terms, read_in(self->folder, "mdriver.c"),
                        &reader.notes);

    const char *const speeds =
        text_read_lines(path_in(self->folder, "throughputs.txt"));
    if (speeds != NULL)
        scoring_read_speeds(&terms->formula, speeds, host_cpu_name());
    finish_notes(terms, &reader.notes);
}

void handout_assume(handout_t *self, edition_t edition, const char *file)
{
    course_t *const terms = &self->terms;

    terms->origin = must_format("by the interface of %s", path_leaf(file));
    terms->notes = must_format("%sNote: Without its config.h, the course's "
                               "traces and formula are not known. "
                               "The classic formula stands in.\n",
                               terms->notes);
    terms->edition = edition;
    terms->bits = 64;
    terms->alignment = edition == EDITION_2016 ? 16 : ALIGNMENT;
    terms->heap_limit = LATER_HEAP_LIMIT;
    terms->heap_address = HEAP_ADDRESS;
}

/* ---- As C ---- */

static const char *literal(const char *text)
{
    return text != NULL ? file_literal(text) : "0";
}

static void spell_formula(FILE *out, const formula_t *it)
{
    fprintf(out, "{.points = %a, .space_weight = %a,\n", it->points,
            it->space_weight);
    fprintf(out, ".space = {%a, %a, %a},\n", it->space.low, it->space.high,
            it->space.required);
    fprintf(out, ".speed = {%a, %a, %a},\n", it->speed.low, it->speed.high,
            it->speed.required);
    fprintf(out,
            ".emulated = %d, .relative = %d, .lesser = %d, .rounds_up = %d, "
            ".mean = %d,\n",
            it->emulated, it->relative, it->lesser, it->rounds_up,
            (int)it->mean);
    fprintf(
        out,
        ".reference = %a, .slowest_reference = %a, .fastest_reference = %a}",
        it->reference, it->slowest_reference, it->fastest_reference);
}

char *handout_spell(const course_t *terms)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);

    fputs(
        "#include \"driver/course.h\"\nstatic const char *const traces[] = {\n",
        out);
    for (size_t i = 0; i < terms->trace_count; i++)
        fprintf(out, "%s,\n", literal(terms->traces[i]));
    fprintf(out, "};\nconst course_t course = {.origin = %s, .notes = %s,\n",
            literal(terms->origin), literal(terms->notes));
    fprintf(
        out,
        ".edition = %d, .bits = %d, .alignment = %zu, .checked_bytes = %zu,\n",
        (int)terms->edition, terms->bits, terms->alignment,
        terms->checked_bytes);
    fprintf(out, ".heap_limit = %" PRIu64 "u, .heap_address = %" PRIu64 "u,\n",
            terms->heap_limit, terms->heap_address);
    fprintf(out, ".trace_folder = %s, .stand_ins = %s, .traces = traces,\n",
            literal(terms->trace_folder), literal(terms->stand_ins));
    fprintf(out,
            ".trace_count = %zu, .emulated_count = %zu, .source = %s, "
            ".why_command = %s, .show_command = %s,\n.formula = ",
            terms->trace_count, terms->emulated_count, literal(terms->source),
            literal(terms->why_command), literal(terms->show_command));
    spell_formula(out, &terms->formula);
    fputs("};\n", out);
    fclose(out);
    return text;
}
