#include "file.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/must.h"
#include "base/text.h"
#include "base/words.h"

static const char MARK[] = "\xef\xbb\xbf";

static void put_utf8(FILE *out, uint32_t point)
{
    const int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);

    fputc((int)((more != 0 ? 0xff80U >> more : 0) | point >> 6 * more) & 0xff,
          out);
    for (int i = more; i-- > 0;)
        fputc((int)(0x80 | (point >> 6 * i & 0x3f)), out);
}

static char *from_utf16(const uint8_t *bytes, size_t length, bool little)
{
    char *text = NULL;
    size_t size = 0;
    FILE *const out = must_open_string(&text, &size);
    uint32_t high = 0; /* of a surrogate pair */

    for (size_t i = 0; i + 1 < length; i += 2) {
        const uint32_t unit =
            (uint32_t)bytes[i + little] << 8 | bytes[i + !little];

        if (unit >> 10 == 0x36)
            high = unit & 0x3ff;
        else if (unit >> 10 == 0x37)
            put_utf8(out, 0x10000 + (high << 10 | (unit & 0x3ff)));
        else if (unit != 0xfeff)
            put_utf8(out, unit != 0 ? unit : ' ');
    }
    fclose(out);
    return text;
}

char *file_read_source(const char *path, bool *recoded)
{
    size_t length = 0;
    char *text = text_read(path, &length);
    const text_order_t order = text_utf16_order(text, length);

    if (recoded != NULL)
        *recoded = order != TEXT_NOT_UTF16;
    if (order != TEXT_NOT_UTF16) {
        char *const bytes = text;

        text =
            from_utf16((uint8_t *)bytes, length, order == TEXT_LITTLE_ENDIAN);
        free(bytes);
        return text;
    }
    /* A compiler takes a 0 for a space. */
    for (size_t i = 0; i < length; i++)
        if (text[i] == '\0')
            text[i] = ' ';
    return text;
}

const char *file_skip_mark(const char *text)
{
    return starts_with(text, MARK) ? text + strlen(MARK) : text;
}

char *file_literal(const char *text)
{
    char *literal = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&literal, &length);

    fputc('"', out);
    for (const uint8_t *at = (const uint8_t *)text; *at != '\0'; at++)
        fprintf(out,
                *at < ' ' || *at > '~' || strchr("\"\\?", *at) ? "\\%03o"
                                                               : "%c",
                *at);
    fputc('"', out);
    fclose(out);
    return literal;
}

char *file_quote_line(const char *text, uint32_t line)
{
    const size_t longest = 160;

    for (text = file_skip_mark(text); line > 1; line--)
        text = text_next_line(text);
    text += strspn(text, " \t");

    const size_t length = strcspn(text, "\r\n");
    return must_copy(text, length < longest ? length : longest);
}
