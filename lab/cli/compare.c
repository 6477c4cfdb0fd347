/* compare.c - `mmlab compare`. A few files at a time are built and checked side
 * by side, and then timed one by one, so that none disturbs another's timing.
 */
#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/host.h"
#include "base/must.h"
#include "base/outfile.h"
#include "base/path.h"
#include "base/process.h"
#include "base/quote.h"
#include "base/replace.h"
#include "base/say.h"
#include "base/text.h"
#include "build/compile.h"
#include "build/lab_rules.h"
#include "table.h"
#include "toolchain/cache.h"
#include "toolchain/files.h"
#include "toolchain/jobs.h"
#include "toolchain/terminal.h"
#include "verbs.h"

enum {
    FILES_A_CORE = 6, /* in one batch */
    DEEPEST_FOLDER = 8
};

typedef struct {
    command_t command;
    table_t table;
    size_t first; /* of the batch */
    bool partial;
    digest_t traces;
    const char *unused_course; /* a file's folder, if we grade on our terms */
} comparison_t;

/* ---- The files ---- */

static void add_row(table_t *table, const char *label, const char *file,
                    const char *flags)
{
    row_t row = {.file = file,
                 .flags = flags,
                 .mean = NAN,
                 .kops = NAN,
                 .index = NAN,
                 .points = NAN};
    char *const plain = must_format("%s", label);

    for (char *at = plain; *at != '\0'; at++)
        if ((unsigned char)*at < ' ' || *at == '\177')
            *at = '?';
    row.label = plain;
    for (size_t i = 0; i < TABLE_MOST_TRACES; i++)
        row.utilizations[i] = NAN;
    table->rows = must_make_room(table->rows, table->count, sizeof row);
    table->rows[table->count++] = row;
}

/* Each line is LABEL|FILE|FLAGS. */
static void add_ladder(table_t *table)
{
    const char *const text = text_read_lines(files_home("allocators/ladder"));

    for (const char *at = text != NULL ? text : ""; *at != '\0';
         at = text_next_line(at)) {
        char *const label = must_copy(at, strcspn(at, "\n"));
        char *const file = strchr(label, '|');
        char *const flags = strrchr(label, '|');

        if (*label == '#' || file == flags)
            continue;
        *file = *flags = '\0';
        add_row(table, label, files_home(file + 1), flags + 1);
        table->rows[table->count - 1].ours = true;
    }
}

/* In make's MM, a name ends at `.c` and a space, and may be a pattern. */
static words_t split_names(const char *text)
{
    words_t files = {0};

    while (*(text += strspn(text, " \t")) != '\0') {
        const char *const end = strstr(text, ".c ");
        char *const name = must_copy(
            text, end != NULL ? (size_t)(end - text) + 2 : strlen(text));
        glob_t found;

        text += strlen(name);
        if (access(name, F_OK) == 0 ||
            glob(name, GLOB_TILDE, NULL, &found) != 0)
            words_add(&files, name);
        else
            words_extend(&files, &(words_t){found.gl_pathv, found.gl_pathc});
    }
    return files;
}

/* A folder stands for its mm.c, or else for the C files in and below it. */
static void add_submissions(words_t *files, const char *path, int depth)
{
    const bool is_class =
        path_is_folder(path) && !path_is_file(command_file(path));
    const words_t entries =
        is_class && depth < DEEPEST_FOLDER ? files_in(path) : (words_t){0};
    const size_t known = files->count;

    for (size_t i = 0; i < entries.count; i++) {
        const char *const entry = path_in(path, path_leaf(entries.all[i]));

        if (path_is_folder(entry) ||
            (ends_with(entry, ".c") && !compile_is_harness(entry)))
            add_submissions(files, entry, depth + 1);
    }
    if (!is_class || (depth == 0 && files->count == known))
        words_add(files, path);
}

/* The folder of the first file that has a course's config.h, or NULL. */
static const char *first_course(words_t files)
{
    for (size_t i = 0; i < files.count; i++) {
        const char *const folder = path_folder(command_file(files.all[i]));

        if (path_is_file(path_in(folder, "config.h")) &&
            !path_is_same(folder, files_home("")))
            return folder;
    }
    return NULL;
}

