/* course.c - reading a course: its Makefile, its constants and its driver. */
#include "base/must.h"
#include "base/text.h"
#include "course/constants.h"
#include "course/recipe.h"
#include "course/scoring.h"
#include "toolchain/files.h"
#include "unit.h"

static char *flags_of(const char *makefile)
{
    const recipe_t recipe = recipe_parse(makefile, ".");
    return words_join(&recipe.flags, " ");
}

static void reads_assignments(void)
{
    EXPECT_TEXT(
        flags_of("CFLAGS = $(A) ${B}\nA = -O1\nB ?= -DB\nB ?= -DC\nA += -DA"),
        "-O1 -DA -DB");
    EXPECT_TEXT(flags_of("A = -O1\nCFLAGS := $(A)\nA = -O2"), "-O1");
    EXPECT_TEXT(flags_of("CFLAGS = -O1 \\\r\n\t-DX # -O3\r\n#CFLAGS = -O2\r\n"),
                "-O1 -DX");
    EXPECT_TEXT(
        flags_of("export CFLAGS = -D A -I lib\noverride CPPFLAGS += -std=c99"),
        "-DA -Ilib -std=c99");
}

static void reads_conditionals(void)
{
    EXPECT_TEXT(flags_of("A = 1\nifeq ($(A),2)\nCFLAGS = -O1\nelse ifdef "
                         "A\nCFLAGS = -O2\nelse\nCFLAGS = -O3\nendif"),
                "-O2");
    EXPECT_TEXT(flags_of("ifndef A\nifneq \"a\" \"a\"\nCFLAGS = "
                         "-O1\nendif\nCFLAGS += -DX\nendif"),
                "-DX");
    EXPECT_TEXT(flags_of("define X\nCFLAGS = -O1\nendef"), "");
}

static void follows_goal(void)
{
    const recipe_t recipe =
        recipe_parse(text_read(getenv("SAMPLE_MAKEFILE"), NULL), "class");

    EXPECT_TEXT(recipe.compiler, "clang");
    EXPECT_TEXT(words_join(&recipe.flags, " "), "-O3 -DDRIVER -DSLOW -Wall");
    EXPECT_TEXT(words_join(&recipe.sources, " "),
                "class/mdriver.c class/mm.c class/list.c");
    EXPECT_TEXT(flags_of("mdriver:\n\tgcc -O1 mdriver.c mm.c -o mdriver"),
                "-O1");
    EXPECT_TEXT(
        flags_of(
            "CFLAGS = -O2\nmdriver: mm.o\nmm.o: mm.c\n\t$(CC) -Og -c mm.c"),
        "-Og");
    EXPECT_TEXT(
        flags_of(
            "OBJS = mm.o\nmdriver: $(OBJS)\n$(OBJS): %.o: %.c\n\tcc -Os -c $<"),
        "-Os");
}

static void reads_includes(void)
{
    files_write(".", "more.mk", "include more.mk\nCFLAGS += -O1\n");
    EXPECT_TEXT(flags_of("-include absent.mk more.mk\nCFLAGS += $(if "
                         "$(wildcard more.mk),-DA,-DB)"),
                "-O1 -DA");
}

static void leaves_out_danger(void)
{
    const recipe_t recipe =
        recipe_parse("CC = ./gcc\nX != touch a\nCFLAGS = -O2 $(shell touch b) "
                     "`touch c` $(X) -m32 "
                     "-fplugin=./p.so -B. -Wp,-MD,d -fprofile-arcs @more "
                     "-specs=s -Xclang -load ; touch e",
                     ".");

    EXPECT_TEXT(recipe.compiler, "gcc");
    EXPECT_TEXT(words_join(&recipe.flags, " "), "-O2");
    EXPECT(recipe.bits == 32 && words_contain(&recipe.left_out, "./gcc") &&
           words_contain(&recipe.left_out, "$(shell...)"));
    EXPECT(words_contain(&recipe.left_out, "`...`") &&
           words_contain(&recipe.left_out, "-fplugin=./p.so"));
    EXPECT(files_in(".").count == 0);
}

