/* print.c - the report, for people and as JSON. */
#include <inttypes.h>
#include <string.h>

#include "base/must.h"
#include "base/quote.h"
#include "base/say.h"
#include "base/text.h"
#include "source/file.h"
#include "toolchain/terminal.h"
#include "why.h"
#include "why/record/ladder.h"

enum {
    MOST_WARNINGS = 3,
    LONGEST_QUOTE = 160,
    WIDTH = 96
};

typedef enum {
    LABEL_CAUSE,
    LABEL_SUSPECT,
    LABEL_SEEN /* what the cause led to */
} label_t;

typedef struct {
    label_t label;
    remark_t remark;
    bool has_edit;
} item_t;

/* What is to be said, in order. */
typedef struct {
    item_t items[MOST_FINDINGS + 1];
    size_t count;
} verdict_t;

static const char *const LABELS[] = {"Cause", "Suspect", "Seen"};

static item_t item_for_edit(const mend_t *mend)
{
    item_t item = {mend->astray ? LABEL_SUSPECT : LABEL_CAUSE,
                   {.spot = mend->edit.spot, .rule = "edit"},
                   true};

    snprintf(item.remark.text, sizeof item.remark.text,
             "the failure goes away if %s",
             mend->edit.inserts ? "a statement is added here"
                                : "this line is changed");
    snprintf(item.remark.expectation, sizeof item.remark.expectation, "%s",
             mend->astray ? "Is this the bug, or a way around it? What was "
                            "seen lies in another function."
                          : "");
    return item;
}

/* A cause needs evidence: a sure rule, or an edit that passes everything and
 * lies where something was seen. */
static verdict_t reach_verdict(const diagnosis_t *self)
{
    const findings_t *const findings = self->findings;
    const remark_t *const first =
        findings->remark_count != 0 ? &findings->remarks[0] : NULL;
    const bool mended = self->mend.vetted == VETTED_WHOLLY;
    const bool agrees =
        first != NULL &&
        (first->spot.line == self->mend.edit.spot.line ||
         (first->sure &&
          strcmp(first->spot.function, self->mend.edit.spot.function) != 0));
    verdict_t verdict = {0};
    label_t label =
        mended || (first != NULL && first->sure) ? LABEL_CAUSE : LABEL_SUSPECT;

    if (mended && !agrees) {
        verdict.items[verdict.count++] = item_for_edit(&self->mend);
        label = self->mend.astray ? LABEL_SUSPECT : LABEL_SEEN;
    }
    if (first != NULL)
        verdict.items[verdict.count++] =
            (item_t){label, *first,
                     mended ? agrees : self->mend.vetted == VETTED_IN_PART};
    for (size_t i = 1;
         i < findings->remark_count && verdict.items[0].label != LABEL_CAUSE;
         i++)
        verdict.items[verdict.count++] =
            (item_t){LABEL_SUSPECT, findings->remarks[i], false};
    return verdict;
}

static char *quote_line(const char *text, uint32_t line)
{
    for (text = file_skip_mark(text); line > 1; line--)
        text = text_next_line(text);
    text += strspn(text, " \t");

    const size_t length = strcspn(text, "\r\n");
    return must_copy(text, length < LONGEST_QUOTE ? length : LONGEST_QUOTE);
}

static bool is_in_same_function(const outline_t *outline, uint32_t one,
                                uint32_t other)
{
    return one == other || (outline_function_at(outline, one) != NULL &&
                            outline_function_at(outline, one) ==
                                outline_function_at(outline, other));
}

/* The warnings about the functions that are named. */
static warnings_t choose_warnings(const diagnosis_t *self,
                                  const verdict_t *verdict)
{
    const outline_t outline = outline_read(self->patient.resolved);
    warnings_t chosen = {must_calloc(MOST_WARNINGS, sizeof(warning_t)), 0};

    for (size_t i = 0; i < self->warnings.count && chosen.count < MOST_WARNINGS;
         i++) {
        const warning_t *const it = &self->warnings.all[i];
        bool near = false;

        for (size_t j = 0; j < verdict->count; j++)
            near |= is_in_same_function(&outline, it->line,
                                        verdict->items[j].remark.spot.line);
        if (near && strstr(it->text, "unused") == NULL &&
            strstr(verdict->items[0].remark.text, it->text) == NULL)
            chosen.all[chosen.count++] = *it;
    }
    return chosen;
}

