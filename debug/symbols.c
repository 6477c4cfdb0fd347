#include "symbols.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#else
#include <link.h>
#endif

#include "base/must.h"
#include "base/path.h"
#include "base/quote.h"
#include "driver/glue.h"

enum {
    BATCH = 2000, /* addresses on one command line */
    LONGEST_LINE = 4352
};

/* For each address, TRANSLATE prints a line that starts with 0x, and then a
 * function and a FILE:LINE by turns. */
#ifdef __APPLE__
static const char TRANSLATE[] =
    "p=$1; shift; atos -o \"$p\" \"$@\" | "
    "awk '{ f = $1; sub(/.*[(]/, \"\"); print \"0x\"; print f; print }'";

uintptr_t symbols_base(void)
{
    return (uintptr_t)_dyld_get_image_vmaddr_slide(0);
}

static char *program_file(void)
{
    return realpath(_dyld_get_image_name(0), NULL);
}
#else
static const char TRANSLATE[] =
    "\"$(command -v addr2line || echo llvm-addr2line)\" -a -f -i -e \"$@\"";

/* The first object listed is the program itself. */
static int note_load_address(struct dl_phdr_info *info, size_t size, void *to)
{
    (void)size;
    *(uintptr_t *)to = info->dlpi_addr;
    return 1;
}

uintptr_t symbols_base(void)
{
    uintptr_t base = 0;

    dl_iterate_phdr(note_load_address, &base);
    return base;
}

static char *program_file(void)
{
    return realpath("/proc/self/exe", NULL);
}
#endif

FILE *symbols_run(const char *command)
{
    char *const program = program_file();
    char *script = NULL;
    size_t length = 0;

    if (program == NULL)
        return NULL;

    FILE *const text = must_open_string(&script, &length);
    fputs("exec 2>/dev/null; set -- ", text);
    quote_for_shell(text, program);
    fprintf(text, "; %s", command);
    fclose(text);

    FILE *const answers = popen(script, "r");
    free(script);
    free(program);
    return answers;
}

static FILE *translate(const uintptr_t *addresses, size_t count)
{
    const uintptr_t base = symbols_base();
    char *command = NULL;
    size_t length = 0;
    FILE *const text = must_open_string(&command, &length);

    fputs("set -- \"$1\"", text);
    for (size_t i = 0; i < count; i++)
        fprintf(text, " 0x%" PRIxPTR, addresses[i] - base);
    fprintf(text, "; %s", TRANSLATE);
    fclose(text);

    FILE *const answers = symbols_run(command);
    free(command);
    return answers;
}

/* The number in a FILE:LINE of the allocator's own file, or 0. */
static uint32_t own_line(const char *location)
{
    const char *const leaf = path_leaf(location);
    const size_t length = strlen(glue_source);

    if (strncmp(leaf, glue_source, length) != 0 || leaf[length] != ':')
        return 0;
    return (uint32_t)strtoul(leaf + length + 1, NULL, 10);
}

/* Appends the places of some addresses, of which the first has index `next`. */
static place_t *read_places(FILE *answers, size_t next, place_t *places,
                            size_t *found)
{
    char function[LONGEST_LINE];
    char location[LONGEST_LINE];

    while (fgets(function, sizeof function, answers) != NULL) {
        if (strncmp(function, "0x", 2) == 0) {
            next++;
        } else if (fgets(location, sizeof location, answers) != NULL &&
                   own_line(location) != 0) {
            place_t place = {.index = next - 1, .line = own_line(location)};

            snprintf(place.function, sizeof place.function, "%.*s",
                     (int)strcspn(function, ".\n"), function);
            places = must_resize(places, *found + 1, sizeof place);
            places[(*found)++] = place;
        }
    }
    return places;
}

place_t *symbols_look_up(const uintptr_t *addresses, size_t count,
                         size_t *found)
{
    place_t *places = NULL;

    *found = 0;
    for (size_t at = 0; at < count; at += BATCH) {
        FILE *const answers =
            translate(addresses + at, count - at < BATCH ? count - at : BATCH);
        if (answers == NULL)
            break;
        places = read_places(answers, at, places, found);
        pclose(answers);
    }
    return places;
}
