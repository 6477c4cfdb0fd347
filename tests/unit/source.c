/* source.c - the reader of C. */
#include "base/must.h"
#include "base/rng.h"
#include "source/file.h"
#include "source/outline.h"
#include "unit.h"

static char *spell_units(const char *text, unit_kind_t kind)
{
    const outline_t outline = outline_read(text);
    char *all = "";

    for (uint32_t i = 0; i < outline.unit_count; i++)
        if (outline.units[i].kind == kind)
            all = must_format("%s%s|", all,
                              phrase_spell(outline.units[i].phrase));
    return all;
}

static const name_t *named(const outline_t *outline, const char *name)
{
    const token_t word = token_at(name);
    return outline_look_up(outline, &word,
                           tokens_code(&outline->tokens).end - 1);
}

static void reads_tokens(void)
{
    const tokens_t tokens = tokens_read(
        "\xef\xbb\xbf"
        "a->b /* } */ >>= 1e-3\n#define X \\\n 1\n\"\\\"//\" größe");
    const token_t *const code = tokens_code(&tokens).first;

    EXPECT(tokens.code.count == 7 + 2 && token_is(code, "a") &&
           token_is(code + 3, ">>="));
    EXPECT(code[4].kind == TOKEN_NUMBER && code[4].length == 4);
    EXPECT(code[5].kind == TOKEN_LITERAL && code[5].line == 4 &&
           token_is(code + 6, "größe"));
}

static void finds_units(void)
{
    static const char text[] = "void f(int n) { FILE *out = stderr; for (n = "
                               "0; n < 2; n++) if (g(n)) h(); else return; }";

    EXPECT_TEXT(spell_units(text, UNIT_STATEMENT), "h()|return|");
    EXPECT_TEXT(spell_units(text, UNIT_CONDITION), "n < 2|g(n)|");
    EXPECT_TEXT(spell_units(text, UNIT_CLAUSE), "n = 0|n++|");
    EXPECT_TEXT(spell_units(text, UNIT_INITIALIZER), "stderr|");
}

static void tells_roles(void)
{
    const outline_t it =
        outline_read("#define W 4\n#define H(p) (p - W)\ntypedef int t; char "
                     "*p; t n; void *f(int a, int b) { }");

    EXPECT(named(&it, "W")->role == ROLE_CONSTANT &&
           named(&it, "H")->role == ROLE_MACRO);
    EXPECT(named(&it, "t")->role == ROLE_TYPE &&
           named(&it, "p")->role == ROLE_POINTER &&
           named(&it, "n")->role == ROLE_NUMBER);
    EXPECT(named(&it, "f")->gives_pointer && named(&it, "f")->arity == 2 &&
           named(&it, "q") == NULL);
}

static void knows_printers(void)
{
    const outline_t it = outline_read(
        "#define SET(p) (*(p) = 1)\nint *g;"
        "void zeige(void) { for (int *p = g; *p; p++) printf(\"%d\", *p); }"
        "void check(void) { SET(g); puts(\"set\"); } void beide(void) { "
        "zeige(); }");

    EXPECT(name_only_prints(named(&it, "zeige")) &&
           name_only_prints(named(&it, "beide")));
    EXPECT(!name_only_prints(named(&it, "check")));
}

static void finds_definitions(void)
{
    const tokens_t tokens =
        tokens_read("int a(void); extern int b; int c(void) { d(); } int e = "
                    "1; int f(x) int x; { }");
    const phrase_t code = tokens_code(&tokens);

    EXPECT(phrase_find_definition(code, "a b d") == NULL);
    EXPECT(phrase_find_definition(code, "c") &&
           phrase_find_definition(code, "e") &&
           phrase_find_definition(code, "f"));
}

static char *repeated(const char *start, const char *part, size_t times)
{
    char *const text = must_calloc(strlen(start) + strlen(part) * times + 2, 1);
    char *end = stpcpy(text, start);

    while (times-- != 0)
        end = stpcpy(end, part);
    *end = '}';
    return text;
}

