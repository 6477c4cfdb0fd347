/*
 * cache.h - where all that mmlab builds is kept.
 *
 * lab/toolchain/ takes the host as it is, and gives the rest of mmlab its
 * compiler, this cache, parallel jobs and the terminal.
 *
 * An entry is a folder named KIND-KEY. It is made under another name and then
 * renamed, and holds a checksum of its files. Any number of runs may share the
 * cache. When one ends, the entries that have gone unused for longest are
 * removed, until the rest fit in MMLAB_CACHE_SIZE.
 */
#ifndef CACHE_H
#define CACHE_H

#include "digest.h"

/* Also points TMPDIR at a folder that goes when this process ends. */
void cache_open(void);

/* A new, empty folder within that one. */
char *cache_scratch(void);

/* Whether a file as large as a program can be written there. */
bool cache_has_room(void);

/* Fills an empty folder. If it returns false, nothing is kept. */
typedef bool cache_maker_t(const char *folder, void *job);

/* The folder of an entry, made now if need be; or NULL if that failed. It stays
 * until this process ends. `kind` is in lowercase letters. */
char *cache_get(const char *kind, digest_t key, cache_maker_t *make, void *job);

/* A folder for files that a report names, such as a small trace. */
char *cache_output_dir(const char *kind, digest_t key);

#endif
