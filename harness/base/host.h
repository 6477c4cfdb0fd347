/* host.h - all that differs between Linux, macOS and their C libraries. */
#ifndef HOST_H
#define HOST_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <time.h>

#include "words.h"

extern const bool host_is_macos;

/* This program's file with links resolved, to be freed; or NULL. */
char *host_program_file(void);

/* What was added to the addresses in that file when it was loaded. */
uintptr_t host_load_address(void);

/* Stores the return addresses of the call stack, and returns how many. That
 * takes glibc or macOS; elsewhere there are none. */
int host_backtrace(void **frames, int room);

/* The instruction that a signal's context belongs to; or 0. */
uintptr_t host_interrupted_at(const void *context);

/* Leaves a mapping out of any process that this one forks. */
void host_keep_from_forks(void *memory, size_t size);

/* In a child: has it killed when its parent ends, where the host can. */
void host_end_with_parent(void);

/* The processor time that a child has had so far; or a negative number. */
double host_cpu_seconds(pid_t child);

struct timespec host_modified(const struct stat *info);

size_t host_cpu_count(void);

/* The processor's model without any spaces, to be freed; or NULL. */
char *host_cpu_name(void);

/* Where caches go if XDG_CACHE_HOME is not set, within the home folder. */
const char *host_cache_folder(void);

/* A symbol as the source spells it. */
const char *host_source_name(const char *symbol);

/* A printf format for the start of the command that debugs a driver. It takes
 * the function to stop in, after mdriver_stop. */
const char *host_debugger_format(void);

#endif
