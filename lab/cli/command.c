#include "command.h"

#include <ctype.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/path.h"
#include "base/quote.h"
#include "base/say.h"

enum {
    GRADE = 1 << VERB_GRADE,
    WHY = 1 << VERB_WHY,
    ADVISE = 1 << VERB_ADVISE,
    SHOW = 1 << VERB_SHOW,
    DIFF = 1 << VERB_DIFF,
    CHECK = 1 << VERB_CHECK,
    MAP = 1 << VERB_MAP,
    STRESS = 1 << VERB_STRESS,
    COMPARE = 1 << VERB_COMPARE,
    BUILD = 1 << VERB_BUILD,
    ALL = (1 << VERBS) - 1,
    SCORING = GRADE | ADVISE | DIFF | COMPARE,
    REPLAYING = SCORING | WHY | SHOW | CHECK | MAP,
    ONCE = 1 << VERBS, /* A suggested command does not repeat it. */
    LONGEST_WORD = 32
};

typedef struct {
    const char *name;
    const char *value; /* what it is called; or NULL for a switch */
    size_t place;      /* of a text or a bool, in command_t */
    unsigned verbs;
    const char *variable; /* make's, with its value if this is a switch */
    const char *help;     /* or NULL if it is not for people */
} option_t;

#define AT(member) offsetof(command_t, member)

static const option_t OPTIONS[] = {
    {"--json", NULL, AT(json),
     GRADE | WHY | SHOW | ADVISE | DIFF | CHECK | ONCE, NULL,
     "print the results as JSON"},
    {"--trace", "FILE", AT(limits.trace),
     GRADE | WHY | SHOW | ADVISE | DIFF | CHECK | MAP, "TRACE",
     "this trace alone"},
    {"--lenient", NULL, AT(limits.lenient),
     GRADE | SHOW | ADVISE | DIFF | CHECK | MAP, "LENIENT=1",
     "check only what the course's driver does"},
    {"--check", NULL, AT(limits.check), GRADE, NULL,
     "call your heap checker after each request"},
    {"--at", "N", AT(at), SHOW | ONCE, NULL,
     "only the heap after request N; 0 is mm_init"},
    {"--all", NULL, AT(all), SHOW, NULL, "every block, list and request"},
    {"--block", "OFFSET", AT(block), SHOW, NULL,
     "also the words of that block"},
    {"--stores", NULL, AT(stores), SHOW, NULL,
     "also each request's stores, with their lines"},
    {"--gdb", NULL, AT(gdb), SHOW | ONCE, NULL,
     "stop in gdb just before the request"},
    {"--x-live", "DIR", AT(live), SHOW | ONCE, NULL, NULL},
    {"--against", "FILE|REV", AT(against), DIFF, NULL,
     "another file, or yours at a git revision"},
    {"--side-by-side", "ID", AT(side_by_side), DIFF | ONCE, NULL,
     "print the two functions of one decision"},
    {"--no-edits", NULL, AT(no_edits), WHY, "MEND=0",
     "give hints, but try and show no edit"},
    {"--diff", "OUT", AT(diff), WHY | ONCE, NULL,
     "write a patch, if every trace passes with it"},
    {"--allow-null", NULL, AT(limits.allow_null), WHY | SHOW, NULL,
     "accept NULL when the heap is full"},
    {"--calloc", NULL, AT(limits.calloc), WHY | SHOW, NULL,
     "allocate by mm_calloc"},
    {"-o", "OUT", AT(output), MAP | BUILD | ONCE, NULL, "where to write it"},
    {"--object", NULL, AT(object), BUILD | ONCE, NULL,
     "write the allocator's object, not a driver"},
    {"--seed", "N", AT(seed), STRESS, NULL, "other random cases"},
    {"--csv", "FILE", AT(csv), COMPARE, "CSV", "also write the table as CSV"},
    {"--ladder", NULL, AT(ladder), COMPARE, NULL,
     "add our allocators, as for a single file"},
    {"--no-ladder", NULL, AT(no_ladder), COMPARE, "LADDER=0", "leave them out"},
    {"--traces", "DIR", AT(limits.traces), REPLAYING, "TRACES",
     "the folder of the traces"},
    {"--heap", "SIZE", AT(limits.heap), REPLAYING | STRESS, "HEAP",
     "the heap limit, as in 100M"},
    {"--timeout", "SECONDS", AT(limits.timeout), REPLAYING | STRESS, "TIMEOUT",
     "the allocator's time for a trace"},
    {"--reference", "KOPS", AT(limits.reference), SCORING, "REFERENCE",
     "the speed that a 2016 edition measures against"},
    {"--course", "DIR", AT(settings.course), ALL, "COURSE",
     "the course's folder, if not the file's"},
    {"--bits", "32|64", AT(bits), ALL, "BITS",
     "the word size, if not the course's"},
    {"--alignment", "8|16", AT(alignment), ALL, "ALIGNMENT",
     "the alignment, if not the course's"},
    {"--cc", "COMPILER", AT(settings.cc), ALL, "CC",
     "the compiler, if not the course's"},
    {"--cflags", "FLAGS", AT(settings.cflags), ALL, "CFLAGS",
     "flags that come after the course's"},
    {"--cppflags", "FLAGS", AT(settings.cppflags), ALL, "CPPFLAGS",
     "flags for the preprocessor"},
    {"--ldflags", "FLAGS", AT(settings.ldflags), ALL, "LDFLAGS",
     "flags for the linker"},
    {"--timer", "NAME", AT(settings.timer), ALL, "TIMER",
     "gettod, itimer or fcyc"},
    {"--debug", NULL, AT(settings.debug), ALL, "DEBUG=1",
     "build with -DMM_DEBUG"},
    {"--sanitize", NULL, AT(settings.sanitize), ALL, "SANITIZE=1",
     "build with AddressSanitizer and UBSan"},
    {"--from-make", NULL, AT(from_make), ALL | ONCE, NULL, NULL}};

