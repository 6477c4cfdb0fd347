#include "quote.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "must.h"

void quote_for_shell(FILE *out, const char *text)
{
    const char *at = text;

    while (isalnum((unsigned char)*at) || (*at && strchr("_-+./,:", *at)))
        at++;
    if (*at == '\0' && at != text) {
        fputs(text, out);
        return;
    }
    fputc('\'', out);
    for (at = text; *at != '\0'; at++) {
        if (*at == '\'')
            fputs("'\\'", out);
        fputc(*at, out);
    }
    fputc('\'', out);
}

char *quoted_for_shell(const char *text)
{
    char *word = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&word, &length);

    quote_for_shell(out, text);
    fclose(out);
    return word;
}

/* The length of the well-formed multibyte UTF-8 character here, or 0. */
static size_t utf8_length(const uint8_t *at)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const size_t length = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
    uint32_t code = *at & (0x7fU >> length);

    if (*at < 0xc0 || *at > 0xf4)
        return 0;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

void quote_for_json(FILE *out, const char *text)
{
    fputc('"', out);
    for (const uint8_t *at = (const uint8_t *)text; *at != 0; at++) {
        const size_t length = utf8_length(at);
        if (length != 0)
            at += fwrite(at, length, 1, out) * (length - 1);
        else if (*at >= 0x80)
            fputs("\\ufffd", out);
        else if (*at == '\n')
            fputs("\\n", out);
        else if (*at < ' ' || strchr("\"\\<", *at) != NULL)
            fprintf(out, "\\u%04x", *at);
        else
            fputc(*at, out);
    }
    fputc('"', out);
}

void quote_for_csv(FILE *out, const char *text)
{
    const char first = text[strspn(text, " \t")];

    fputs(first != '\0' && strchr("-=+@", first) != NULL ? "\"'" : "\"", out);
    for (const uint8_t *at = (const uint8_t *)text; *at != 0; at++) {
        const size_t length = utf8_length(at);
        if (length != 0)
            at += fwrite(at, length, 1, out) * (length - 1);
        else if (*at >= 0x80)
            fprintf(out, "%c%c", 0xc0 | *at >> 6, 0x80 | (*at & 0x3f));
        else
            fprintf(out, *at == '"' ? "\"%c" : "%c", *at);
    }
    fputc('"', out);
}

void quote_member(const char *before, const char *name, const char *text)
{
    printf("%s\"%s\": ", before, name);
    if (text != NULL && *text != '\0')
        quote_for_json(stdout, text);
    else
        fputs("null", stdout);
}

void quote_array(const words_t *words)
{
    putchar('[');
    for (size_t i = 0; i < words->count; i++) {
        fputs(i != 0 ? ", " : "", stdout);
        quote_for_json(stdout, words->all[i]);
    }
    putchar(']');
}