/* A class is graded on one course's terms: the one named, or else that of a
 * single file, or else this folder's, or else ours. */
static void choose_course(comparison_t *self, words_t files)
{
    settings_t *const settings = &self->command.settings;
    const bool from_make = self->command.from_make;

    if (settings->course != NULL)
        return;

    const char *const own = from_make ? NULL : first_course(files);
    if (own != NULL && files.count == 1) {
        settings->course = own;
    } else if (path_is_file("config.h")) {
        settings->course = ".";
    } else {
        settings->course = files_home("");
        self->unused_course = own;
    }
}

static void choose_files(comparison_t *self)
{
    command_t *const command = &self->command;
    words_t files = command->files;

    if (command->from_make)
        files =
            split_names(is_one_of(files.all[0], "mm.c") && !command->no_ladder
                            ? ""
                            : files.all[0]);
    else if (files.count == 0)
        words_add(&files, "mm.c");

    const words_t named = files;
    files = (words_t){0};
    for (size_t i = 0; i < named.count; i++)
        add_submissions(&files, named.all[i], 0);
    if (!command->from_make && files.count == 1 &&
        !path_is_file(command_file(files.all[0])))
        say_fatal("%s: no such file", command_file(files.all[0]));
    if (!command->no_ladder &&
        (command->ladder || command->from_make || files.count == 1))
        add_ladder(&self->table);
    for (size_t i = 0; i < files.count; i++) {
        const char *const file = command_file(files.all[i]);
        add_row(&self->table,
                self->table.count != 0 && is_one_of(file, "mm.c")
                    ? "./mm.c (yours)"
                    : file,
                file, "");
    }
    choose_course(self, files);

    row_t *const shared = must_share(self->table.count * sizeof *shared + 1);
    for (size_t i = 0; i < self->table.count; i++)
        shared[i] = self->table.rows[i];
    self->table.rows = shared;
}

static const char *short_name(const char *path)
{
    const char *const name = path_leaf(path);
    const size_t cut = ends_with(name, "-bal.rep") ? 8
                       : ends_with(name, ".rep")   ? 4
                                                   : 0;

    return must_copy(name, strlen(name) - cut);
}

/* Only our own file can be trusted to tell of the terms, and to blame the
 * traces. */
static void try_traces(comparison_t *self)
{
    subject_t subject =
        subject_open(files_home("mm.c"), self->command.settings);

    subject_require_runs(&subject);
    terminal_print(
        "%zu file%s%s\n", self->table.count, say_plural(self->table.count),
        strstr(subject_describe(&subject), "file): ") + strlen("file)"));
    if (self->unused_course != NULL)
        terminal_print("Note: A config.h beside one of several files is not "
                       "used. To grade all by it, add\n  --course %s\n",
                       quoted_for_shell(self->unused_course));
    verbs_compile(&self->command, &subject);

    const runs_t runs = verbs_run(&self->command, &subject,
                                  verbs_link(&self->command, &subject),
                                  "--x-untimed --x-first 1");
    if (runs.count > TABLE_MOST_TRACES)
        say_fatal("compare takes at most %d traces", TABLE_MOST_TRACES);
    for (size_t i = 0; i < runs.count; i++)
        words_add(&self->table.traces, short_name(runs.all[i].summary.path));
    for (size_t i = 0; i < runs.count; i++)
        digest_add_file(&self->traces, runs.all[i].summary.path);
    self->partial = runs.all[0].summary.left_out != 0;
}

/* ---- One file ---- */

static program_t build(const comparison_t *self, const row_t *row,
                       subject_t *subject)
{
    settings_t settings = self->command.settings;

    settings.cppflags =
        must_format("%s %s", settings.cppflags != NULL ? settings.cppflags : "",
                    row->flags);
    *subject = subject_open(row->file, settings);
    return program_build_graded(subject);
}

static double index_for(const comparison_t *self, const subject_t *subject,
                        score_t score)
{
    const points_t points =
        formula_points(&subject->handout.terms.formula, score,
                       program_reference(subject, &self->command.limits));
    return points.known ? points.total : NAN;
}

