#include "symbols.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/host.h"
#include "base/must.h"
#include "base/path.h"
#include "base/process.h"
#include "base/text.h"

enum {
    BATCH = 2000 /* addresses on one command line */
};

typedef struct {
    const char *source;
    place_t *places;
    size_t count;
} lookup_t;

/* What the host's tool prints for some addresses, to be freed. */
static char *translate(const char *program, const uint64_t *addresses,
                       size_t count)
{
    char *const gnu = path_of_command("addr2line");
    words_t command = {0};
    char *text = NULL;

    words_split(&command, host_is_macos ? "atos -o"
                          : gnu != NULL ? "addr2line -a -f -i -e"
                                        : "llvm-addr2line -a -f -i -e");
    words_add(&command, program);
    for (size_t i = 0; i < count; i++)
        words_format(&command, "0x%" PRIx64, addresses[i]);
    process_run(&command, &text, false);
    words_destroy(&command);
    free(gnu);
    return text;
}

/* Keeps a place if `location`, a FILE:LINE, is in the source file. */
static void add_place(lookup_t *self, size_t index, const char *function,
                      const char *location)
{
    char *const line = must_copy(location, strcspn(location, "\n"));
    const char *const leaf = path_leaf(line);
    const size_t length = strlen(self->source);
    place_t place = {.index = index};

    if (strncmp(leaf, self->source, length) == 0 && leaf[length] == ':')
        place.line = (uint32_t)strtoul(leaf + length + 1, NULL, 10);
    free(line);
    if (place.line == 0)
        return;
    function += starts_with(function, "mm_own_") ? strlen("mm_own_") : 0;
    snprintf(place.function, sizeof place.function, "%.*s",
             (int)strcspn(function, ". \n"), function);
    self->places = must_make_room(self->places, self->count, sizeof place);
    self->places[self->count++] = place;
}

/* atos prints `FUNCTION (in PROGRAM) (FILE:LINE)` for each address. addr2line
 * prints the address, and then a function and a FILE:LINE by turns. */
static void read_places(lookup_t *self, size_t next, const char *text)
{
    for (const char *at = text; *at != '\0'; at = text_next_line(at)) {
        if (host_is_macos) {
            const char *file = at + strcspn(at, "\n");
            while (file != at && file[-1] != '(')
                file--;
            add_place(self, next++, at, file);
        } else if (starts_with(at, "0x")) {
            next++;
        } else {
            add_place(self, next - 1, at, text_next_line(at));
            at = text_next_line(at);
        }
    }
}

place_t *symbols_look_up_in(const char *program, const char *source,
                            const uint64_t *addresses, size_t count,
                            size_t *found)
{
    lookup_t self = {.source = source};

    for (size_t at = 0; at < count && program != NULL; at += BATCH) {
        char *const text = translate(program, addresses + at,
                                     count - at < BATCH ? count - at : BATCH);
        read_places(&self, at, text);
        free(text);
    }
    *found = self.count;
    return self.places;
}

place_t *symbols_look_up(const char *source, const uintptr_t *addresses,
                         size_t count, size_t *found)
{
    char *const program = host_program_file();
    uint64_t *const in_file = must_calloc(count, sizeof *in_file);

    for (size_t i = 0; i < count; i++)
        in_file[i] = addresses[i] - host_load_address();

    place_t *const places =
        symbols_look_up_in(program, source, in_file, count, found);
    free(in_file);
    free(program);
    return places;
}

symbol_t *symbols_list(const char *file, size_t *count)
{
    words_t command = {0};
    char *text = NULL;
    symbol_t *symbols = NULL;

    words_split(&command, "nm -P -t x");
    words_add(&command, file);
    *count = 0;
    if (process_run(&command, &text, false) != 0)
        *text = '\0';
    for (const char *at = text; *at != '\0'; at = text_next_line(at)) {
        char *const line = must_copy(at, strcspn(at, "\n"));
        const char *const name = host_source_name(line);
        char *rest = strchr(line, ' ');

        if (rest != NULL && rest[1] != '\0') {
            symbol_t it = {must_copy(name, (size_t)(rest - name)), rest[1], 0,
                           0};

            it.address = strtoull(rest + 2, &rest, 16);
            it.size = strtoull(rest, NULL, 16);
            symbols = must_make_room(symbols, *count, sizeof it);
            symbols[(*count)++] = it;
        }
        free(line);
    }
    words_destroy(&command);
    free(text);
    return symbols;
}

void symbols_destroy(symbol_t *symbols, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(symbols[i].name);
    free(symbols);
}