static const struct {
    const char *name;
    const char *about;
} VERB_TABLE[VERBS] = {
    {"grade", "your course's score"},
    {"why", "the cause of a failure"},
    {"show", "your blocks and free lists, request by request"},
    {"advise", "what would raise the score, and by how much"},
    {"diff", "how your allocator differs from ours, or from an older version"},
    {"check", "before you hand in: hidden bugs, and a test of your checker"},
    {"map", "a picture of the heap, as a web page"},
    {"stress", "what the graded traces never do"},
    {"rules", "the rules of the lab that the file breaks"},
    {"compare", "a class, or one file beside our allocators"},
    {"build", "a driver of your own: mmlab build -o my-driver"}};

static const char *text_of(const command_t *self, const option_t *option)
{
    return *(const char *const *)((const char *)self + option->place);
}

static bool is_set(const command_t *self, const option_t *option)
{
    return option->value != NULL
               ? text_of(self, option) != NULL
               : *(const bool *)((const char *)self + option->place);
}

/* ---- Help ---- */

static _Noreturn void print_help(verb_t verb)
{
    if (verb == VERBS) {
        puts("Usage: mmlab [VERB] [FILE|FOLDER] [OPTION...]\n"
             "Works on a malloc lab's mm.c, in your own folder, and leaves "
             "nothing there.\n\nIn the order in which the lab needs them:");
        for (size_t i = 0; i < VERBS; i++)
            printf("%s  %-8s %s\n", i == VERB_MAP ? "\nAlso:\n" : "",
                   VERB_TABLE[i].name, VERB_TABLE[i].about);
        puts("\nWith no verb it grades, and with no file it takes ./mm.c.\n"
             "`mmlab VERB --help` lists the options, and `mmlab --version` "
             "gives the version.");
    } else {
        printf("Usage: mmlab %s %s [OPTION...]\n%c%s.\n\n",
               VERB_TABLE[verb].name,
               verb == VERB_COMPARE ? "[FILE|FOLDER...]" : "[FILE|FOLDER]",
               toupper(*VERB_TABLE[verb].about), VERB_TABLE[verb].about + 1);
    }
    for (const option_t *it = OPTIONS;
         it != OPTIONS + COUNT_OF(OPTIONS) && verb != VERBS; it++)
        if ((it->verbs & 1U << verb) != 0 && it->help != NULL)
            printf("  %s %-*s %s\n", it->name, 19 - (int)strlen(it->name),
                   it->value != NULL ? it->value : "", it->help);
    puts("\nExit status: 0 for a pass, 1 if the allocator fails or does not "
         "compile,\n"
         "2 for bad usage or our own failure.");
    exit(EXIT_SUCCESS);
}

