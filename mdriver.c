/* mdriver.c - the order of the work. Each job has a file in the folders. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/host.h"
#include "base/must.h"
#include "base/path.h"
#include "base/quote.h"
#include "base/replace.h"
#include "base/say.h"
#include "debug/diagnose.h"
#include "debug/shrink.h"
#include "debug/stress.h"
#include "driver/choose.h"
#include "driver/course.h"
#include "driver/glue.h"
#include "driver/report.h"
#include "driver/team.h"
#include "fsecs.h"
#include "map/explain.h"
#include "map/map.h"
#include "map/summary.h"

typedef struct {
    options_t options;
    traceset_t set;
    size_t failures; /* of traces */
    bool invalid;    /* the allocator failed, there or under stress */
    bool unwritten;  /* a file that was asked for could not be written */
} run_t;

/* A driver outlives the make that built it, and is easily taken for another. */
static void name_source(void)
{
    char *const folder = program_folder("");
    char *const program = host_program_file();
    struct stat source;
    struct stat driver;

    if (course.source != NULL && folder != NULL && program != NULL) {
        if (path_is_file("mm.c") && !path_is_same("mm.c", course.source) &&
            !path_is_same(".", folder))
            say_warning("this driver runs %s, not the mm.c in this folder: "
                        "`mmlab` grades that",
                        course.source);
        else if (stat(course.source, &source) == 0 &&
                 stat(program, &driver) == 0 &&
                 source.st_mtime > driver.st_mtime)
            say_warning("%s has changed since this driver was built",
                        course.source);
        else if (isatty(STDERR_FILENO))
            fprintf(stderr, "This driver runs %s.\n", course.source);
    }
    free(program);
    free(folder);
}

/* Finds what is wrong with the command before any work is done. */
static void check_options(options_t *options)
{
    if (options->shrink_path != NULL)
        replace_require(options->shrink_path, WRITES_TRACE, options->files[0]);
    if (options->map_path != NULL)
        replace_require(options->map_path, WRITES_MAP, options->files[0]);
    if (options->terms.check && glue_checker == NULL) {
        say_warning("--check has no checker to call: %s defines neither "
                    "`mm_check` nor `mm_checkheap`",
                    glue_source);
        options->terms.check = false;
    }
}

/* A trial for each trace, to be freed. */
static result_t *plan_trials(const run_t *run, terms_t terms)
{
    result_t *const results = must_calloc(run->set.count, sizeof *results);

    for (size_t i = 0; i < run->set.count; i++)
        results[i].trial = (trial_t){.trace = &run->set.traces[i],
                                     .terms = terms,
                                     .replays = run->options.stop.replay,
                                     .timed = !run->options.untimed,
                                     .unchecked = run->options.unchecked,
                                     .stop = run->options.stop};
    return results;
}

/* Each failure gets its line, and the first its details. */
static void report_failure(run_t *run, size_t number, result_t *result)
{
    if (run->failures == 0 && course.bits == 32 && sizeof(void *) == 8 &&
        run->options.summary_path == NULL)
        fprintf(run->options.json ? stderr : stdout, "Note: %s\n",
                WORD_SIZE_NOTE);
    if (run->options.json || run->options.summary_path != NULL) {
        char *const cause = diagnose_failure(&result->trial, &result->outcome);
        result->error = must_format(
            "line %u: %s",
            (unsigned)diagnose_line(result->trial.trace, &result->outcome),
            cause);
        free(cause);
    } else {
        diagnose_print("ERROR", number, &result->trial, &result->outcome,
                       run->failures == 0);
    }
    run->failures++;
}

/* Returns how many trials it ran. */
static size_t run_trials(run_t *run, result_t *results)
{
    const options_t *const options = &run->options;
    size_t judged = 0;

    for (size_t i = 0; i < run->set.count; i++) {
        result_t *const result = &results[i];
        const terms_t *const terms = &result->trial.terms;

        if (options->verbosity > 1 && !options->json)
            printf("Checking and timing %smalloc on trace %zu, %s\n",
                   terms->allocator->prefix, i, result->trial.trace->path);
        if (!terms->lenient || options->stop.replay != 0)
            result->outcome = judge_fully(&result->trial);
        else if (i == judged)
            judged += judge_in_turn(result, run->set.count - i);
        if (result->outcome.fault == FAULT_NONE)
            continue;
        report_failure(run, i, result);
        if (options->fail_fast)
            return i + 1;
        for (size_t later = i + 1; later < run->set.count; later++)
            judge_shorten_timeout(&results[later].trial.terms,
                                  &result->outcome);
    }
    return run->set.count;
}

static void run_libc(run_t run)
{
    run.options.terms.allocator = &allocator_libc;
    run.options.terms.check = false;

    result_t *const results = plan_trials(&run, run.options.terms);
    report_table("libc", results, run_trials(&run, results));
    free(results);
}

