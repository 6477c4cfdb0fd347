#include "util.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <unistd.h>

const char *tool_name = "mdriver";

static void say(const char *label, const char *format, va_list args)
{
    fflush(stdout);
    fprintf(stderr, "%s: %s", tool_name, label);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
}

void say_warning(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    say("warning: ", format, args);
    va_end(args);
}

void say_fatal(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    say("", format, args);
    va_end(args);
    exit(EXIT_USAGE);
}

static void *must(void *memory)
{
    if (memory == NULL)
        say_fatal("the host is out of memory");
    return memory;
}

void *must_calloc(size_t count, size_t size)
{
    return must(calloc(count ? count : 1, size));
}

void *must_resize(void *array, size_t count, size_t size)
{
    return must(count > SIZE_MAX / size ? NULL : realloc(array, count * size));
}

FILE *must_open_string(char **text, size_t *length)
{
    return must(open_memstream(text, length));
}

char *must_format(const char *format, ...)
{
    char *text = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&text, &length);
    va_list args;

    va_start(args, format);
    vfprintf(out, format, args);
    va_end(args);
    fclose(out);
    return must(text);
}

void *must_share(size_t size)
{
    void *const memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                              MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return must(memory == MAP_FAILED ? NULL : memory);
}

bool parse_digits(const char *text, size_t length, uint64_t *value)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < length; i++) {
        const unsigned digit = (unsigned)(text[i] - '0');
        if (digit > 9 || sum > UINT64_MAX / 10 || sum * 10 > UINT64_MAX - digit)
            return false;
        sum = sum * 10 + digit;
    }
    *value = sum;
    return length > 0;
}

bool parse_byte_size(const char *text, uint64_t *bytes)
{
    static const char units[] = "KMG";
    const size_t digits = strspn(text, "0123456789");
    const char *rest = text + digits;
    const char *const unit = strchr(units, toupper((unsigned char)*rest));
    unsigned shift = 0;

    if (*rest != '\0' && unit != NULL) {
        shift = 10 * (unsigned)(unit - units + 1);
        rest += strcasecmp(rest + 1, "iB") == 0 ? 2 : 1;
    }
    if ((*rest != '\0' && strcasecmp(rest, "B") != 0) ||
        !parse_digits(text, digits, bytes) || *bytes > UINT64_MAX >> shift)
        return false;
    *bytes <<= shift;
    return true;
}

const char *path_leaf(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

/* Where a shell would find a command, with links resolved; or NULL. */
static char *find_command(const char *name)
{
    char *found = NULL;

    if (strchr(name, '/') != NULL)
        return realpath(name, NULL);
    for (const char *dirs = getenv("PATH"); dirs != NULL && found == NULL;) {
        const size_t length = strcspn(dirs, ":");
        char *const path = must_format("%.*s%s/%s", (int)length, dirs,
                                       length ? "" : ".", name);
        if (access(path, X_OK) == 0)
            found = realpath(path, NULL);
        free(path);
        dirs = dirs[length] == ':' ? dirs + length + 1 : NULL;
    }
    return found;
}

char *program_folder(const char *argv0)
{
    char *path = realpath("/proc/self/exe", NULL);

    if (path == NULL)
        path = find_command(argv0);
    if (path != NULL)
        *strrchr(path, '/') = '\0';
    return path;
}

char *path_of_open_file(int file)
{
    return must_format("/proc/%ld/fd/%d", (long)getpid(), file);
}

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