/* How many letters must be added, dropped, changed or swapped. */
static size_t distance(const char *one, const char *other)
{
    size_t table[LONGEST_WORD + 1][LONGEST_WORD + 1];
    const size_t rows = strnlen(one, LONGEST_WORD);
    const size_t columns = strnlen(other, LONGEST_WORD);

    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;

            if (i > 0 && j > 0) {
                const size_t shorter = table[i - 1][j] < table[i][j - 1]
                                           ? table[i - 1][j]
                                           : table[i][j - 1];
                const size_t changed =
                    table[i - 1][j - 1] + (one[i - 1] != other[j - 1]);
                best = changed < shorter + 1 ? changed : shorter + 1;
            }
            if (i > 1 && j > 1 && one[i - 1] == other[j - 2] &&
                one[i - 2] == other[j - 1] && table[i - 2][j - 2] + 1 < best)
                best = table[i - 2][j - 2] + 1;
            table[i][j] = best;
        }
    return table[rows][columns];
}

/* The question for a word that is nearly a verb or an option; or "". */
static const char *suggest(const char *word)
{
    const char *best = NULL;
    size_t least = strlen(word) / 3 + 2;

    for (size_t i = 0; i < (*word == '-' ? COUNT_OF(OPTIONS) : VERBS); i++) {
        const char *const name =
            *word == '-' ? OPTIONS[i].name : VERB_TABLE[i].name;

        if (distance(word, name) < least && strlen(name) > 2) {
            least = distance(word, name);
            best = name;
        }
    }
    return best != NULL ? must_format(" Did you mean `%s`?", best) : "";
}

/* ---- Reading ---- */

static verb_t find_verb(const char *word)
{
    size_t verb = 0;

    while (verb < VERBS && strcmp(word, VERB_TABLE[verb].name) != 0)
        verb++;
    return (verb_t)verb;
}

/* A shell leaves the ~ of --course=~/x alone. */
static const char *expand_tilde(const char *path)
{
    return starts_with(path, "~/") && getenv("HOME") != NULL
               ? path_in(getenv("HOME"), path + 2)
               : path;
}

/* Returns how many words it took. */
static int read_option(command_t *self, char **words)
{
    const size_t length = strcspn(*words, "=");
    const char *const name = must_copy(*words, length);
    const bool joined = (*words)[length] == '=';
    const option_t *it = OPTIONS;

    while (it != OPTIONS + COUNT_OF(OPTIONS) && strcmp(it->name, name) != 0)
        it++;
    if (it == OPTIONS + COUNT_OF(OPTIONS))
        say_fatal("there is no option %s.%s", name, suggest(name));
    if (it->value == NULL) {
        if (joined)
            say_fatal("%s takes no value", name);
        *(bool *)((char *)self + it->place) = true;
        return 1;
    }
    if (!joined && words[1] == NULL)
        say_fatal("%s needs a value: %s", name, it->value);
    *(const char **)((char *)self + it->place) =
        expand_tilde(joined ? *words + length + 1 : words[1]);
    return joined ? 1 : 2;
}

static void check_choice(const char *what, const char *value,
                         const char *choices, const char *in_words)
{
    if (value != NULL && !is_one_of(value, choices))
        say_fatal("%s is %s, not %s", what, in_words, value);
}

