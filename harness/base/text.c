#include "text.h"

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "must.h"
#include "path.h"

enum {
    MAX_BYTES = TEXT_MAX_MIB << 20,
    BYTE_ORDER_MARK = 0xfeff,
    NO_BREAK_SPACE = 0xa0,
    DOS_END_OF_FILE = 0x1a
};

static const char TOO_LARGE[] = "it is over the limit of 512 MiB for a trace";

static const char *read_all(FILE *in, char **bytes, size_t *length)
{
    for (size_t room = 1 << 16; !feof(in); room *= 2) {
        room = room > MAX_BYTES ? MAX_BYTES + 1 : room;
        *bytes = must_resize(*bytes, room, 1);
        *length += fread(*bytes + *length, 1, room - *length, in);
        if (ferror(in))
            return strerror(errno);
        if (*length > MAX_BYTES)
            return TOO_LARGE;
    }
    return NULL;
}

const char *text_load(const char *path, char **bytes, size_t *length)
{
    struct stat info;

    *bytes = NULL;
    *length = 0;
    if (stat(path, &info) != 0)
        return strerror(errno);
    if (S_ISDIR(info.st_mode))
        return "it is a folder, not a trace (-t takes a folder)";
    if (info.st_size > MAX_BYTES)
        return TOO_LARGE;

    FILE *const in = fopen(path, "rb");
    if (in == NULL)
        return strerror(errno);
    const char *const problem = read_all(in, bytes, length);
    fclose(in);
    return problem;
}

text_order_t text_utf16_order(const char *text, size_t length)
{
    if (length < 2 || length % 2 != 0)
        return TEXT_NOT_UTF16;
    if (memcmp(text, "\xff\xfe", 2) == 0 || (text[0] != 0 && text[1] == 0))
        return TEXT_LITTLE_ENDIAN;
    if (memcmp(text, "\xfe\xff", 2) == 0 || (text[0] == 0 && text[1] != 0))
        return TEXT_BIG_ENDIAN;
    return TEXT_NOT_UTF16;
}

static size_t narrow_utf16(uint8_t *bytes, size_t length)
{
    const text_order_t order = text_utf16_order((char *)bytes, length);
    const bool little = order == TEXT_LITTLE_ENDIAN;
    size_t kept = 0;

    if (order == TEXT_NOT_UTF16)
        return length;
    for (size_t i = 0; i < length; i += 2) {
        const unsigned unit =
            (unsigned)bytes[i + little] << 8 | bytes[i + !little];
        if (unit == NO_BREAK_SPACE)
            bytes[kept++] = ' ';
        else if (unit != BYTE_ORDER_MARK)
            bytes[kept++] = unit < 0x80 ? (uint8_t)unit : '?';
    }
    return kept;
}

static bool bytes_are(const uint8_t *at, const uint8_t *end, const char *text)
{
    return *at == (uint8_t)*text && (size_t)(end - at) >= strlen(text) &&
           memcmp(at, text, strlen(text)) == 0;
}

char *text_read(const char *path, size_t *length)
{
    char *bytes = NULL;
    size_t count = 0;

    if (!path_is_file(path) || text_load(path, &bytes, &count) != NULL) {
        free(bytes);
        return NULL;
    }
    bytes = must_resize(bytes, count + 1, 1);
    bytes[count] = '\0';
    if (length != NULL)
        *length = count;
    return bytes;
}

char *text_read_lines(const char *path)
{
    size_t length = 0;
    char *const text = text_read(path, &length);

    if (text != NULL)
        text[text_decode(text, length)] = '\0';
    return text;
}

const char *text_next_line(const char *at)
{
    at += strcspn(at, "\n");
    return at + (*at == '\n');
}

size_t text_decode(char *bytes, size_t length)
{
    uint8_t *const start = (uint8_t *)bytes;
    const uint8_t *end = start + narrow_utf16(start, length);
    uint8_t *out = start;

    if (end != start && end[-1] == DOS_END_OF_FILE)
        end--;
    for (const uint8_t *at = start; at < end; at++) {
        if (bytes_are(at, end, "\xef\xbb\xbf")) {
            at += 2;
        } else if (bytes_are(at, end, "\xc2\xa0")) {
            *out++ = ' ';
            at++;
        } else if (*at != '\r') {
            *out++ = *at;
        } else if (!bytes_are(at, end, "\r\n") &&
                   !bytes_are(at, end, "\r\r\n")) {
            *out++ = '\n';
        }
    }
    return (size_t)(out - start);
}
