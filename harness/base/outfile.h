/* outfile.h - files that appear whole or not at all. */
#ifndef OUTFILE_H
#define OUTFILE_H

#include <stdbool.h>
#include <stdio.h>

typedef void outfile_writer_t(FILE *out, const void *content);

/* The writer for content that is a string. */
void outfile_put_text(FILE *out, const void *text);

/* Writes a file. On failure it says why, leaves any older file as it was, and
 * returns false. A file that this process has open for writing, as through
 * /dev/stdout, is added to. */
bool outfile_write(const char *path, outfile_writer_t *write_content,
                   const void *content);

/* STEM + EXTENSION, or STEM-2 and so on if a file has that name. To
 * be freed. */
char *outfile_unused_name(const char *stem, const char *extension);

/* Whether outfile_write would add to it: a device, a pipe or an open file. */
bool outfile_is_stream(const char *path);

#endif