static void refuses_excess(void)
{
    char *bomb = "A0 = xxxxxxxx\n";

    for (int i = 1; i < 30; i++)
        bomb = must_format("%sA%d = $(A%d)$(A%d)$(A%d)\n", bomb, i, i - 1,
                           i - 1, i - 1);
    EXPECT_TEXT(
        recipe_parse(must_format("%sCFLAGS = $(A29)", bomb), ".").refusal,
        "it nests too deeply, or expands to too much");
    EXPECT_TEXT(recipe_parse("CFLAGS = $(CFLAGS)", ".").refusal,
                "it nests too deeply, or expands to too much");
    EXPECT_TEXT(recipe_parse(must_format("%300000s", ""), ".").refusal,
                "it is over 256 KiB");
}

static double value_of(const char *expression)
{
    const constants_t it = {
        tokens_read(must_format("mmlab_X %s mmlab_end", expression)), 32};
    double value = -1;

    constants_number(&it, "X", &value);
    return value;
}

static void evaluates_constants(void)
{
    const constants_t list = {
        tokens_read("mmlab_X \"a\" \".rep\", \"b.rep\", mmlab_end"), 64};
    const words_t names = constants_strings(&list, "X");

    EXPECT(value_of("(20*(1<<20))") == 20 << 20 && value_of("600E3") == 6e5 &&
           value_of(".60") == 0.6);
    EXPECT(value_of("7 / 2 + 7. / 2") == 6.5 &&
           value_of("(void *)0x800000000") == 0x1p35 &&
           value_of("1UL << 40") == 0x1p40);
    EXPECT(value_of("2 * sizeof(size_t)") == 8 &&
           value_of("1 < 2 ? 16 : 8") == 16);
    EXPECT(value_of("other") == -1 && value_of("1 / 0") == -1 &&
           value_of("(1") == -1 && value_of("") == -1);
    EXPECT_TEXT(words_join(&names, " "), "a.rep b.rep");
}

static words_t notes_on(const char *driver, course_t *course)
{
    words_t notes = {0};

    *course = (course_t){.formula.points = 100};
    scoring_read_driver(course, driver, &notes);
    return notes;
}

static void reads_driver(void)
{
    course_t course;

    EXPECT(notes_on("perfindex = (p1 + p2) * 80.0; tput_harm = 0;", &course)
               .count == 0);
    EXPECT(course.formula.points == 80 && course.formula.mean == MEAN_HARMONIC);
    EXPECT(
        strstr(notes_on("perfindex = (p1 + p2) * 100;\nmax_total_size = FLOOR;",
                        &course)
                   .all[0],
               "mdriver.c:2 ") != NULL);
    EXPECT(notes_on("a = UTIL_WEIGHT * u; b = 1 - UTIL_WEIGHT; c = b; all = (a "
                    "+ c) * 100;",
                    &course)
               .count == 0);
    EXPECT(notes_on("gift = .05; perfindex = (p1 + p2 + gift) * 100;", &course)
               .count == 1);
    EXPECT(strstr(notes_on("score = other();", &course).all[0],
                  "formula of its own") != NULL);
}

static void reads_speeds(void)
{
    static const char table[] =
        "A:regular:8000\nA:checkpoint:99\nB:regular:9000\nnonsense\n";
    formula_t known = {0};
    formula_t unknown = {0};

    scoring_read_speeds(&known, table, "B");
    scoring_read_speeds(&unknown, table, "C");
    EXPECT(known.reference == 9e6 && unknown.reference == 0);
    EXPECT(unknown.slowest_reference == 8e6 &&
           unknown.fastest_reference == 9e6);
}

const test_t COURSE_TESTS[] = {
    {"Makefile: assignments, comments and continued lines", reads_assignments},
    {"Makefile: conditionals", reads_conditionals},
    {"Makefile: the way from the goal to mm.c", follows_goal},
    {"Makefile: includes and functions", reads_includes},
    {"Makefile: what would run or write is left out", leaves_out_danger},
    {"Makefile: too much, or too deep, is refused", refuses_excess},
    {"config.h: arithmetic and lists", evaluates_constants},
    {"mdriver.c: points, means and formulas of its own", reads_driver},
    {"throughputs.txt", reads_speeds},
    {NULL, NULL}};
