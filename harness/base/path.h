/* path.h - file names, and where this program lies. */
#ifndef PATH_H
#define PATH_H

#include <stdbool.h>

/* What follows the last slash. */
const char *path_leaf(const char *path);

/* What precedes it, or "."; to be freed. */
char *path_folder(const char *path);

bool path_is_file(const char *path);
bool path_is_folder(const char *path);

/* Where a command is, to be freed; or NULL. Relative folders on the PATH are
 * passed over, since they would lead into a stranger's files. */
char *path_of_command(const char *name);

/* What must follow a folder's name before a file's: a slash or nothing. */
const char *path_separator(const char *folder);

/* A name as seen from a folder, to be freed. An absolute one stays. */
char *path_in(const char *folder, const char *name);

/* The way from the current folder to a file, without links; to be freed. */
char *path_from_here(const char *path);

/* Whether two paths lead to one file or folder. */
bool path_is_same(const char *one, const char *other);

/* The folder that holds this program, to be freed; or NULL. */
char *program_folder(const char *argv0);

/* On Linux, a path by which another process reaches one of this one's open
 * files; to be freed. It has no space in it, and holds in any folder. */
char *path_of_open_file(int file);

#endif
