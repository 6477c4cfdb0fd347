/* handin.h - what should not be left in a file that is handed in. */
#ifndef HANDIN_H
#define HANDIN_H

#include "heap/model.h"

typedef struct {
    bool calls_checker; /* during requests */
    bool prints;
    bool has_starter_team;
    bool has_starter_comment;
    words_t uncommented; /* functions */
} handin_t;

handin_t handin_inspect(const version_t *version, const heap_model_t *model);

#endif
