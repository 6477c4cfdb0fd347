#include "choose.h"

#include <stdlib.h>

#include "base/path.h"
#include "course.h"

static traceset_t load_traces(const options_t *options, FILE *log)
{
    const uint64_t limit =
        options->terms.allow_null ? UINT64_MAX : options->terms.heap.limit;
    tracelist_t list = {course.traces, course.trace_count};
    traceset_t set = {0};

    for (size_t i = 0; i < options->file_count; i++)
        traceset_add_file(&set, options->files[i], limit);
    if (options->file_count != 0 || options->stress)
        return set;

    const char *folder =
        options->folder != NULL ? options->folder : course.trace_folder;
    const bool stand_ins = folder == NULL;
    char *const ours =
        traceset_default_folder(options->terms.program, course.stand_ins);

    if (stand_ins)
        folder = ours;
    /* Few names of a later edition's list are among the stand-ins. */
    if (stand_ins && course.edition != EDITION_CLASSIC)
        list = traceset_graded;
    traceset_add_folder(&set, folder, list, limit);
    if (stand_ins && course.origin != NULL)
        fputs("The course's traces were not found, so these are generated ones "
              "like them.\n",
              log);
    if (!options->json)
        fprintf(log, "Using default tracefiles in %s%s\n", folder,
                path_separator(folder));
    free(ours);
    return set;
}

traceset_t choose_traces(const options_t *options, FILE *log)
{
    const traceset_t set = load_traces(options, log);

    for (size_t i = 0; i < set.count && options->first != 0; i++)
        if (set.traces[i].count > options->first)
            set.traces[i].count = (uint32_t)options->first;
    return set;
}
