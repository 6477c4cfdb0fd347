#include "choose.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/must.h"
#include "base/path.h"
#include "course.h"

/* The place in or near the course's folder that has most of its traces, to be
 * freed; or NULL. Its TRACEDIR mostly lies on the course's own machines. */
static char *find_course_traces(tracelist_t list)
{
    const char *const places[] = {
        course.trace_folder != NULL ? course.trace_folder : "", "traces",
        "tracefiles", "", "../traces"};
    char *best = NULL;
    size_t most = 0;

    for (size_t i = 0; i < COUNT_OF(places); i++) {
        const char *const place =
            places[i] + (strncmp(places[i], "./", 2) == 0 ? 2 : 0);
        char *const path = *place == '/' ? must_format("%s", place)
                                         : path_in(course.folder, place);
        const size_t found = traceset_count_in(path, list);

        free(found > most ? best : path);
        if (found > most) {
            best = path;
            most = found;
        }
    }
    return best;
}

traceset_t choose_traces(const options_t *options, FILE *log)
{
    const uint64_t limit =
        options->terms.allow_null ? UINT64_MAX : options->terms.heap.limit;
    tracelist_t list = {course.traces, course.trace_count};
    traceset_t set = {0};

    for (size_t i = 0; i < options->file_count; i++)
        traceset_add_file(&set, options->files[i], limit);
    if (options->file_count != 0 || options->stress)
        return set;

    char *folder =
        options->folder != NULL ? must_format("%s", options->folder) : NULL;
    if (folder == NULL && course.folder != NULL)
        folder = find_course_traces(list);

    /* A course's folder may lie within the project's, next to our traces. */
    char *const ours = traceset_default_folder(options->terms.program);
    const bool stand_ins = folder == NULL || (options->folder == NULL &&
                                              path_is_same(folder, ours));
    free(stand_ins ? folder : ours);
    if (stand_ins)
        folder = ours;
    /* Few names of a later edition's list are among the stand-ins. */
    if (stand_ins && course.edition != EDITION_CLASSIC)
        list = traceset_graded;
    traceset_add_folder(&set, folder, list, limit);
    if (stand_ins && course.origin != NULL)
        fputs("The course's traces were not found, so these are our stand-ins "
              "(TRACES names a folder).\n",
              log);
    if (!options->json)
        fprintf(log, "Using default tracefiles in %s%s\n", folder,
                path_separator(folder));
    free(folder);
    return set;
}
