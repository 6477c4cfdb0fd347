#include "report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "base/quote.h"
#include "base/say.h"
#include "config.h"
#include "mm.h"

typedef struct {
    bool valid;
    double utilization;
    uint64_t requests;
    double seconds;
} score_t;

size_t report_failures(const result_t *results, size_t count)
{
    size_t failures = 0;

    for (size_t i = 0; i < count; i++)
        failures += results[i].outcome.fault != FAULT_NONE;
    return failures;
}

static score_t score_of(const result_t *results, size_t count)
{
    score_t score = {.valid = report_failures(results, count) == 0};

    for (size_t i = 0; i < count; i++) {
        const outcome_t *const outcome = &results[i].outcome;
        if (outcome->graded_heap_size != 0)
            score.utilization +=
                (double)outcome->peak_bytes / (double)outcome->graded_heap_size;
        score.requests += results[i].trial.trace->count;
        score.seconds += outcome->seconds;
    }
    score.utilization /= (double)count;
    return score;
}

static double throughput(score_t score)
{
    return (double)score.requests / score.seconds;
}

static double utilization_points(score_t score)
{
    return 100 * UTIL_WEIGHT * score.utilization;
}

static double throughput_points(score_t score)
{
    const double share = throughput(score) / AVG_LIBC_THRUPUT;
    return 100 * (1 - UTIL_WEIGHT) * (share < 1 ? share : 1);
}

static double index_of(score_t score)
{
    return score.valid ? utilization_points(score) + throughput_points(score)
                       : 0;
}

static bool is_given(const char *text)
{
    return text != NULL && *text != '\0';
}

void report_team(void)
{
    team_t members = {0};

    if (glue_team == NULL) {
        say_warning("%s defines no `team`, which the course's driver needs "
                    "(-a skips this check)",
                    path_leaf(glue_source));
        return;
    }
    /* A student's own mm.h may give the struct fewer fields. */
    memcpy(&members, glue_team,
           glue_team_size < sizeof members ? glue_team_size : sizeof members);
    if (!is_given(members.teamname) || !is_given(members.name1) ||
        !is_given(members.id1) ||
        is_given(members.name2) != is_given(members.id2)) {
        fprintf(stderr,
                "ERROR: `team` in %s needs a team name, member 1's name and "
                "id, and both or neither for member 2 (-a skips this check)\n",
                path_leaf(glue_source));
        exit(EXIT_INVALID);
    }
    printf("Team Name:%s\nMember 1 :%s:%s\n", members.teamname, members.name1,
           members.id1);
    if (is_given(members.name2))
        printf("Member 2 :%s:%s\n", members.name2, members.id2);
}

/* Every column starts with a space, so that none can run into another. */
static void print_columns(score_t score, bool has_utilization)
{
    if (!score.valid) {
        printf("%6s%8s%10s%6s\n", "-", "-", "-", "-");
        return;
    }
    if (has_utilization)
        printf(" %4.0f%%", 100 * score.utilization);
    else
        printf("%6s", "-");
    printf(" %7" PRIu64 " %9.*f %5.0f\n", score.requests,
           score.seconds < 1e-5 ? 9 : 6, score.seconds,
           throughput(score) / 1e3);
}

void report_table(const char *name, const result_t *results, size_t count)
{
    const bool has_utilization = results[0].trial.allocator->init != NULL;

    printf("\nResults for %s malloc:\n", name);
    puts("trace  valid  util     ops      secs  Kops");
    for (size_t i = 0; i < count; i++) {
        const score_t score = score_of(&results[i], 1);
        printf("%2zu%10s", i, score.valid ? "yes" : "no");
        print_columns(score, has_utilization);
    }
    printf("%-12s", "Total");
    print_columns(score_of(results, count), has_utilization);
}

void report_index(const result_t *results, size_t count, bool autograder)
{
    const score_t score = score_of(results, count);
    const size_t failures = report_failures(results, count);

    if (score.valid)
        printf("Perf index = %.0f (util) + %.0f (thru) = %.0f/100\n",
               utilization_points(score), throughput_points(score),
               index_of(score));
    else
        printf("Terminated with %zu errors\n", failures);
    if (autograder)
        printf("correct:%zu\nperfidx:%.0f\n", count - failures,
               index_of(score));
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

    fputs("  {\"name\": ", stdout);
    quote_for_json(stdout, path_leaf(trace->path));
    printf(", \"valid\": %s, \"ops\": %" PRIu32 ", \"peak_payload\": %" PRIu64,
           score.valid ? "true" : "false", trace->count,
           score.valid ? outcome->peak_bytes : trace->peak_bytes);
    print_member("heap_size", score.valid, (double)outcome->graded_heap_size);
    print_member("utilization", score.valid, score.utilization);
    print_member("seconds", score.valid, score.seconds);
    fputs(", \"error\": ", stdout);
    if (score.valid)
        fputs("null", stdout);
    else
        quote_for_json(stdout, result->error);
    fputc('}', stdout);
}

void report_json(const result_t *results, size_t count)
{
    const score_t score = score_of(results, count);

    puts("{\"traces\": [");
    for (size_t i = 0; i < count; i++) {
        print_json_trace(&results[i]);
        puts(i + 1 < count ? "," : "");
    }
    fputc(']', stdout);
    print_member("utilization", score.valid, score.utilization);
    print_member("kops", score.valid,
                 score.valid ? throughput(score) / 1e3 : 0);
    printf(", \"perf_index\": %.0f}\n", index_of(score));
}
