#include "find.h"

#include <stdlib.h>

#include "base/must.h"
#include "base/quote.h"
#include "identify.h"
#include "steps.h"
#include "toolchain/terminal.h"

/* The probes, and then the course's traces. */
static observed_t *observe(const subject_t *subject, const limits_t *limits,
                           const char *driver, const runs_t *runs)
{
    observed_t *const all =
        must_calloc(IDENTIFY_PROBES + runs->count, sizeof *all);
    const limits_t gently = {
        .heap = limits->heap, .timeout = "2", .lenient = true};

    for (size_t i = 0; i < IDENTIFY_PROBES; i++) {
        all[i].trace = identify_probe(i);
        watch_save_trace(&all[i].trace);

        const runs_t probe =
            program_run(subject, driver, &gently,
                        must_format("--x-untimed --x-placements %s",
                                    quoted_for_shell(all[i].trace.path)));
        if (probe.count != 0)
            all[i].run = probe.all[0];
    }
    for (size_t i = 0; i < runs->count; i++) {
        observed_t *const it = &all[IDENTIFY_PROBES + i];

        it->run = runs->all[i];
        it->trace = *watch_load_trace(it->run.summary.path);
    }
    return all;
}

advice_t advice_identify(const version_t *version, const heap_model_t *model,
                         const char *driver, const runs_t *runs)
{
    const subject_t *const subject = version->subject;
    const limits_t *const limits = version->limits;
    observed_t *const observed = observe(subject, limits, driver, runs);
    advice_t self = {.version = version,
                     .subject = subject,
                     .roles = roles_find(version, model),
                     .was_seen_to_merge =
                         model->layout.merges && model->layout.doubt == NULL,
                     .probes = observed,
                     .formula = &subject->handout.terms.formula,
                     .reference = program_reference(subject, limits),
                     .traces = observed + IDENTIFY_PROBES,
                     .trace_count = runs->count};
    double longest = 0;

    self.estimated =
        self.reference == 0 && self.formula->fastest_reference != 0;
    if (self.estimated)
        self.reference = (self.formula->slowest_reference +
                          self.formula->fastest_reference) /
                         2;
    for (size_t i = 0; i < runs->count; i++) {
        const measured_t *const it = &runs->all[i].summary.measured;

        if (it->counts_speed && it->seconds > longest) {
            longest = it->seconds;
            self.slowest = i;
        }
    }
    self.start.points = formula_points(
        self.formula, runs_score(runs, self.formula), self.reference);
    terminal_busy("Counting its work");
    self.work = work_count(subject, limits,
                           advice_lost_for_speed(&self, &self.start) > 0.1
                               ? runs->all[self.slowest].summary.path
                               : NULL);
    terminal_busy("Fitting a model to its placements");

    const policy_t policy =
        identify_policy(observed, IDENTIFY_PROBES + runs->count);
    /* Without lists to read, only a walk over all blocks says what there is. */
    self.work.search =
        self.roles.most_lists > 1 && !model->layout.circular ? SEARCH_BY_SIZE
        : self.roles.most_lists == 1                         ? SEARCH_ALL_FREE
        : self.roles.most_lists > 2                          ? SEARCH_BY_SIZE
        : self.work.search == SEARCH_ALL_BLOCKS              ? SEARCH_ALL_BLOCKS
                                                             : SEARCH_UNKNOWN;
    for (size_t i = 0; i < runs->count; i++)
        self.agreement +=
            model_follow(&policy, &self.traces[i], UINT32_MAX).agreement /
            (double)runs->count;
    steps_start(&self, policy);
    return self;
}
