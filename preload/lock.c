/*
 * A child of fork must not inherit a heap that another thread was changing, so
 * fork takes the lock. It must take it last, because a thread may wait for it
 * while holding any other:
 *
 * - Other libraries' fork handlers take their locks, and may allocate. The
 * first handlers registered are the innermost, so libmm.so is linked to start
 * first.
 * - glibc locks its list of streams after all handlers, and getline allocates
 *   with a stream locked. That lock is recursive, so we take it beforehand.
 */
#include "lock.h"

#include <pthread.h>

void lock_streams(void) __asm__("_IO_list_lock");
void unlock_streams(void) __asm__("_IO_list_unlock");
void reset_streams_lock(void) __asm__("_IO_list_resetlock");

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void lock_take(void)
{
    if (lock_is_needed())
        pthread_mutex_lock(&mutex);
}

void lock_drop(void)
{
    if (lock_is_needed())
        pthread_mutex_unlock(&mutex);
}

static void before_fork(void)
{
    lock_streams();
    pthread_mutex_lock(&mutex);
}

static void in_parent(void)
{
    pthread_mutex_unlock(&mutex);
    unlock_streams();
}

static void in_child(void)
{
    pthread_mutex_unlock(&mutex);
    reset_streams_lock();
}

__attribute__((constructor)) static void guard_fork(void)
{
    pthread_atfork(before_fork, in_parent, in_child);
}
