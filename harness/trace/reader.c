#include "reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/number.h"
#include "base/text.h"

enum {
    MOST_FIELDS = 4, /* of a header; a request has three */
    SHOWN = 40       /* bytes of a bad field in a message */
};

typedef struct {
    const char *text;
    size_t length;
} field_t;

typedef struct {
    trace_t *trace;
    FILE *log;
    uint32_t line;
    uint64_t header[MOST_FIELDS];
    uint32_t header_lines[MOST_FIELDS];
    size_t header_fields;
    uint64_t accesses; /* `w` lines */
    uint64_t last_size;
    bool has_last_size;
    bool warned_of_size;
} reader_t;

/* Prints a message about the current line, and returns false. */
static PRINTF_LIKE(2) bool complain(const reader_t *reader, const char *format,
                                    ...)
{
    va_list args;

    fprintf(reader->log, "%s:%" PRIu32 ": ", reader->trace->path, reader->line);
    va_start(args, format);
    vfprintf(reader->log, format, args);
    va_end(args);
    fputc('\n', reader->log);
    return false;
}

static bool bad_field(const reader_t *reader, const char *what, field_t field,
                      const char *problem)
{
    return complain(reader, "%s '%.*s' %s", what,
                    (int)(field.length < SHOWN ? field.length : SHOWN),
                    field.text, problem);
}

static bool read_number(const reader_t *reader, const char *what, field_t field,
                        uint64_t *value)
{
    const size_t sign = field.text[0] == '+' || field.text[0] == '-';
    bool digits = field.length > sign;

    if (field.text[0] != '-' &&
        parse_digits(field.text + sign, field.length - sign, value))
        return true;
    for (size_t i = sign; i < field.length; i++)
        digits = digits && isdigit((unsigned char)field.text[i]);
    if (!digits)
        return bad_field(reader, what, field, "is not a number");
    return bad_field(reader, what, field,
                     field.text[0] == '-' ? "is negative" : "is too large");
}

/* No header field is needed, so any run of digits will do. */
static bool read_header(reader_t *reader, const field_t *fields, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t value = UINT64_MAX;

        for (size_t at = 0; at < fields[i].length; at++)
            if (strchr("0123456789+-.", fields[i].text[at]) == NULL)
                return bad_field(reader, "the header field", fields[i],
                                 "is not a number");
        if (reader->header_fields == MOST_FIELDS)
            return complain(reader, "a header has at most four numbers");
        parse_digits(fields[i].text, fields[i].length, &value);
        reader->header_lines[reader->header_fields] = reader->line;
        reader->header[reader->header_fields++] = value;
    }
    return true;
}

/* Reads the size of an `a` or `r` line into `last_size`. */
static bool read_size(reader_t *reader, op_t op, const field_t *fields,
                      size_t count)
{
    if (count == 3) {
        reader->has_last_size = true;
        return read_number(reader, "the size", fields[2], &reader->last_size);
    }
    if (op != OP_MALLOC || !reader->has_last_size)
        return complain(reader, "the request has no size");
    if (!reader->warned_of_size)
        complain(reader, "warning: a request with no size repeats the last "
                         "size read, here and from now on");
    reader->warned_of_size = true;
    return true;
}

static bool read_request(reader_t *reader, op_t op, const field_t *fields,
                         size_t count)
{
    const size_t most = op == OP_FREE ? 2 : 3;
    uint64_t id = 0;

    if (reader->trace->count == TRACE_MAX_REQUESTS)
        return complain(reader, "the trace is over the limit of %d requests",
                        TRACE_MAX_REQUESTS);
    if (count < 2)
        return complain(reader, "the request has no id");
    if (count > most)
        return bad_field(reader, "the field", fields[most], "is one too many");
    if (op == OP_FREE && fields[1].length == 2 &&
        memcmp(fields[1].text, "-1", 2) == 0)
        return trace_add(reader->trace, OP_FREE_NULL, 0, 0, reader->line);
    if (!read_number(reader, "the id", fields[1], &id) ||
        (op != OP_FREE && !read_size(reader, op, fields, count)))
        return false;
    return trace_add(reader->trace, op, id,
                     op == OP_FREE ? 0 : reader->last_size, reader->line) ||
           complain(reader, "id %" PRIu64 " is %s", id,
                    op == OP_FREE ? "freed, but it is not live"
                                  : "allocated, but it is already live");
}

static bool read_fields(reader_t *reader, const field_t *fields, size_t count)
{
    const char first = fields[0].text[0];

    switch (fields[0].length == 1 ? tolower((unsigned char)first) : 0) {
    case 'a':
        return read_request(reader, OP_MALLOC, fields, count);
    case 'f':
        return read_request(reader, OP_FREE, fields, count);
    case 'r':
        return read_request(reader, OP_REALLOC, fields, count);
    case 'w':
        reader->accesses++;
        return true;
    default:
        if (reader->trace->count == 0 && strchr("0123456789+-", first) != NULL)
            return read_header(reader, fields, count);
        return bad_field(reader, "the request", fields[0],
                         "is unknown: a line starts with a, f or r");
    }
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

static bool read_line(reader_t *reader, const char *at, const char *end)
{
    field_t fields[MOST_FIELDS + 1];
    size_t count = 0;

    for (const char *c = at; c < end; c++)
        if ((unsigned char)*c < ' ' && !is_blank(*c))
            return complain(reader, "this is a binary file, not a trace");
    while (count < COUNT_OF(fields)) {
        while (at < end && is_blank(*at))
            at++;
        if (at == end || *at == '#')
            break;

        const char *const start = at;
        while (at < end && !is_blank(*at) && *at != '#')
            at++;
        fields[count++] = (field_t){start, (size_t)(at - start)};
    }
    return count == 0 || read_fields(reader, fields, count);
}

/* The body decides, so a wrong count in the header only earns a warning. */
static void compare_with_header(reader_t *reader)
{
    const size_t at = reader->header_fields / 2;
    const uint32_t count = reader->trace->count;

    if ((reader->header_fields != 2 && reader->header_fields != 4) ||
        reader->header[at] == count ||
        reader->header[at] == count + reader->accesses)
        return;
    reader->line = reader->header_lines[at];
    complain(reader,
             "warning: the header says %" PRIu64 " requests, but the body "
             "has %" PRIu32 "; replaying the body",
             reader->header[at], count);
}

bool reader_parse(trace_t *trace, const char *path, char *bytes, size_t length,
                  FILE *log)
{
    reader_t reader = {.trace = trace, .log = log};
    const char *const end = bytes + text_decode(bytes, length);
    const char *at = bytes;

    trace->path = must_format("%s", path);
    do {
        const char *const newline = memchr(at, '\n', (size_t)(end - at));
        reader.line++;
        if (!read_line(&reader, at, newline != NULL ? newline : end))
            return false;
        at = newline != NULL ? newline + 1 : end;
    } while (at != end);

    if (trace->count == 0)
        return complain(&reader, "the trace has no requests");
    compare_with_header(&reader);
    trace->has_header = reader.header_fields == MOST_FIELDS;
    memcpy(trace->header, reader.header, sizeof trace->header);
    return true;
}

bool reader_load(trace_t *trace, const char *path)
{
    char *bytes = NULL;
    size_t length = 0;
    const char *const problem = text_load(path, &bytes, &length);

    if (problem != NULL)
        fprintf(stderr, "%s: cannot be read: %s\n", path, problem);

    const bool read =
        problem == NULL && reader_parse(trace, path, bytes, length, stderr);
    free(bytes);
    return read;
}
