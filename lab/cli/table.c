#include "table.h"

#include <math.h>
#include <string.h>

#include "base/must.h"
#include "base/quote.h"
#include "driver/report.h"
#include "toolchain/terminal.h"

enum {
    WIDTH = 100,
    LONGEST_LABEL = 40,
    LONGEST_TRACE = 20
};

static const char *const COURSE[] = {"?", "passes", "fails"};
static const char *const RULES[] = {"?", "ok", "broken"};
static const char *const STRESS[] = {"?", "ok", "fails"};

static const char *number(double value, int decimals, const char *none)
{
    return isnan(value) ? none : must_format("%.*f", decimals, value);
}

static const char *index_of(const row_t *row, double value, const char *none)
{
    return number(value, 0,
                  isnan(row->mean) && row->course != CHECK_PASSED ? none : "?");
}

/* The end of a path tells most. */
static const char *short_label(const table_t *self, const row_t *row)
{
    const char *end = row->label + strlen(row->label) - (LONGEST_LABEL - 3);

    if (row->ours && self->marks_ours)
        return must_format("%s (ours)", row->label);
    if (strlen(row->label) <= LONGEST_LABEL)
        return row->label;
    while ((*end & 0xc0) == 0x80)
        end++;
    return must_format("...%s", end);
}

static int label_width(const table_t *self)
{
    size_t width = strlen("allocator");

    for (const row_t *it = self->rows; it != self->rows + self->count; it++)
        if (it->done && strlen(short_label(self, it)) > width)
            width = strlen(short_label(self, it));
    return (int)width;
}

static int column_width(const table_t *self, size_t trace)
{
    const size_t length = strnlen(self->traces.all[trace], LONGEST_TRACE);
    return length > 5 ? (int)length : 5;
}

/* Prints as many traces as fit, and returns the next. */
static size_t print_traces(const table_t *self, size_t first)
{
    const int width = label_width(self);
    const char *line = must_format("%-*s", width, "allocator");
    size_t end = first;

    for (; end < self->traces.count &&
           (int)strlen(line) + 1 + column_width(self, end) <= WIDTH;
         end++)
        line = must_format("%s %*.*s", line, column_width(self, end),
                           LONGEST_TRACE, self->traces.all[end]);
    terminal_print("%s\n", line);
    for (const row_t *it = self->rows; it != self->rows + self->count; it++) {
        line = must_format("%-*s", width, short_label(self, it));
        for (size_t i = first; i < end; i++)
            line = must_format("%s %*s", line, column_width(self, i),
                               number(100 * it->utilizations[i], 1, "fails"));
        if (it->done && it->built)
            terminal_print("%s\n", line);
    }
    terminal_print("\n");
    return end;
}

static void print_reason(const char *what, const char *reason)
{
    const char *text = must_format("%s%s", what, reason);

    for (int indent = 2; *reason != '\0' && *text != '\0'; indent = 4) {
        int length = (int)strnlen(text, (size_t)(WIDTH - indent));

        while (text[length] != '\0' && text[length] != ' ' &&
               length > WIDTH / 2)
            length--;
        terminal_print("%*s%.*s\n", indent, "", length, text);
        text += length + (text[length] == ' ');
    }
}

void table_print(const table_t *self)
{
    static const char format[] = "%-*s %6s %8s %5s %6s %6s %6s %6s\n";
    const int width = label_width(self);
    bool busy = false;

    for (size_t next = 0; next < self->traces.count;)
        next = print_traces(self, next);
    terminal_print(format, width, "allocator", "mean", "Kops", "index",
                   "course", "points", "rules", "stress");
    for (const row_t *it = self->rows; it != self->rows + self->count; it++) {
        if (!it->done)
            continue;
        if (it->built)
            terminal_print(format, width, short_label(self, it),
                           number(100 * it->mean, 2, "-"),
                           number(it->kops, 0, "-"),
                           index_of(it, it->index, "-"), COURSE[it->course],
                           index_of(it, it->points, "-"), RULES[it->rules],
                           STRESS[it->stress]);
        else
            terminal_print("%s\n", short_label(self, it));
        print_reason("", it->problem);
        print_reason("rules: ", it->broken_rule);
        print_reason("stress: ", it->stress_failure);
        busy |= it->busy;
    }
    if (busy)
        terminal_print("%s", REPORT_BUSY);
}

static void write_row(FILE *out, const table_t *self, const row_t *it)
{
    size_t passed = 0;

    quote_for_csv(out, it->label);
    for (size_t i = 0; i < self->traces.count; i++)
        fprintf(out, ",%s", number(100 * it->utilizations[i], 1, ""));
    fprintf(out, ",%s,%s,%s,", number(100 * it->mean, 2, ""),
            number(it->kops, 0, ""),
            isnan(it->mean) ? "" : index_of(it, it->index, ""));
    quote_for_csv(out, it->problem);
    if (it->built)
        fprintf(out, ",%s,%s,%s,%s,", COURSE[it->course],
                index_of(it, it->points, ""), RULES[it->rules],
                STRESS[it->stress]);
    else
        fputs(",,,,,", out);
    quote_for_csv(out, it->broken_rule);
    fputc(',', out);
    quote_for_csv(out, it->stress_failure);
    for (size_t i = 0; i < self->traces.count; i++)
        passed += isnan(it->utilizations[i]) ? 0U : 1U;
    fprintf(out, ",%zu\r\n", passed);
}

void table_write_csv(FILE *out, const void *table)
{
    const table_t *const self = table;

    fputs("\"allocator\"", out);
    for (size_t i = 0; i < self->traces.count; i++) {
        fputc(',', out);
        quote_for_csv(out, self->traces.all[i]);
    }
    fputs(",\"mean\",\"Kops\",\"index\",\"problem\",\"course\",\"points\","
          "\"rules\",\"stress\","
          "\"broken rule\",\"stress failure\",\"passed\"\r\n",
          out);
    for (const row_t *it = self->rows; it != self->rows + self->count; it++)
        if (it->done)
            write_row(out, self, it);
}
