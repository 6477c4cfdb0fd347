#include "notes.h"

#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/outfile.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "debug/shrink.h"
#include "driver/score.h"

enum {
    WASTEFUL_TRACES = 3
};

static const double SHRINK_SECONDS = 3;

void notes_write_failure(const char *work, const result_t *failure)
{
    FILE *const notes = must_open_in(work, "notes", "w");
    trace_t small;
    const result_t shrunk = shrink_trace(failure, SHRINK_SECONDS, &small);
    const result_t *const result =
        shrunk.outcome.fault != FAULT_NONE ? &shrunk : failure;
    char *const path =
        result == &shrunk ? outfile_unused_name("why", ".rep") : NULL;

    if (path != NULL && !outfile_write(path, trace_write, &small))
        exit(EXIT_USAGE);
    fprintf(notes, "%s\n%s\n%u %d\nFailure: ",
            path != NULL ? path : failure->trial.trace->path,
            failure->trial.trace->path, (unsigned)result->outcome.replay,
            (int)result->outcome.fault);
    diagnose_print_summary(notes, &result->trial, &result->outcome);
    if (path != NULL) {
        fprintf(notes,
                "\nThat is %s, shrunk to %u request%s and saved as %s. To "
                "replay it:\n  ",
                failure->trial.trace->path, (unsigned)small.count,
                say_plural(small.count), path);
        terms_print_command(notes, &result->trial.terms, path);
    }
    fputc('\n', notes);
    fclose(notes);
    trace_destroy(&small);
    free(path);
}

static int by_utilization(const void *left, const void *right)
{
    const result_t *const one = left;
    const result_t *const other = right;
    const double a =
        score_of(one, 1).utilization + !score_counts_space(one->trial.trace);
    const double b = score_of(other, 1).utilization +
                     !score_counts_space(other->trial.trace);

    return (a > b) - (a < b);
}

void notes_write_success(const char *work, result_t *results, size_t count)
{
    FILE *const notes = must_open_in(work, "notes", "w");

    qsort(results, count, sizeof *results, by_utilization);
    for (size_t i = 0; i < count && i < WASTEFUL_TRACES; i++)
        fprintf(notes, "%s\n", results[i].trial.trace->path);
    fclose(notes);
}

static const char *next_line(notes_t *notes)
{
    if (getline(&notes->line, &notes->room, notes->file) <= 0)
        say_fatal("the notes of the failure are cut short");
    notes->line[strcspn(notes->line, "\n")] = '\0';
    return notes->line;
}

notes_t notes_open(const char *work, const terms_t *terms, bool whole)
{
    notes_t notes = {.file = must_open_in(work, "notes", "r")};
    char *rest = NULL;

    for (int i = 0; i < 2; i++) {
        const char *const path = next_line(&notes);

        if (i == whole)
            traceset_add_file(&notes.set, path, UINT64_MAX);
    }
    notes.trial =
        (trial_t){.trace = notes.set.traces,
                  .terms = *terms,
                  .replays = (uint32_t)strtoul(next_line(&notes), &rest, 10)};
    notes.fault = (fault_t)strtol(rest, NULL, 10);
    return notes;
}

void notes_print_words(notes_t *notes)
{
    while (getline(&notes->line, &notes->room, notes->file) > 0)
        fputs(notes->line, stdout);
}

void notes_close(notes_t *notes)
{
    traceset_destroy(&notes->set);
    fclose(notes->file);
    free(notes->line);
}
