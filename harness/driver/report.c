#include "report.h"

#include <inttypes.h>
#include <math.h>

#include "base/path.h"
#include "base/quote.h"
#include "base/say.h"
#include "course.h"
#include "score.h"

/* Every column starts with a space, so that none can run into another. */
static void print_columns(score_t score, bool has_utilization)
{
    if (score.failures != 0) {
        printf("%6s%8s%10s%6s", "-", "-", "-", "-");
        return;
    }
    if (has_utilization)
        printf(" %4.0f%%", 100 * score.utilization);
    else
        printf("%6s", "-");
    printf(" %7" PRIu64 " %9.*f %5.0f", score.requests,
           score.seconds < 1e-5 ? 9 : 6, score.seconds, score.throughput / 1e3);
}

/* Later editions have many traces, and not all of them count. */
static void print_name_and_weight(const result_t *result)
{
    const measured_t it = score_measure(result);
    static const char *const weights[2][2] = {
        {" (not scored)", " (speed only)"}, {" (utilization only)", ""}};

    printf("  %s%s", path_leaf(result->trial.trace->path),
           weights[it.counts_space][it.counts_speed]);
}

void report_table(const char *name, const result_t *results, size_t count)
{
    const bool has_utilization = results[0].trial.terms.allocator->init != NULL;

    printf("\nResults for %s malloc:\n", name);
    puts("trace  valid  util     ops      secs  Kops");
    for (size_t i = 0; i < count; i++) {
        const score_t score = score_of(&results[i], 1);
        printf("%2zu%10s", i, score.failures == 0 ? "yes" : "no");
        print_columns(score, has_utilization);
        if (course.edition != EDITION_CLASSIC)
            print_name_and_weight(&results[i]);
        putchar('\n');
    }
    printf("%-12s", "Total");
    print_columns(score_of(results, count), has_utilization);
    if (course.formula.mean != MEAN_TOTAL)
        printf("  (Kops: the %s mean)", course.formula.mean == MEAN_GEOMETRIC
                                            ? "geometric"
                                            : "harmonic");
    putchar('\n');
}

void report_left_out(const traceset_t *set)
{
    if (set->left_out_count == 0)
        return;
    printf("This result is partial: %zu of %zu traces, without", set->count,
           set->count + set->left_out_count);
    for (size_t i = 0; i < set->left_out_count; i++)
        printf("%s %s", i != 0 ? "," : "", set->left_out[i]);
    putchar('\n');
}

void report_timing(FILE *out, const result_t *results, size_t count)
{
    const score_t score = score_of(results, count);

    if (score.failures != 0 || !results->trial.timed)
        return;
    if (course.formula.emulated)
        fputs("Note: These times are an emulator's, so the real speed is "
              "higher and not known.\n",
              out);
    if (score.busy)
        fputs(REPORT_BUSY, out);
}

void report_lenient(const result_t *results, size_t count)
{
    const score_t score = score_of(results, count);
    const points_t points = score_points(score, &results->trial.terms);

    printf("The course's driver checks less, and would pass this file "
           "(--lenient) on the same trace%s: %.1f%% utilization",
           say_plural(count), 100 * score.utilization);
    if (points.known)
        printf(", %.0f/%.0f", points.total, course.formula.points);
    puts(". The bug is real all the same.");
}

static void print_range(double low, double high)
{
    printf("%.0f", low);
    if (rint(low) != rint(high))
        printf(" to %.0f", high);
}

static void print_estimate(score_t score)
{
    const formula_t *const formula = &course.formula;
    const points_t least =
        formula_points(formula, score, formula->fastest_reference);
    const points_t most =
        formula_points(formula, score, formula->slowest_reference);

    fputs("throughputs.txt does not list this processor. On its others, the "
          "reference allocator has ",
          stdout);
    print_range(formula->slowest_reference / 1e3,
                formula->fastest_reference / 1e3);
    printf(" Kops (--reference KOPS sets it).\nPerf index = %.0f (util) + ",
           most.space);
    print_range(least.speed, most.speed);
    fputs(" (thru) = ", stdout);
    print_range(least.total, most.total);
    printf("/%.0f, an estimate\n", formula->points);
}