/* Runs the trials while recording where their blocks go. */
static size_t run_recorded(run_t *run, result_t *results, breakdown_t *parts)
{
    for (size_t i = 0; i < run->set.count; i++)
        results[i].trial.extra =
            history_observer(history_create(&run->set.traces[i]));

    const size_t count = run_trials(run, results);
    for (size_t i = 0; i < count; i++) {
        const history_t *const history = results[i].trial.extra.self;

        parts[i] = history_breakdown(history, &run->set.traces[i],
                                     &results[i].outcome);
        if (run->options.map_path != NULL)
            run->unwritten |= !map_write(run->options.map_path, &results[i],
                                         history, parts[i]);
    }
    return count;
}

/* After a failure, tells whether only our stricter checks stand in the way. */
static void try_leniently(const run_t *run, const result_t *strict,
                          size_t count)
{
    terms_t terms = terms_made_lenient(run->options.terms);

    terms.check = false;
    terms.sandbox.output = OUTPUT_NOWHERE;
    for (size_t i = 0; i < count; i++) {
        /* Mere slowness is no bug, and a checker's word is the
         * student's own. */
        if ((strict[i].outcome.fault == FAULT_TIMEOUT &&
             !strict[i].outcome.stuck) ||
            strict[i].outcome.fault == FAULT_CHECKER ||
            strict[i].outcome.party == IN_CHECKER)
            return;
        judge_shorten_timeout(&terms, &strict[i].outcome);
    }

    result_t *const results = plan_trials(run, terms);
    const size_t ran = judge_in_turn(results, run->set.count);
    if (results[ran - 1].outcome.fault == FAULT_NONE)
        report_lenient(results, ran);
    free(results);
}

static void print_results(const run_t *run, const result_t *results,
                          const breakdown_t *parts, size_t count)
{
    const options_t *const options = &run->options;

    if (options->verbosity > 0)
        report_table("mm", results, count);
    if (options->explain)
        explain_results(results, parts, count);
    if (options->verbosity > 0 || options->explain || options->libc)
        putchar('\n');
    if (run->failures != 0 && !options->terms.lenient && !options->fail_fast &&
        options->stop.replay == 0)
        try_leniently(run, results, count);
    if (run->failures != 0 && options->file_count == 1 &&
        course.why_command != NULL) {
        printf("To find the line that caused it: %s", course.why_command);
        quote_for_shell(stdout, options->files[0]);
        putchar('\n');
    }
    report_timing(stdout, results, count);
    report_left_out(&run->set);
    report_index(results, count, &run->set, options->autograder);
}

static void shrink_if_failed(run_t *run, const result_t *result)
{
    if (result->outcome.fault == FAULT_NONE)
        say_warning("the trace passes, so there is nothing to shrink");
    else if (!shrink_failure(result, run->options.shrink_path))
        run->unwritten = true;
}

static void grade(run_t *run)
{
    const options_t *const options = &run->options;
    result_t *const results = plan_trials(run, options->terms);
    breakdown_t *const parts = must_calloc(run->set.count, sizeof *parts);

    init_fsecs();
    if (options->verbosity > 0 && !options->json)
        printf("Measuring performance with %s.\n", fsecs_timer_name());
    if (options->libc && !options->json)
        run_libc(*run);

    const size_t count =
        options->explain || options->placements || options->map_path != NULL
            ? run_recorded(run, results, parts)
            : run_trials(run, results);
    run->invalid |= run->failures != 0;
    if (options->shrink_path != NULL)
        shrink_if_failed(run, &results[0]);
    if (options->json)
        report_timing(stderr, results, count);
    if (options->summary_path != NULL)
        summary_write(options->summary_path, results, parts, count, &run->set);
    else if (options->json)
        report_json(results, count, &run->set);
    else
        print_results(run, results, parts, count);
    for (size_t i = 0; i < count; i++)
        free(results[i].error);
    free(parts);
    free(results);
}

int main(int argc, char **argv)
{
    static run_t run;

    /* What the allocator prints just before a crash must not be lost. */
    setvbuf(stdout, NULL, _IOLBF, 0);
    run.options = options_parse(argc, argv);
    check_options(&run.options);
    name_source();

    FILE *const log = run.options.json ? stderr : stdout;
    if (!run.options.skip_team && !run.options.json)
        team_print();
    terms_print(log, &run.options.terms);
    run.set = choose_traces(&run.options, log);
    if (run.options.map_path != NULL &&
        run.set.traces[0].count > MAP_MAX_REQUESTS)
        say_fatal("--map draws at most %d requests", MAP_MAX_REQUESTS);
    if (run.options.stress)
        run.invalid =
            !stress_allocator(run.options.terms, run.options.seed,
                              run.options.save_in, run.options.fail_fast);
    if (run.set.count != 0)
        grade(&run);
    traceset_destroy(&run.set);
    free(run.options.files);

    if (fflush(stdout) != 0 || ferror(stdout))
        say_fatal("cannot write to standard output");
    if (run.unwritten)
        return EXIT_USAGE;
    return run.invalid && !run.options.autograder ? EXIT_INVALID : EXIT_SUCCESS;
}
