/* map.h - the page of --map: the files in map/page/ with a run's data
 * in them. */
#ifndef MAP_H
#define MAP_H

#include "driver/judge.h"
#include "history.h"

enum {
    MAP_MAX_REQUESTS = 1000 * 1000 /* A browser copes up to about here. */
};

/* Returns false, having said why, if the page could not be written. */
bool map_write(const char *path, const result_t *result,
               const history_t *history, breakdown_t parts);

#endif