static void refuses_excess(void)
{
    EXPECT_TEXT(outline_read(repeated("void f() {", "(", 1000)).refusal,
                "it nests over 200 deep");
    EXPECT_TEXT(outline_read(repeated("void f() {", "if (a) ", 1000)).refusal,
                "it nests over 200 deep");
    EXPECT_TEXT(outline_read(repeated("void f() {", "a++;", 1000000)).refusal,
                "it has over 60,000 tokens");
    EXPECT(outline_read(repeated("void f() {", "a++;", 1000)).refusal == NULL);
}

static void decodes_utf16(void)
{
    FILE *const out = must_open_in(".", "wide.c", "wb");
    bool recoded = false;

    fwrite("\xff\xfe"
           "a\0\xe9\0\x3d\xd8\x00\xde",
           1, 10, out);
    must_close(out);
    EXPECT_TEXT(file_read_source("wide.c", &recoded), "aé\xf0\x9f\x98\x80");
    EXPECT(recoded);
}

/* Returns how many statements it wrote. */
static uint32_t write_statement(FILE *out, rng_t *rng, int depth)
{
    static const char *const noise[] = {" ",           "\n",      "\r\n",
                                        " /* ; { */ ", " // }\n", "\t"};
    static const char *const simple[] = {"a = b[1];", "f(\";}\", '{');",
                                         "*p++ -= (c) ? 1 : 2;", "return (a);"};
    static const char *const heads[] = {"if (a < (b))", "while (g(a, b))",
                                        "for (;;)"};
    const uint32_t kind = depth == 0 ? 0 : rng_below(rng, 3);
    uint32_t count = 0;

    fputs(noise[rng_below(rng, COUNT_OF(noise))], out);
    if (kind == 0)
        return fputs(simple[rng_below(rng, COUNT_OF(simple))], out) >= 0;
    fputs(kind == 1 ? heads[rng_below(rng, COUNT_OF(heads))] : "{", out);
    for (uint32_t left = kind == 1 ? 1 : rng_below(rng, 4); left != 0; left--)
        count += write_statement(out, rng, depth - 1);
    fputs(kind == 1 ? "" : "}", out);
    return count;
}

static void finds_every_statement(void)
{
    for (rng_t seed = {1}; seed.state < 2000; seed.state++) {
        rng_t rng = seed;
        char *text = NULL;
        size_t length = 0;
        FILE *const out = must_open_string(&text, &length);

        fputs("int a, *p; int f(int b) {", out);

        uint32_t statements = write_statement(out, &rng, 6);
        fputs("}", out);
        fclose(out);

        outline_t outline = outline_read(text);
        for (uint32_t i = 0; i < outline.unit_count; i++)
            statements -= outline.units[i].kind == UNIT_STATEMENT;
        EXPECT(statements == 0);
        outline_destroy(&outline);

        /* With a part cut out, whatever it finds still lies in the text. */
        const size_t cut = rng_below(&rng, (uint32_t)length);
        memset(text + cut, ' ', rng_below(&rng, (uint32_t)(length - cut)) % 9);
        outline = outline_read(text);
        for (uint32_t i = 0; i < outline.unit_count; i++)
            EXPECT(outline.units[i].phrase.end <=
                   tokens_code(&outline.tokens).end);
        outline_destroy(&outline);
        free(text);
    }
}

const test_t SOURCE_TESTS[] = {
    {"C: tokens, comments, directives and lines", reads_tokens},
    {"C: statements, conditions and initializers", finds_units},
    {"C: the roles of names", tells_roles},
    {"C: code that only prints, in any language", knows_printers},
    {"C: definitions and declarations", finds_definitions},
    {"C: too much, or too deep, is refused", refuses_excess},
    {"C: UTF-16", decodes_utf16},
    {"C: every statement of a random function is found", finds_every_statement},
    {NULL, NULL}};
