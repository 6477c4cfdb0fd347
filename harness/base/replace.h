/* replace.h - the one rule on which file an output may replace. */
#ifndef REPLACE_H
#define REPLACE_H

typedef enum {
    WRITES_TRACE,
    WRITES_TABLE, /* as CSV */
    WRITES_PATCH,
    WRITES_MAP,
    WRITES_DRIVER,
    WRITES_OBJECT
} output_kind_t;

/* Ends the program unless `path` can be written and nothing would be lost. A
 * file may be replaced if it is empty or has content of this kind, and is no
 * source, no course's trace and not `input` (which may be NULL). Call it before
 * any work. */
void replace_require(const char *path, output_kind_t kind, const char *input);

#endif
