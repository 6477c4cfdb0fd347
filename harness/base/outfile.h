/* outfile.h - files that appear whole or not at all. */
#ifndef OUTFILE_H
#define OUTFILE_H

#include <stdbool.h>
#include <stdio.h>

typedef void outfile_writer_t(FILE *out, const void *content);

/* Writes a file. On failure it says why, leaves any older file as it was, and
 * returns false. A file that this process has open for writing, as through
 * /dev/stdout, is added to. */
bool outfile_write(const char *path, outfile_writer_t *write_content,
                   const void *content);

/* STEM + EXTENSION, or STEM-2 and so on if a file has that name. To
 * be freed. */
char *outfile_unused_name(const char *stem, const char *extension);

/* Ends the program if `path` is plainly not writable, or is the file `input`
 * (which may be NULL) under any name. For use before long work. */
void outfile_require(const char *path, const char *input);

#endif