static void print_points(score_t score, points_t points)
{
    const formula_t *const formula = &course.formula;

    if (!points.known && formula->emulated)
        printf("Perf index = %.0f (util) + ? (thru) = ?/%.0f\n", points.space,
               formula->points);
    else if (!points.known && formula->slowest_reference != 0)
        print_estimate(score);
    else if (!points.known)
        printf("Not known here: the speed of the course's reference allocator "
               "on its machines (--reference KOPS gives it).\n"
               "Perf index = %.0f (util) + ? (thru) = ?/%.0f, at %.1f%% "
               "utilization\n",
               points.space, formula->points, 100 * score.utilization);
    else if (formula->lesser)
        printf("Perf index = the lesser of util and thru = %.0f/%.0f\n",
               points.total, formula->points);
    else
        printf("Perf index = %.0f (util) + %.0f (thru) = %.0f/%.0f\n",
               points.space, points.speed, points.total, formula->points);
}

void report_index(const result_t *results, size_t count, const traceset_t *set,
                  bool autograder)
{
    const score_t score = score_of(results, count);
    const points_t points = score_points(score, &results->trial.terms);

    if (score.failures == 0)
        print_points(score, points);
    else /* An autograder gets the course's very words, even for one error. */
        printf("Terminated with %zu error%s\n", score.failures,
               autograder ? "s" : say_plural(score.failures));
    if (!autograder)
        return;
    printf("correct:%zu\n", count - score.failures);
    if (set->left_out_count != 0)
        say_fatal("some graded traces did not run, so there is no perfidx");
    if (points.known)
        printf("perfidx:%.0f\n", points.total);
    else
        puts("perfidx:unknown");
}

static void print_member(const char *name, bool known, double value)
{
    if (known)
        printf(", \"%s\": %.17g", name, value);
    else
        printf(", \"%s\": null", name);
}

static void print_json_trace(const result_t *result)
{
    const trace_t *const trace = result->trial.trace;
    const outcome_t *const outcome = &result->outcome;
    const score_t score = score_of(result, 1);
    const bool valid = score.failures == 0;

    fputs("  {\"name\": ", stdout);
    quote_for_json(stdout, path_leaf(trace->path));
    printf(", \"valid\": %s, \"ops\": %" PRIu32 ", \"peak_payload\": %" PRIu64,
           valid ? "true" : "false", trace->count,
           valid ? outcome->peak_bytes : trace->peak_bytes);
    print_member("heap_size", valid, (double)outcome->graded_heap_size);
    print_member("utilization", valid, score.utilization);
    print_member("seconds", valid, score.seconds);
    fputs(", \"error\": ", stdout);
    if (valid)
        fputs("null", stdout);
    else
        quote_for_json(stdout, result->error);
    fputc('}', stdout);
}

void report_json(const result_t *results, size_t count, const traceset_t *set)
{
    const score_t score = score_of(results, count);
    const points_t points = score_points(score, &results->trial.terms);

    puts("{\"traces\": [");
    for (size_t i = 0; i < count; i++) {
        print_json_trace(&results[i]);
        puts(i + 1 < count ? "," : "");
    }
    fputc(']', stdout);
    print_member("utilization", score.failures == 0, score.utilization);
    print_member("kops", score.failures == 0, score.throughput / 1e3);
    if (course.formula.emulated)
        fputs(", \"emulated\": true", stdout);
    if (score.busy)
        fputs(", \"busy\": true", stdout);
    if (points.known)
        printf(", \"perf_index\": %.0f", points.total);
    else
        print_member("perf_index", false, 0);
    if (!points.known && course.formula.slowest_reference != 0)
        printf(", \"perf_index_estimate\": [%.0f, %.0f]",
               formula_points(&course.formula, score,
                              course.formula.fastest_reference)
                   .total,
               formula_points(&course.formula, score,
                              course.formula.slowest_reference)
                   .total);
    for (size_t i = 0; i < set->left_out_count; i++) {
        fputs(i == 0 ? ", \"left_out\": [" : ", ", stdout);
        quote_for_json(stdout, set->left_out[i]);
    }
    puts(set->left_out_count != 0 ? "]}" : "}");
}
