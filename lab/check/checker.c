#include "checker.h"

#include <ctype.h>
#include <string.h>

#include "base/must.h"
#include "base/quote.h"
#include "base/text.h"
#include "toolchain/terminal.h"
#include "why/survey.h"

enum {
    MOST_SOUND = 8 /* heaps */
};

/* What the checker says of sound heaps. */
typedef struct {
    bool result;
    words_t lines; /* without their numbers */
} normal_t;

/* A line without its numbers and addresses, so that a dump is the same. */
static char *shape_of(const char *line)
{
    char *const shape = must_calloc(strcspn(line, "\n") + 1, 1);
    size_t length = 0;

    for (const char *at = line; *at != '\0' && *at != '\n'; at++) {
        if (isdigit((unsigned char)*at) || starts_with(at, "(nil)"))
            at += strspn(at, *at == '(' ? "(nil" : "0123456789abcdefx") -
                  (*at != '(');
        else if (!isspace((unsigned char)*at) && *at != '-')
            shape[length++] = *at;
    }
    return shape;
}

static bool complains(const char *line)
{
    static const char *const words[] = {
        "error",          "bad ",      "invalid",     "mismatch",
        "does not match", "incorrect", "inconsistent"};

    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasestr(line, words[i]) != NULL)
            return strcasestr(line, "no ") == NULL &&
                   strchr(line, '0') == strstr(line, "0x");
    return false;
}

/* Returns how it rejects one of the heaps; or NULL. */
static const char *learn(normal_t *normal, const recording_t *sound,
                         size_t count)
{
    normal->result = sound->header->answer.result != 0;
    for (const recording_t *it = sound; it != sound + count; it++) {
        const answer_t *const answer = &it->header->answer;

        if (answer->started && !answer->returned)
            return it->header->fault == FAULT_TIMEOUT ? "it does not return"
                   : it->header->fault == FAULT_ABORT ||
                           it->header->fault == FAULT_EXIT
                       ? "it ends the program"
                       : "it crashes";
        if (answer->started && (answer->result != 0) != normal->result)
            return "its result differs from one sound heap to another";
        for (const char *at = answer->output; *at != '\0';
             at = text_next_line(at)) {
            const char *const line = must_copy(at, strcspn(at, "\r\n"));

            if (complains(line))
                return must_format("it prints \"%.60s\"", line);
            words_include(&normal->lines, shape_of(at));
        }
    }
    return NULL;
}

static bool prints_news(const normal_t *normal, const answer_t *answer)
{
    /* The last line may have been cut. */
    for (const char *at = answer->output; *at != '\0'; at = text_next_line(at))
        if (!words_contain(&normal->lines, shape_of(at)) &&
            (strchr(at, '\n') != NULL ||
             strlen(answer->output) + 1 < sizeof answer->output))
            return true;
    return false;
}

static checker_trial_t judge(const normal_t *normal,
                             const record_header_t *header)
{
    const answer_t *const answer = &header->answer;

    if (!answer->started)
        return TRIAL_NOT_RUN;
    if (header->fault == FAULT_ABORT || header->fault == FAULT_EXIT ||
        prints_news(normal, answer) ||
        (answer->returned && (answer->result != 0) != normal->result))
        return TRIAL_CAUGHT;
    return answer->returned                 ? TRIAL_MISSED
           : header->fault == FAULT_TIMEOUT ? TRIAL_LOOPED
                                            : TRIAL_CRASHED;
}

/* Returns how many heaps it was called on. The first is that of `trace`. */
static size_t call_on_sound_heaps(const heap_model_t *model,
                                  const trace_t *trace, recording_t **results)
{
    trace_t *const traces = must_calloc(MOST_SOUND, sizeof *traces);
    record_options_t options[MOST_SOUND];
    size_t count = 1;

    traces[0] = *trace;
    for (size_t i = 0; i < model->probe_count && count < MOST_SOUND; i += 3)
        if (model->probes[i].header->fault == FAULT_NONE &&
            survey_first(&model->probes[i], &model->layout).count == 0)
            traces[count++] = *model->probes[i].trace;
    for (size_t i = 0; i < count; i++)
        options[i] = (record_options_t){.calls_checker = true};
    *results = watch_record(model->watch, traces, options, count);
    return count;
}