/* Each step that did not run, or that came to nothing. */
static words_t list_notes(const diagnosis_t *self)
{
    const findings_t *const findings = self->findings;
    words_t notes = {0};

    if (self->trouble != NULL)
        words_format(&notes,
                     "The file could not be watched, so no rule was applied "
                     "and no edit tried: %.*s",
                     (int)strcspn(self->trouble, "\n"), self->trouble);
    else if (!findings->has_lines)
        words_add(&notes,
                  "No line can be named: that takes addr2line, from binutils.");
    else if (findings->remark_count == 0 && self->mend.vetted == VETTED_NOT)
        words_add(&notes, "No rule found a line to blame.");
    if (findings->is_starter)
        words_add(&notes,
                  "This works like the handout's starter file, which only "
                  "grows the heap. "
                  "Give blocks a header, and let mm_free mark them free.");
    if (findings->too_slow)
        words_add(&notes, "The file is slow, and was not seen to be wrong. "
                          "With a longer --timeout, "
                          "`mmlab advise` tells where the time goes.");
    if (findings->needs_zeroes)
        words_add(&notes,
                  "The failing trace passes once on a heap of zeroes, so the "
                  "file reads bytes that it never set. A course's driver may "
                  "hide that; `mmlab --lenient` shows whether yours does.");
    if (findings->passes_watched)
        words_add(&notes, "These requests pass when the file is built without "
                          "optimization, as it is to be watched.");
    if (findings->cut_short)
        words_add(&notes, "The trace stayed long, so the rules saw only its "
                          "start and its last request.");
    if (self->mend.trouble != NULL && self->mend.vetted == VETTED_NOT)
        words_format(&notes, "The search for an edit was cut short: %s.",
                     self->mend.trouble);
    else if (self->searched && self->mend.vetted == VETTED_NOT)
        words_format(
            &notes,
            "Of %" PRIu32
            " small edits that were considered, none makes every trace pass.",
            self->mend.tried);
    return notes;
}

/* ---- For people ---- */

static void print_ladder(const findings_t *findings)
{
    const char *line = "    Hold:";

    if (findings->rungs_held == findings->rungs) {
        terminal_print("Ladder: all %" PRIu32
                       " tiny scenarios hold, from mm_init to %s.\n",
                       findings->rungs, ladder_name(findings->rungs - 1));
        return;
    }
    terminal_print("Ladder: %" PRIu32 " of %" PRIu32
                   " tiny scenarios hold, and then this breaks: %s.\n",
                   findings->rungs_held, findings->rungs,
                   ladder_name(findings->rungs_held));
    for (uint32_t i = 0; i < findings->rungs_held; i++) {
        if (strlen(line) + strlen(ladder_name(i)) > WIDTH) {
            terminal_print("%s\n", line);
            line = "   ";
        }
        line = must_format("%s %s%c", line, ladder_name(i),
                           i + 1 < findings->rungs_held ? ';' : '.');
    }
    if (findings->rungs_held != 0)
        terminal_print("%s\n", line);
}

static void print_edit(const diagnosis_t *self)
{
    const mend_t *const mend = &self->mend;

    if (mend->vetted == VETTED_WHOLLY)
        terminal_print(
            "    Tried: %s, the failing trace passes.\n%s", mend->edit.words,
            self->findings->traces > 1
                ? "    So does every other trace, built as it is graded.\n"
                : "");
    else
        terminal_print("    Tried: %s, this failure goes away, and %" PRIu32
                       " scenarios hold.\n"
                       "    More remains: some trace still fails.\n",
                       mend->edit.words, mend->rungs_held);
}

static void print_item(const diagnosis_t *self, const item_t *item)
{
    const char *const file = self->patient.subject->file;
    const remark_t *const it = &item->remark;

    terminal_print("%s: %s:%" PRIu32 " in %s: %s\n%5" PRIu32 " | %s\n",
                   LABELS[item->label], file, it->spot.line, it->spot.function,
                   it->text, it->spot.line,
                   quote_line(self->patient.text, it->spot.line));
    if (*it->expectation != '\0')
        terminal_print("    %s: %s\n",
                       item->label == LABEL_SUSPECT ? "To check" : "The rule",
                       it->expectation);
    for (size_t i = 0; i < MOST_CALLERS && it->callers[i].line != 0 && it->used;
         i++)
        terminal_print("    called from %s (%s:%" PRIu32 ")\n",
                       it->callers[i].function, file, it->callers[i].line);
    if (it->used)
        terminal_print("    during %s\n", it->request);
    if (it->effect.line != 0 && it->effect.line != it->spot.line)
        terminal_print(
            "    It takes effect in %s (%s:%" PRIu32 "), during %s.\n",
            it->effect.function, file, it->effect.line, it->effect_request);
    if (item->has_edit)
        print_edit(self);
}

static void print_small_trace(const findings_t *findings, const char *replay)
{
    if (findings->on_ladder)
        terminal_print("That scenario is saved as %s. To replay it:\n  %s\n",
                       findings->small_trace, replay);
    else if (findings->shrunk)
        terminal_print("That is %s, shrunk to %" PRIu32
                       " request%s and saved as %s. To replay it:\n  %s\n",
                       findings->trace, findings->requests,
                       say_plural(findings->requests), findings->small_trace,
                       replay);
}

