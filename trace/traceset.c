#include "traceset.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/path.h"
#include "base/say.h"
#include "config.h"
#include "reader.h"

static const char *const DEFAULT_NAMES[] = {DEFAULT_TRACEFILES};

static bool has_default_names(const char *folder)
{
    bool found = false;

    for (size_t i = 0; i < COUNT_OF(DEFAULT_NAMES) && !found; i++) {
        char *const path = path_in(folder, DEFAULT_NAMES[i]);
        found = access(path, F_OK) == 0;
        free(path);
    }
    return found;
}

char *traceset_default_folder(const char *argv0)
{
    /* Beside a driver in the project, then beside an installed one. */
    static const char *const places[] = {"traces",
                                         "../share/malloc-lab/traces"};
    char *const home = program_folder(argv0);
    char *folder = NULL;

    for (size_t i = 0; i < COUNT_OF(places) && home && !folder; i++) {
        char *const path = path_in(home, places[i]);
        if (has_default_names(path))
            folder = realpath(path, NULL);
        free(path);
    }
    free(home);
    return folder != NULL ? folder : must_format("%s", TRACEDIR);
}

void traceset_add_file(traceset_t *set, const char *path, uint64_t heap_limit)
{
    set->traces = must_resize(set->traces, set->count + 1, sizeof(trace_t));

    trace_t *const trace = &set->traces[set->count++];
    *trace = (trace_t){0};
    if (!reader_load(trace, path))
        exit(EXIT_USAGE);
    if (trace->peak_bytes > heap_limit) {
        fprintf(stderr,
                "%s:%" PRIu32 ": the trace is too large: %s%" PRIu64
                " bytes are live here, and the heap limit is %" PRIu64
                ". Raise it, as in --heap %" PRIu64 "M\n",
                path, trace->peak_line,
                trace->peak_bytes == UINT64_MAX ? "at least " : "",
                trace->peak_bytes, heap_limit,
                (trace->peak_bytes / (50 << 20) + 1) * 100);
        exit(EXIT_USAGE);
    }
}

static void add_named(traceset_t *set, const char *folder, const char *name,
                      uint64_t heap_limit)
{
    char *const path = path_in(folder, name);

    traceset_add_file(set, path, heap_limit);
    free(path);
}

static int is_trace_name(const struct dirent *entry)
{
    const char *const dot = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && dot != NULL && strcmp(dot, ".rep") == 0;
}

void traceset_add_folder(traceset_t *set, const char *folder,
                         uint64_t heap_limit)
{
    if (has_default_names(folder)) {
        for (size_t i = 0; i < COUNT_OF(DEFAULT_NAMES); i++)
            add_named(set, folder, DEFAULT_NAMES[i], heap_limit);
        return;
    }

    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_trace_name, alphasort);
    if (count <= 0)
        say_fatal("no traces in %s: %s", folder,
                  count < 0 ? strerror(errno) : "it has no .rep file");
    for (int i = 0; i < count; i++) {
        add_named(set, folder, entries[i]->d_name, heap_limit);
        free(entries[i]);
    }
    free(entries);
}

void traceset_destroy(traceset_t *set)
{
    for (size_t i = 0; i < set->count; i++)
        trace_destroy(&set->traces[i]);
    free(set->traces);
    *set = (traceset_t){0};
}
