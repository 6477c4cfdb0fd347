/* make.c - the reader of Makefiles against `make -n`, on generated files. */
#include "base/must.h"
#include "base/process.h"
#include "base/rng.h"
#include "base/text.h"
#include "course/recipe.h"
#include "toolchain/files.h"
#include "unit.h"

enum {
    SEEDS = 300,
    STATEMENTS = 10
};

/* In these, ~ stands for a value, ^ for a statement and ` for a number. A
 * variable only refers to those before it, so none is recursive. */
static const char *const VALUES[] = {
    "-DN`",
    "-DN` -DM`",
    "$(A) -DN`",
    "$(subst N,S,~)",
    "$(sort ~ ~)",
    "$(patsubst -DN%,-DP%,~)",
    "$(A:-DN%=-DR%)",
    "$(filter -DN%,~)",
    "$(filter-out %1 %2,~)",
    "$(firstword ~)",
    "$(lastword ~)",
    "$(word 2,~)",
    "$(wordlist 2,3,~ ~)",
    "-DW$(words ~)",
    "$(if $(findstring N1,~),~,~)",
    "$(or $(NONE),~)",
    "$(and $(A),~)",
    "$(foreach x,a b,-D$(x)`)",
    "$(call TWICE,`)",
    "-D$(origin A) -D$(origin CC) -D$(flavor A)",
    "-D$(shell uname -s)",
    "$(addprefix -D,$(basename $(notdir $(wildcard *.c))))"};

static const char *const LINES[] = {
    "A = -DA`",
    "A += -DA`",
    "B = ~",
    "B := ~",
    "B ?= ~",
    "B += ~",
    "override B += ~",
    "CFLAGS += ~ # -O9",
    "CFLAGS := $(B) \\\n  ~",
    "CPPFLAGS = $(B)",
    "define B\n~\nendef",
    "$(eval B := ~)",
    "ifeq ($(shell uname -s),Linux)\n^\nelse\n^\nendif",
    "ifneq (,$(findstring 1,~))\n^\nendif",
    "ifeq ($(origin CC),default)\n^\nendif",
    "ifdef A\n^\nelse ifeq \"$(B)\" \"\"\n^\nendif",
    "mm.o: CFLAGS += ~",
    "mdriver: CPPFLAGS := ~",
    "%.o: CFLAGS += -DT`",
    ".DEFAULT_GOAL := other"};

static const char *const RULES[] = {
    "", "%.o: %.bc\n\tfalse\n%.o: %.c\n\t$(COMPILE.c) -o $@ $<",
    "$(OBJECTS): %.o: %.c\n\t@$(CC) $(B) -D$* -c $<",
    ".c.o:\n\t$(CC) $(CFLAGS) ~ -c $<",
    "define RUN\ntrue\n$(CC) $(CFLAGS) -c $<\nendef\nmm.o: mm.c\n\t$(RUN)"};

static void generate(FILE *out, rng_t *rng, const char *pattern, int depth)
{
    for (const char *at = pattern; *at != '\0'; at++) {
        if (*at == '`')
            fprintf(out, "%u", rng_below(rng, 4));
        else if (*at == '~')
            generate(out, rng,
                     VALUES[rng_below(rng, depth < 3 ? COUNT_OF(VALUES) : 3)],
                     depth + 1);
        else if (*at == '^')
            generate(out, rng,
                     LINES[rng_below(rng, depth < 2 ? COUNT_OF(LINES) : 3)],
                     depth + 1);
        else
            fputc(*at, out);
    }
}

static char *make_makefile(rng_t rng)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);

    fputs("TWICE = -DC$(1) -DD$(1)\n"
          "OBJECTS = $(patsubst %.c,%.o,$(wildcard *.c))\n"
          "all: mdriver\nother: CFLAGS += -DOTHER\nother: mdriver\n"
          "mdriver: $(OBJECTS)\n\ttrue\n",
          out);
    for (int i = 0; i < STATEMENTS; i++)
        generate(out, &rng, "^\n", 0);
    generate(out, &rng, RULES[rng_below(&rng, COUNT_OF(RULES))], 0);
    fclose(out);
    return text;
}

/* The -D flags of the line in which make would compile a file. */
static char *flags_by_make(const char *output, const char *file)
{
    words_t flags = {0};

    for (const char *at = output; *at != '\0'; at = text_next_line(at)) {
        words_t words = {0};

        words_split(&words, must_copy(at, strcspn(at, "\n")));
        for (size_t i = 0; i < words.count && words_contain(&words, file); i++)
            if (starts_with(words.all[i], "-D"))
                words_add(&flags, words.all[i]);
    }
    return words_join(&flags, " ");
}

static void agrees_with_make(void)
{
    words_t command = {0};

    words_split(&command, "env -u CC -u CFLAGS -u CPPFLAGS make -n");
    files_write(".", "mm.c", "");
    files_write(".", "mdriver.c", "");
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        const char *const text = make_makefile((rng_t){seed});
        const recipe_t recipe = recipe_parse(text, ".");
        char *output = NULL;

        files_write(".", "Makefile", text);
        fprintf(stderr, "---- seed %d\n%s\n", (int)seed, text);
        EXPECT(process_run(&command, &output, false) == 0);
        EXPECT_TEXT(words_join(&recipe.flags, " "),
                    flags_by_make(output, "mm.c"));
        EXPECT_TEXT(words_join(&recipe.driver_flags, " "),
                    flags_by_make(output, "mdriver.c"));
        EXPECT(recipe.unread.count == 0 && recipe.left_out.count == 0);
    }
}

static size_t count_unread(const char *makefile)
{
    return recipe_parse(makefile, ".").unread.count;
}

static void notes_what_may_matter(void)
{
    EXPECT(count_unread("ifeq ($(shell id -u),0)\nCFLAGS = -O1\nendif") == 1);
    EXPECT(count_unread("ifeq ($(shell id -u),0)\nOTHER = 1\nendif") == 0);
    EXPECT(count_unread("A != x\nCFLAGS = $(if $(filter 1,$(A)),-O1)") == 1);
    EXPECT(count_unread("include absent.mk") == 1);
    EXPECT(count_unread("-include absent.mk") == 0);
    EXPECT(count_unread("mdriver: $(shell ls *.o)") != 0);
}

const test_t MAKE_TESTS[] = {
    {"Makefile: generated files, against make -n", agrees_with_make},
    {"Makefile: a note for what was not evaluated, if it may matter",
     notes_what_may_matter},
    {NULL, NULL}};
