#include "summary.h"

#include <string.h>

#include "base/must.h"
#include "driver/score.h"

void summary_write(const char *path, const result_t *results,
                   const breakdown_t *parts, size_t count,
                   const traceset_t *set)
{
    FILE *const out = must_open_in(".", path, "wb");

    for (size_t i = 0; i < count; i++) {
        const history_t *const history = results[i].trial.extra.self;
        const char *const error = results[i].error ? results[i].error : "";
        summary_t it = {.measured = score_measure(&results[i]),
                        .parts = parts[i],
                        .left_out = (uint32_t)set->left_out_count};

        snprintf(it.path, sizeof it.path, "%s", results[i].trial.trace->path);
        snprintf(it.error, sizeof it.error, "%.*s", (int)strcspn(error, "\n"),
                 error);
        if (history != NULL) {
            it.first_heap_size = history->first_heap_size;
            it.step_count = history->count;
        }
        fwrite(&it, sizeof it, 1, out);
        if (history != NULL)
            fwrite(history->steps, sizeof(step_t), history->count, out);
    }
    must_close(out);
}