static void check_stress(const comparison_t *self, row_t *row,
                         const subject_t *subject, const char *driver)
{
    char *text = NULL;
    const int status =
        program_stress(subject, driver, &self->command.limits, &text);
    const char *const error = strstr(text, "\nERROR [");
    row->stress = status == EXIT_SUCCESS   ? CHECK_PASSED
                  : status == EXIT_INVALID ? CHECK_FAILED
                                           : CHECK_UNKNOWN;
    if (error != NULL && strstr(error, "]: ") != NULL) {
        const char *const reason = strstr(error, "]: ") + 3;
        snprintf(row->stress_failure, TABLE_REASON, "%.*s",
                 (int)strcspn(reason, "\n"), reason);
    }
}

/* Notes why a run has no score. False if it has one. */
static bool note_problem(row_t *row, const runs_t *runs)
{
    const summary_t *const failure = runs_failure(runs);

    if (runs->count == 0)
        snprintf(row->problem, TABLE_REASON, "gave no result");
    else if (failure != NULL)
        snprintf(row->problem, TABLE_REASON, "fails on %.60s, %.300s",
                 short_name(failure->path), failure->error);
    return runs->count == 0 || failure != NULL;
}

/* One file's checks, as a job for the cache. */
typedef struct {
    const comparison_t *comparison;
    row_t *row;
    subject_t subject;
    const char *driver;
} checking_t;

static bool run_checks(const char *folder, void *job)
{
    const checking_t *const it = job;
    const formula_t *const formula = &it->subject.handout.terms.formula;
    const breaches_t rules = lab_rules_check(&it->subject);
    limits_t limits = it->comparison->command.limits;
    row_t *const row = it->row;

    row->rules = rules.trouble != NULL     ? CHECK_UNKNOWN
                 : rules.broken.count != 0 ? CHECK_FAILED
                                           : CHECK_PASSED;
    snprintf(row->broken_rule, TABLE_REASON, "%s",
             rules.trouble != NULL ? rules.trouble
                                   : words_join(&rules.broken, "; "));
    check_stress(it->comparison, row, &it->subject, it->driver);

    const runs_t strict =
        program_run(&it->subject, it->driver, &limits, "--x-untimed");
    for (size_t i = 0; i < strict.count; i++)
        if (!strict.all[i].summary.measured.failed)
            row->utilizations[i] = strict.all[i].summary.measured.utilization;
    if (!note_problem(row, &strict))
        row->mean = runs_score(&strict, formula).utilization;
    limits.lenient = true;

    const runs_t lenient = program_run(&it->subject, it->driver, &limits,
                                       "--x-untimed --fail-fast");
    row->course = lenient.count == 0               ? CHECK_UNKNOWN
                  : runs_failure(&lenient) != NULL ? CHECK_FAILED
                                                   : CHECK_PASSED;
    row->lenient_mean = runs_score(&lenient, formula).utilization;
    if (row->course != CHECK_PASSED)
        row->points = 0;

    FILE *const out = must_open_in(folder, "row", "wb");
    fwrite(row, sizeof *row, 1, out);
    must_close(out);
    return *row->problem == '\0' && row->course == CHECK_PASSED &&
           row->stress == CHECK_PASSED && row->rules != CHECK_UNKNOWN;
}

/* Our own allocators' checks are kept, once they have passed. */
static void recall_checks(checking_t *job)
{
    const row_t fresh = *job->row;
    digest_t key = job->comparison->traces;
    words_t command = program_command(&job->subject, job->driver, "");
    size_t length = 0;

    program_add_limits(&command, &job->comparison->command.limits);
    digest_add_words(&key, &command);
    digest_add_file(&key, host_program_file());

    const char *const entry = cache_get("checks", key, run_checks, job);
    const char *const kept =
        entry != NULL ? text_read(path_in(entry, "row"), &length) : NULL;
    if (kept == NULL || length != sizeof fresh)
        return;
    memcpy(job->row, kept, length);
    job->row->label = fresh.label;
    job->row->file = fresh.file;
    job->row->flags = fresh.flags;
}