/* Returns whether its result changed for some corruption. */
static bool plant_all(checker_report_t *self, const heap_model_t *model,
                      const recording_t *sound, const normal_t *normal)
{
    memory_t memory = memory_create(sound);
    heap_t heap = {0};
    record_options_t options[CORRUPTIONS];
    trace_t traces[CORRUPTIONS];
    size_t numbers[CORRUPTIONS];
    size_t count = 0;
    bool changes = false;

    while (memory_finish_request(&memory))
        continue;
    heap_read(&heap, &model->layout, &memory);
    for (size_t i = 0; i < CORRUPTIONS; i++) {
        options[count] = (record_options_t){.calls_checker = true};
        traces[count] = *sound->trace;
        numbers[count] = i;
        count += corruption_plan(i, &heap, options[count].pokes);
    }

    const recording_t *const results =
        watch_record(model->watch, traces, options, count);
    for (size_t i = 0; i < count; i++) {
        const answer_t *const answer = &results[i].header->answer;

        self->trials[numbers[i]] = judge(normal, results[i].header);
        changes |= answer->returned && (answer->result != 0) != normal->result;
    }
    if (count == 0)
        self->untested =
            "our scenario leaves no free block between allocated ones";
    heap_destroy(&heap);
    memory_destroy(&memory);
    return changes;
}

checker_report_t checker_test(const heap_model_t *model)
{
    checker_report_t self = {
        .name = model->watch != NULL ? model->watch->version->subject->checker
                                     : NULL};
    trace_t *const trace = must_calloc(1, sizeof *trace);
    recording_t *sound = NULL;
    normal_t normal = {0};

    if (self.name == NULL)
        return self;
    *trace = corruptions_trace();
    watch_save_trace(trace);

    const size_t count = call_on_sound_heaps(model, trace, &sound);
    if (!sound->header->answer.started ||
        survey_first(sound, &model->layout).count != 0) {
        self.untested = "the file does not build a sound heap to begin with";
        return self;
    }
    self.false_alarm = learn(&normal, sound, count);
    if (!sound->header->answer.returned)
        self.untested = "it must first accept a sound heap";
    else if (!model->layout.known || model->layout.doubt != NULL)
        self.untested = "the blocks were not read with certainty";

    const bool changes =
        self.untested == NULL && plant_all(&self, model, sound, &normal);
    if (!normal.result && sound->header->answer.must_be_nonzero &&
        self.false_alarm == NULL) {
        self.is_inverted = changes;
        self.false_alarm =
            changes ? NULL : "it returns 0, where your course asks for nonzero";
    }
    return self;
}

/* The ids of the trials that ended in one of some ways, each a bit. */
static words_t list_ids(const checker_report_t *self, unsigned ways)
{
    words_t ids = {0};

    for (size_t i = 0; i < CORRUPTIONS; i++)
        if (ways >> self->trials[i] & 1)
            words_add(&ids, corruption_id(i));
    return ids;
}

void checker_print(const checker_report_t *self)
{
    static const char *const verbs[] = {[TRIAL_MISSED] = "misses",
                                        [TRIAL_CRASHED] = "crashes on",
                                        [TRIAL_LOOPED] =
                                            "does not return from"};
    const words_t caught = list_ids(self, 1 << TRIAL_CAUGHT);

    if (self->name == NULL) {
        terminal_print("Checker: none was found. The lab asks for mm_check, or "
                       "in later editions mm_checkheap.\n");
        return;
    }
    if (self->untested != NULL)
        terminal_print(
            "Checker: %s was not tested on corrupt heaps, since %s.\n",
            self->name, self->untested);
    else
        terminal_print(
            "Checker: %s catches %zu of %zu corruptions%s%s.\n", self->name,
            caught.count, list_ids(self, ~(1U << TRIAL_NOT_RUN)).count,
            caught.count != 0 ? ": " : "", words_join(&caught, ", "));
    if (self->false_alarm != NULL)
        terminal_print(
            "    It rejects a heap in which we find nothing wrong: %s.\n",
            self->false_alarm);
    if (self->is_inverted)
        terminal_print("    Its answer is the wrong way round: your course "
                       "asks for nonzero when the heap is sound.\n");
    for (size_t i = 0; i < CORRUPTIONS; i++)
        if (self->trials[i] > TRIAL_CAUGHT)
            terminal_print("    It %s %s (%s).\n", verbs[self->trials[i]],
                           corruption_describe(i), corruption_id(i));
}

void checker_print_json(const checker_report_t *self)
{
    const words_t lists[] = {
        list_ids(self, 1 << TRIAL_CAUGHT), list_ids(self, ~0U << TRIAL_MISSED),
        list_ids(self, 1 << TRIAL_CRASHED), list_ids(self, 1 << TRIAL_LOOPED)};
    static const char *const names[] = {"caught", "missed", "crashed",
                                        "looped"};

    if (self->name == NULL) {
        fputs("null", stdout);
        return;
    }
    quote_member("{", "name", self->name);
    printf(", \"false_alarm\": %s, \"inverted\": %s",
           self->false_alarm != NULL ? "true" : "false",
           self->is_inverted ? "true" : "false");
    quote_member(", ", "untested", self->untested);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        printf(", \"%s\": ", names[i]);
        quote_array(&lists[i]);
    }
    putchar('}');
}
