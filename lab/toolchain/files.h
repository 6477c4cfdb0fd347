/* files.h - whole files and folders. What cannot be written ends the program.
 */
#ifndef FILES_H
#define FILES_H

#include "base/words.h"

/* The paths of a folder's entries, in order, without the hidden ones. */
words_t files_in(const char *folder);

/* Adds the paths of all files in a folder and those below it. */
void files_add_tree(words_t *paths, const char *folder);

/* Returns the file's path. */
char *files_write(const char *folder, const char *name, const char *text);

/* Replaces a program with a copy of another. False if they were equal. */
bool files_copy_program(const char *from, const char *to);

/* Makes a folder and those above it. False if it cannot be written then. */
bool files_make_folder(const char *path);

/* Removes a file, or a folder with all that is in it. */
void files_remove(const char *path);

/* The project's own sources and traces: the checkout, or an installed copy. */
void files_find_home(const char *argv0);
char *files_home(const char *name);

/* False for a file there that `make install` did not put there. */
bool files_is_ours(const char *path);

#endif
