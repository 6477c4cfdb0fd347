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

static const char *const GRADED[] = {DEFAULT_TRACEFILES};

const tracelist_t traceset_graded = {GRADED, COUNT_OF(GRADED)};

size_t traceset_count_in(const char *folder, tracelist_t list)
{
    size_t found = 0;

    for (size_t i = 0; i < list.count; i++) {
        char *const path = path_in(folder, list.names[i]);
        found += access(path, F_OK) == 0;
        free(path);
    }
    return found;
}

char *traceset_default_folder(const char *argv0, const char *otherwise)
{
    /* Beside a driver in the project, then beside an installed one. */
    static const char *const places[] = {"traces",
                                         "../share/malloc-lab/traces"};
    char *const home = program_folder(argv0);
    char *folder = NULL;

    for (size_t i = 0; i < COUNT_OF(places) && home && !folder; i++) {
        char *const path = path_in(home, places[i]);
        if (traceset_count_in(path, traceset_graded) != 0)
            folder = realpath(path, NULL);
        free(path);
    }
    free(home);
    return folder != NULL ? folder : must_format("%s", otherwise);
}

/* Whether this build, on this machine, could hold so many live bytes. */
static bool host_could_hold(uint64_t bytes)
{
    const long pages = sysconf(_SC_PHYS_PAGES);

    return bytes < SIZE_MAX / 4 && pages > 0 &&
           bytes / (uint64_t)sysconf(_SC_PAGESIZE) < (uint64_t)pages;
}

static void explain_size(const trace_t *trace, uint64_t heap_limit)
{
    fprintf(stderr,
            "%s:%" PRIu32 ": the trace is too large: %s%" PRIu64
            " bytes are live here, and the heap limit is %" PRIu64,
            trace->path, trace->peak_line,
            trace->peak_bytes == UINT64_MAX ? "at least " : "",
            trace->peak_bytes, heap_limit);
    if (host_could_hold(trace->peak_bytes))
        fprintf(stderr, ". Raise it, as in --heap %" PRIu64 "M",
                (trace->peak_bytes / (50 << 20) + 1) * 100);
    fputc('\n', stderr);
}

/* Returns false, having said why, if the trace is too large. */
static bool add_if_small(traceset_t *set, const char *path, uint64_t heap_limit)
{
    set->traces = must_resize(set->traces, set->count + 1, sizeof(trace_t));

    trace_t *const trace = &set->traces[set->count];
    *trace = (trace_t){0};
    if (!reader_load(trace, path))
        exit(EXIT_USAGE);
    if (trace->peak_bytes <= heap_limit) {
        set->count++;
        return true;
    }
    explain_size(trace, heap_limit);
    trace_destroy(trace);
    return false;
}

void traceset_add_file(traceset_t *set, const char *path, uint64_t heap_limit)
{
    if (!add_if_small(set, path, heap_limit))
        exit(EXIT_USAGE);
}

static void add_named(traceset_t *set, const char *folder, const char *name,
                      uint64_t heap_limit)
{
    char *const path = path_in(folder, name);
    const bool missing = access(path, F_OK) != 0;

    if (missing)
        fprintf(stderr, "%s: the trace is missing\n", path);
    if (missing || !add_if_small(set, path, heap_limit)) {
        set->left_out =
            must_resize(set->left_out, set->left_out_count + 1, sizeof(char *));
        set->left_out[set->left_out_count++] = must_format("%s", name);
    }
    free(path);
}

static int is_trace_name(const struct dirent *entry)
{
    const char *const dot = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && dot != NULL && strcmp(dot, ".rep") == 0;
}

static void add_every_trace(traceset_t *set, const char *folder,
                            uint64_t heap_limit)
{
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

void traceset_add_folder(traceset_t *set, const char *folder, tracelist_t list,
                         uint64_t heap_limit)
{
    if (traceset_count_in(folder, list) == 0)
        list = traceset_graded;
    if (traceset_count_in(folder, list) == 0)
        add_every_trace(set, folder, heap_limit);
    else
        for (size_t i = 0; i < list.count; i++)
            add_named(set, folder, list.names[i], heap_limit);
    if (set->count == 0)
        say_fatal("no trace in %s can be run", folder);
}

void traceset_destroy(traceset_t *set)
{
    for (size_t i = 0; i < set->left_out_count; i++)
        free(set->left_out[i]);
    free(set->left_out);
    for (size_t i = 0; i < set->count; i++)
        trace_destroy(&set->traces[i]);
    free(set->traces);
    *set = (traceset_t){0};
}