void why_print(const diagnosis_t *diagnosis, const char *replay)
{
    const findings_t *const findings = diagnosis->findings;

    if (!findings->failed) {
        terminal_print("No failure: %" PRIu32 " trace%s passed.\n",
                       findings->traces, say_plural(findings->traces));
        if (findings->rungs_held < findings->rungs)
            terminal_print("Note: A scenario of ours fails, which these traces "
                           "do not show: %s.\n",
                           ladder_name(findings->rungs_held));
        terminal_print("%s", findings->layout);
        return;
    }

    const verdict_t verdict = reach_verdict(diagnosis);
    const warnings_t warnings = choose_warnings(diagnosis, &verdict);
    const words_t notes = list_notes(diagnosis);
    print_ladder(findings);
    terminal_print("Failure: %s\n\n", findings->small_failure);
    for (size_t i = 0; i < verdict.count; i++)
        print_item(diagnosis, &verdict.items[i]);
    for (size_t i = 0; i < warnings.count; i++)
        terminal_print("Warning: %s:%" PRIu32 ": %s\n",
                       diagnosis->patient.subject->file, warnings.all[i].line,
                       warnings.all[i].text);
    for (size_t i = 0; i < notes.count; i++)
        terminal_print("Note: %s\n", notes.all[i]);
    terminal_print("\n%s%s\n", findings->layout, findings->story);
    print_small_trace(findings, replay);
}

/* ---- As JSON ---- */

static void print_member(const char *before, const char *name, const char *text)
{
    printf("%s\"%s\": ", before, name);
    if (text != NULL && *text != '\0')
        quote_for_json(stdout, text);
    else
        fputs("null", stdout);
}

static const char *location(const diagnosis_t *self, uint32_t line)
{
    return line != 0
               ? must_format("%s:%" PRIu32, self->patient.subject->file, line)
               : NULL;
}

static void print_json_item(const diagnosis_t *self, const item_t *item)
{
    static const char *const kinds[] = {"cause", "suspect", "seen"};
    const remark_t *const it = &item->remark;

    print_member("\n  {", "kind", kinds[item->label]);
    print_member(", ", "location", location(self, it->spot.line));
    printf(", \"line\": %" PRIu32, it->spot.line);
    print_member(", ", "function", it->spot.function);
    print_member(", ", "rule", it->rule);
    print_member(", ", "message", it->text);
    print_member(", ", "expected", it->expectation);
    print_member(", ", "request", it->request);
    print_member(", ", "effect", location(self, it->effect.line));
    print_member(", ", "edit", item->has_edit ? self->mend.edit.words : NULL);
    printf(", \"edit_passes_all\": %s}",
           item->has_edit && self->mend.vetted == VETTED_WHOLLY ? "true"
                                                                : "false");
}

void why_print_json(const diagnosis_t *diagnosis)
{
    const findings_t *const findings = diagnosis->findings;
    const verdict_t verdict = reach_verdict(diagnosis);
    const warnings_t warnings = choose_warnings(diagnosis, &verdict);
    const words_t notes =
        findings->failed ? list_notes(diagnosis) : (words_t){0};

    print_member("{", "file", diagnosis->patient.subject->file);
    printf(", \"passes\": %s", findings->failed ? "false" : "true");
    print_member(", ", "failure", findings->small_failure);
    print_member(", ", "trace", findings->trace);
    print_member(", ", "small_trace", findings->small_trace);
    printf(",\n \"ladder\": {\"rungs\": %" PRIu32 ", \"held\": %" PRIu32,
           findings->rungs, findings->rungs_held);
    print_member(", ", "breaks",
                 findings->rungs_held < findings->rungs
                     ? ladder_name(findings->rungs_held)
                     : NULL);
    fputs("},\n \"findings\": [", stdout);
    for (size_t i = 0; i < verdict.count; i++) {
        fputs(i != 0 ? "," : "", stdout);
        print_json_item(diagnosis, &verdict.items[i]);
    }
    fputs("],\n \"warnings\": [", stdout);
    for (size_t i = 0; i < warnings.count; i++) {
        print_member(i != 0 ? ", {" : "{", "location",
                     location(diagnosis, warnings.all[i].line));
        print_member(", ", "message", warnings.all[i].text);
        putchar('}');
    }
    fputs("],\n \"notes\": [", stdout);
    for (size_t i = 0; i < notes.count; i++) {
        fputs(i != 0 ? ", " : "", stdout);
        quote_for_json(stdout, notes.all[i]);
    }
    puts("]}");
}
