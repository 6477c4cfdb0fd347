/* edits.c - proposing edits, ranking them, and making them. */
#include "base/must.h"
#include "unit.h"
#include "why/repair/patch.h"
#include "why/repair/propose.h"
#include "why/repair/rank.h"

static const char TEXT[] = "#define HEAD(p) (p - 4)\n"
                           "#define FOOT(p) (p + 4)\n"
                           "char *root;\n"
                           "void pull(char *p)\n"
                           "{\n"
                           "    root = HEAD(p);\n"
                           "}\n"
                           "void merge(char *p)\n"
                           "{\n"
                           "    root = HEAD(p);\n"
                           "    if (root)\n"
                           "        pull(FOOT(p));\n"
                           "}\n"
                           "char *pick(char *p)\n"
                           "{\n"
                           "    return root ? p : HEAD(p);\n"
                           "}\n";

static plan_t plan;

static void open_plan(uint32_t blamed)
{
    uint8_t *const leads =
        memset(must_calloc(MOST_LINES, 1), LEAD_RAN | LEAD_LATE, MOST_LINES);

    leads[blamed] |= LEAD_BLAMED;
    plan = plan_open(TEXT, leads);
    propose_rewrites(&plan);
    propose_insertions(&plan);
    propose_copies(&plan);
    rank_edits(&plan);
}

static uint32_t place_of(const char *words)
{
    for (uint32_t i = 0; i < plan.edit_count; i++)
        if (strcmp(patch_apply(&plan, &plan.edits[i], TEXT).words, words) == 0)
            return i;
    EXPECT_TEXT(NULL, words);
    return 0;
}

static uint32_t swap_in(int line)
{
    return place_of(must_format(
        "with `root = FOOT(p)` in place of `root = HEAD(p)` in line %d", line));
}

static void prefers_blamed_line(void)
{
    open_plan(6);
    EXPECT(swap_in(6) < swap_in(10));
    open_plan(10);
    EXPECT(swap_in(10) < swap_in(6));
    EXPECT(swap_in(10) < place_of("with `(p + 4)` as the body of HEAD"));
}

static void ranks_by_merit(void)
{
    open_plan(10);

    const merit_t sound = {.edit = swap_in(6), .utilization = 800};
    merit_t merits[] = {
        {.edit = swap_in(10),
         .utilization = 800,
         .whole_trace = WHOLE_TRACE_FAILS},
        {.edit = swap_in(10), .utilization = 200},
        {.edit = swap_in(10), .utilization = 800, .overreads = 1},
        sound};
    rank_merits(&plan, merits, COUNT_OF(merits));
    EXPECT(merits[0].edit == sound.edit && merits[1].overreads == 1 &&
           merits[2].utilization == 200 &&
           merits[3].whole_trace == WHOLE_TRACE_FAILS);
}

static bool gives(const char *words, const char *part)
{
    return strstr(patch_apply(&plan, &plan.edits[place_of(words)], TEXT).text,
                  part) != NULL;
}

static void makes_edits(void)
{
    open_plan(10);
    EXPECT(gives("with `pull(p);` added just before line 10",
                 "{\n    pull(p);\n    root = HEAD(p);\n    if"));
    EXPECT(gives("without `root = HEAD(p);` in line 10", "{\n    if (root)"));
    EXPECT(gives("without `pull(FOOT(p));` in line 12",
                 "if (root)\n        {}\n}"));
    EXPECT(gives("with `return HEAD(p)` in place of `return root ? p : "
                 "HEAD(p)` in line 16",
                 "return HEAD(p);"));
    EXPECT(gives("with `(p + 4)` as the body of HEAD",
                 "#define HEAD(p) (p + 4)\n"));
}

static void writes_diffs(void)
{
    EXPECT_TEXT(
        patch_diff("m", "1\n2\n3\n4\n5\n6\n", "1\n2\n3\n4\nnew\n5\n6\n"),
        "--- ./m\t\n+++ ./m\t\n@@ -2,5 +2,6 @@\n 2\n 3\n 4\n+new\n 5\n 6\n");
    EXPECT_TEXT(patch_diff("m", "a\r\nb", "c\r\nb"),
                "--- ./m\t\n+++ ./m\t\n@@ -1,2 +1,2 @@\n-a\r\n+c\r\n b\n\\ No "
                "newline at end of file\n");
}

const test_t EDIT_TESTS[] = {
    {"edits: those near a broken rule come first", prefers_blamed_line},
    {"edits: one that wastes, or copies too much, comes later", ranks_by_merit},
    {"edits: each kind as text", makes_edits},
    {"edits: as a diff", writes_diffs},
    {NULL, NULL}};
