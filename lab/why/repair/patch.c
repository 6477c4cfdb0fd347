#include "patch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/text.h"

enum {
    CONTEXT = 3 /* lines around a hunk */
};

/* A line beside a gap. */
typedef struct {
    uint32_t line;
    const char *side; /* where the gap is from there */
} landmark_t;

/* Bytes of the file, and what replaces them. */
typedef struct {
    size_t from;
    size_t to;
    char *text;
} splice_t;

/* ---- In words ---- */

static landmark_t find_landmark(const unit_t *gap)
{
    const token_t *const next = gap->phrase.first;

    return token_is(next, "}") ? (landmark_t){next[-1].line, "after"}
                               : (landmark_t){next->line, "before"};
}

static char *describe(const plan_t *plan, const edit_t *edit)
{
    const patch_t *const patches = plan_patch(plan, edit);
    const variant_t *const variant = plan_variant(plan, edit);
    const unit_t *const unit = plan_unit(plan, edit);
    const uint32_t line = unit->phrase.first->line;

    if (variant->macro != NULL)
        return must_format("with `%s` as the body of %s", variant->text,
                           token_spell(variant->macro->token));
    if (unit->kind == UNIT_GAP)
        return must_format("with `%s;` added just %s line %" PRIu32,
                           variant->text, find_landmark(unit).side,
                           find_landmark(unit).line);
    if (edit->kind == EDIT_DELETE)
        return must_format("without `%s;` in line %" PRIu32,
                           phrase_spell(unit->phrase), line);
    if (edit->patch_count == 1)
        return must_format("with `%s` in place of `%s` in line %" PRIu32,
                           variant->text, phrase_spell(unit->phrase), line);
    if (edit->kind != EDIT_MOVE)
        return must_format(
            "with `%s; %s;` in place of the two statements from line %" PRIu32,
            variant->text, plan->variants[patches[1].variant].text, line);

    const landmark_t landmark =
        find_landmark(&plan->outline.units[patches[1].unit]);
    return must_format(
        "with `%s;` moved from line %" PRIu32 " to just %s line %" PRIu32,
        phrase_spell(unit->phrase), line, landmark.side, landmark.line);
}

/* ---- As text ---- */

static size_t start_of_line(const char *text, size_t at)
{
    while (at != 0 && text[at - 1] != '\n')
        at--;
    return at;
}

static bool starts_line(const char *text, size_t at)
{
    return start_of_line(text, at) +
               strspn(text + start_of_line(text, at), " \t") ==
           at;
}

static splice_t replace(const plan_t *plan, phrase_t phrase, const char *text)
{
    return (splice_t){(size_t)(phrase.first->text - plan->outline.text),
                      (size_t)(phrase.end[-1].text + phrase.end[-1].length -
                               plan->outline.text),
                      must_format("%s", text)};
}

/* A new statement gets a line of its own, indented like its neighbour. */
static splice_t insert(const plan_t *plan, const char *file,
                       const token_t *next, const char *statement)
{
    const size_t at = (size_t)(next->text - plan->outline.text);
    const bool last = token_is(next, "}");
    const char *const model =
        file +
        start_of_line(file, (size_t)((next - last)->text - plan->outline.text));
    const size_t line = start_of_line(file, at);

    if (!starts_line(file, at))
        return (splice_t){at, at, must_format("%s; ", statement)};
    return (splice_t){
        line, line,
        must_format("%.*s%s%s;%s\n", (int)strspn(model, " \t"), model,
                    last && token_is(next - 1, "{") ? "    " : "", statement,
                    line >= 2 && file[line - 2] == '\r' ? "\r" : "")};
}

/* A statement goes with its semicolon, and with its line if that is all. */
static splice_t erase(const plan_t *plan, const char *file, phrase_t phrase)
{
    if (!token_is(phrase.first - 1, "; { }"))
        return replace(plan, (phrase_t){phrase.first, phrase.end + 1}, "{}");

    splice_t splice =
        replace(plan, (phrase_t){phrase.first, phrase.end + 1}, "");
    const size_t rest = strspn(file + splice.to, " \t\r");
    if (starts_line(file, splice.from) && file[splice.to + rest] == '\n')
        splice = (splice_t){start_of_line(file, splice.from),
                            splice.to + rest + 1, splice.text};
    return splice;
}