static void check(command_t *self)
{
    const char *const verb = VERB_TABLE[self->verb].name;

    for (const option_t *it = OPTIONS; it != OPTIONS + COUNT_OF(OPTIONS);
         it++) {
        if ((it->verbs & 1U << self->verb) != 0 || !is_set(self, it))
            continue;
        if (!self->from_make) /* Its variables are the same for every target. */
            say_fatal("%s does not go with `%s`: see mmlab %s --help", it->name,
                      verb, verb);
        memset((char *)self + it->place, 0,
               it->value != NULL ? sizeof(char *) : sizeof(bool));
    }
    if (self->files.count > 1 && self->verb != VERB_COMPARE)
        say_fatal("`%s` takes one file, and `compare` several", verb);
    if (self->diff != NULL && self->no_edits)
        say_fatal("--diff does not go with --no-edits");
    if (self->json && (self->gdb || self->stores || self->block != NULL ||
                       self->side_by_side != NULL))
        say_fatal("--json does not go with --gdb, --stores, --block or "
                  "--side-by-side");
    check_choice("the word size", self->bits, "32 64", "32 or 64");
    check_choice("the alignment", self->alignment, "8 16", "8 or 16");
    check_choice("the timer", self->settings.timer, "gettod itimer fcyc",
                 "gettod, itimer or fcyc");
    self->settings.bits =
        self->bits != NULL ? (int)strtol(self->bits, NULL, 10) : 0;
    self->settings.alignment =
        self->alignment != NULL ? strtoul(self->alignment, NULL, 10) : 0;
}

/* The first word that is no option may be a verb. */
static void read_first_word(command_t *self, const char *word, bool *helps)
{
    if (strcmp(word, "help") == 0)
        *helps = true;
    else if (find_verb(word) != VERBS)
        self->verb = find_verb(word);
    else if (strpbrk(word, "./") == NULL && !path_is_folder(word) &&
             !path_is_file(word))
        say_fatal("`%s` is neither a verb nor a file.%s", word,
                  *suggest(word) != '\0' ? suggest(word)
                                         : " See mmlab --help.");
    else
        words_add(&self->files, expand_tilde(word));
}

command_t command_parse(int argc, char **argv)
{
    command_t self = {.program = argv[0], .verb = VERBS};
    bool helps = false;
    bool only_files = false;

    for (int i = 1; i < argc; i++) {
        const char *const word = argv[i];

        if (only_files ||
            (*word != '-' && (self.verb != VERBS || self.files.count != 0))) {
            words_add(&self.files, expand_tilde(word));
        } else if (*word != '-') {
            read_first_word(&self, word, &helps);
        } else if (is_one_of(word, "--version")) {
            puts("mmlab " MMLAB_VERSION);
            exit(EXIT_SUCCESS);
        } else if (is_one_of(word, "-h --help --")) {
            *(is_one_of(word, "--") ? &only_files : &helps) = true;
        } else {
            i += read_option(&self, argv + i) - 1;
        }
    }
    if (helps)
        print_help(self.verb);
    if (self.verb == VERBS)
        self.verb = VERB_GRADE;
    check(&self);
    return self;
}

const char *command_file(const char *argument)
{
    if (path_is_folder(argument))
        return path_in(argument, "mm.c");
    return *argument == '-' ? must_format("./%s", argument) : argument;
}

char *command_spell(const command_t *self, verb_t verb)
{
    const bool by_make = self->from_make;
    words_t words = {0};

    words_add(&words, by_make ? "make" : quoted_for_shell(self->program));
    words_add(&words, VERB_TABLE[verb].name);
    for (size_t i = 0; i < self->files.count; i++)
        words_format(&words, "%s%s",
                     by_make                      ? "MM="
                     : *self->files.all[i] == '-' ? "./"
                                                  : "",
                     quoted_for_shell(self->files.all[i]));
    for (const option_t *it = OPTIONS; it != OPTIONS + COUNT_OF(OPTIONS);
         it++) {
        const char *const name = by_make ? it->variable : it->name;

        if (!is_set(self, it) ||
            (it->verbs & (ONCE | 1U << verb)) != 1U << verb || name == NULL)
            continue;
        if (it->value != NULL)
            words_format(&words, "%s%c%s", name, by_make ? '=' : ' ',
                         quoted_for_shell(text_of(self, it)));
        else
            words_add(&words, name);
    }
    return words_join(&words, " ");
}
