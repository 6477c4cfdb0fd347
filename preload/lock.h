/* lock.h - one lock around the allocator, which fork leaves usable. */
#ifndef LOCK_H
#define LOCK_H

#include <stdbool.h>
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define LOCK_IS_NEEDED (!__libc_single_threaded)
#else
#define LOCK_IS_NEEDED true
#endif

/* False while the program has had only one thread. */
static inline bool lock_is_needed(void)
{
    return LOCK_IS_NEEDED;
}

/* Each does nothing if there is no need. */
void lock_take(void);
void lock_drop(void);

#endif