/* All that needs no clock. */
static bool check_row(size_t number, void *context)
{
    const comparison_t *const self = context;
    row_t *const row = &self->table.rows[self->first + number];
    checking_t job = {.comparison = self, .row = row};

    /* This stands if the file makes one of our own steps give up. */
    snprintf(row->problem, TABLE_REASON, "gave no result");

    const program_t program = build(self, row, &job.subject);
    job.driver = program.path;
    row->built = program.path != NULL;
    *row->problem = '\0';
    if (!row->built) {
        const size_t folder = (size_t)(path_leaf(row->file) - row->file);

        snprintf(row->problem, TABLE_REASON, "does not build: %s",
                 program.problem +
                     (starts_with(program.problem, row->file) ? folder : 0));
    } else if (row->ours) {
        recall_checks(&job);
    } else {
        run_checks(cache_scratch(), &job);
    }
    return true;
}

static bool time_row(size_t number, void *context)
{
    const comparison_t *const self = context;
    row_t *const row = &self->table.rows[self->first + number];
    limits_t limits = self->command.limits;
    subject_t subject;
    const program_t program = build(self, row, &subject);

    if (program.path == NULL)
        return false;
    limits.lenient = isnan(row->mean);

    const runs_t runs =
        program_run(&subject, program.path, &limits, "--x-unchecked");
    if (note_problem(row, &runs)) {
        row->mean = NAN;
        return true;
    }

    score_t score = runs_score(&runs, &subject.handout.terms.formula);
    row->busy = score.busy;
    score.utilization = row->mean;
    if (!isnan(row->mean) && subject.target.emulator == NULL)
        row->kops = score.throughput / 1e3;
    if (!isnan(row->mean))
        row->index = index_for(self, &subject, score);
    score.utilization = row->lenient_mean;
    if (row->course == CHECK_PASSED)
        row->points = index_for(self, &subject, score);
    return true;
}

/* ---- All files ---- */

/* A file is brought up to date after each row, but a stream is written once. */
static void save_csv(const comparison_t *self, bool last)
{
    const char *const path = self->command.csv;

    if (path != NULL && outfile_is_stream(path) == last &&
        !outfile_write(path, table_write_csv, &self->table))
        exit(EXIT_USAGE);
}

static void run_batch(comparison_t *self, size_t count)
{
    terminal_busy("Checking files %zu to %zu of %zu", self->first + 1,
                  self->first + count, self->table.count);
    jobs_try(count, check_row, self);
    for (; count-- != 0 && process_deferred_signal() == 0; self->first++) {
        row_t *const row = &self->table.rows[self->first];

        if (self->command.from_make)
            terminal_aside("Grading %s\n", row->label);
        terminal_busy("Timing file %zu of %zu, %s", self->first + 1,
                      self->table.count, row->label);
        if (!isnan(row->mean) || row->course == CHECK_PASSED)
            jobs_try(1, time_row, self);
        row->done = process_deferred_signal() == 0;
        save_csv(self, false);
    }
}

int verb_compare(const command_t *command)
{
    comparison_t self = {.command = *command};
    const size_t batch = FILES_A_CORE * host_cpu_count();

    if (command->csv != NULL)
        replace_require(command->csv, WRITES_TABLE, NULL);
    choose_files(&self);
    terminal_busy("Building the harness");
    try_traces(&self);
    process_defer_signals(true);
    while (self.first < self.table.count && process_deferred_signal() == 0)
        run_batch(&self, self.table.count - self.first < batch
                             ? self.table.count - self.first
                             : batch);

    terminal_print("\nUtilization in percent on %s%s%s:\n",
                   command->limits.traces != NULL ? command->limits.traces
                                                  : "the default traces",
                   self.partial ? ", partial for want of some traces" : "",
                   process_deferred_signal() != 0 ? ", as far as it got" : "");
    self.table.marks_ours = !command->from_make;
    table_print(&self.table);
    save_csv(&self, true);
    process_defer_signals(false);

    const row_t *next = &self.table.rows[self.table.count - 1];
    for (const row_t *it = next; it != self.table.rows; it--)
        next = *it[-1].problem != '\0' && it[-1].built ? it - 1 : next;
    self.command.files = (words_t){0};
    words_add(&self.command.files, next->file);
    if (!command->from_make && next->built)
        verbs_suggest(&self.command,
                      *next->problem != '\0' ? VERB_WHY : VERB_ADVISE,
                      *next->problem != '\0' ? "find the cause of a failure"
                                             : "see what would raise a score");
    return EXIT_SUCCESS;
}