static splice_t splice_for(const plan_t *plan, const char *file,
                           const patch_t *patch)
{
    const variant_t *const variant = &plan->variants[patch->variant];
    const unit_t *const unit = &plan->outline.units[patch->unit];

    if (variant->macro != NULL)
        return replace(plan, outline_macro_body(variant->macro), variant->text);
    if (unit->kind == UNIT_GAP)
        return insert(plan, file, unit->phrase.first, variant->text);
    if (*variant->text == '{')
        return replace(plan,
                       (phrase_t){unit->phrase.first, unit->phrase.end + 1},
                       variant->text);
    return *variant->text == '\0' && unit->kind == UNIT_STATEMENT
               ? erase(plan, file, unit->phrase)
               : replace(plan, unit->phrase, variant->text);
}

patched_t patch_apply(const plan_t *plan, const edit_t *edit,
                      const char *original)
{
    const patch_t *const patches = plan_patch(plan, edit);
    const name_t *const macro = plan_variant(plan, edit)->macro;
    const unit_t *const unit = plan_unit(plan, edit);
    const token_t *const name =
        macro != NULL ? macro->token
                      : outline_function_of(&plan->outline, patches->unit);
    const bool two = macro == NULL && edit->patch_count == 2;
    const size_t first = two && patches[1].unit < patches[0].unit;
    const splice_t one = splice_for(plan, original, &patches[first]);
    const splice_t other = two ? splice_for(plan, original, &patches[!first])
                               : (splice_t){one.to, one.to, ""};
    patched_t self = {.inserts = macro == NULL && unit->kind == UNIT_GAP,
                      .words = describe(plan, edit)};

    self.line = macro != NULL  ? name->line
                : self.inserts ? find_landmark(unit).line
                               : unit->phrase.first->line;
    self.function = token_spell(name);
    self.text = must_format(
        "%.*s%s%.*s%s%s", (int)one.from, original, one.text,
        other.from > one.to ? (int)(other.from - one.to) : 0, original + one.to,
        other.text, original + (other.to > one.to ? other.to : one.to));
    return self;
}

/* ---- As a diff ---- */

static size_t count_lines(const char *from, const char *to)
{
    size_t count = 0;

    for (; from < to; from = text_next_line(from))
        count++;
    return count;
}

static void write_lines(FILE *out, char mark, const char *from, const char *to)
{
    for (; from < to; from = text_next_line(from)) {
        const int length = (int)strcspn(from, "\n");

        fprintf(out, "%c%.*s\n%s", mark, length, from,
                from[length] == '\0' ? "\\ No newline at end of file\n" : "");
    }
}

char *patch_diff(const char *name, const char *old, const char *new)
{
    const char *old_end = old + strlen(old);
    const char *new_end = new + strlen(new);
    size_t same = 0;
    char *diff = NULL;
    size_t length = 0;

    while (old[same] != '\0' && old[same] == new[same])
        same++;
    same = start_of_line(old, same);
    while (old_end > old + same &&
           new_end > new + same &&old_end[-1] == new_end[-1])
        old_end--, new_end--;
    while (*old_end != '\0' && ((old_end != old && old_end[-1] != '\n') ||
                                (new_end != new &&new_end[-1] != '\n')))
        old_end++, new_end++;

    size_t start = same;
    const char *end = old_end;
    for (int i = 0; i < CONTEXT; i++) {
        start = start_of_line(old, start - (start != 0));
        end = text_next_line(end);
    }

    FILE *const out = must_open_string(&diff, &length);
    const size_t line = count_lines(old, old + start) + 1;
    /* `git apply` drops a name's first part, and `patch -p0` does not. */
    fprintf(out, "--- ./%s\t\n+++ ./%s\t\n@@ -%zu,%zu +%zu,%zu @@\n", name,
            name, line, count_lines(old + start, end), line,
            count_lines(new + start, new_end + (end - old_end)));
    write_lines(out, ' ', old + start, old + same);
    write_lines(out, '-', old + same, old_end);
    write_lines(out, '+', new + same, new_end);
    write_lines(out, ' ', old_end, end);
    fclose(out);
    return diff;
}
