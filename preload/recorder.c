/* recorder.c - the library that mmrecord preloads. It passes each call on to
 * glibc and notes it in the journal. */
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "exec.h"
#include "journal.h"

/* glibc's own allocator, under the second names that it exports. */
void *glibc_malloc(size_t size) __asm__("__libc_malloc");
void *glibc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *glibc_realloc(void *ptr, size_t size) __asm__("__libc_realloc");
void *glibc_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");
void *glibc_valloc(size_t size) __asm__("__libc_valloc");
void *glibc_pvalloc(size_t size) __asm__("__libc_pvalloc");
void glibc_free(void *ptr) __asm__("__libc_free");

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static journal_t *journal;
static pid_t recorded;

static journal_t *recorder_journal(void);

static void append(uintptr_t from, const void *to, size_t size)
{
    const uint32_t count = journal->count;

    if (count == journal->capacity)
        return;
    journal->events[count] = (event_t){from, (uintptr_t)to, size};
    atomic_store_explicit(&journal->count, count + 1, memory_order_release);
}

static void attach(void)
{
    const char *const setting = getenv(JOURNAL_VARIABLE);
    const int saved = errno;
    char *path = NULL;

    if (setting != NULL && strtol(setting, &path, 10) == getpid() &&
        *path == ' ') {
        const int file = open(path + 1, O_RDWR | O_CLOEXEC);
        void *const memory = mmap(NULL, (size_t)lseek(file, 0, SEEK_END),
                                  PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);

        close(file);
        if (memory != MAP_FAILED) {
            journal = memory;
            recorded = getpid();
            journal->in_exec = false;
            append(0, NULL, 0);
            exec_remember(recorder_journal, setting, getenv("LD_PRELOAD"));
        }
    }
    errno = saved;
}

/* Asking for the process id each time keeps out children of every kind. */
static bool is_recording(void)
{
    pthread_once(&once, attach);
    return journal != NULL && getpid() == recorded;
}

static journal_t *recorder_journal(void)
{
    return is_recording() ? journal : NULL;
}

/* A program that never allocates must still show that it was reached. */
__attribute__((constructor)) static void start(void)
{
    is_recording();
}

/* A free is noted before it happens and a malloc after, so that no address is
 * in use twice in the journal, whatever the threads do. */
static void *note(void *from, void *to, size_t size)
{
    if ((from != NULL || to != NULL) && is_recording()) {
        pthread_mutex_lock(&mutex);
        append((uintptr_t)from, to, size);
        pthread_mutex_unlock(&mutex);
    }
    return to;
}

void *malloc(size_t size)
{
    return note(NULL, glibc_malloc(size), size);
}

void free(void *ptr)
{
    note(ptr, NULL, 0);
    glibc_free(ptr);
}

void *calloc(size_t count, size_t size)
{
    return note(NULL, glibc_calloc(count, size), count * size);
}

/* It both frees and allocates, so it holds the lock throughout. */
void *realloc(void *ptr, size_t size)
{
    const uintptr_t from = (uintptr_t)ptr;

    if (!is_recording())
        return glibc_realloc(ptr, size);
    pthread_mutex_lock(&mutex);
    void *const to = glibc_realloc(ptr, size);
    if (to != NULL || (from != 0 && size == 0))
        append(from, to, size);
    pthread_mutex_unlock(&mutex);
    return to;
}

void *memalign(size_t alignment, size_t size)
{
    return note(NULL, glibc_memalign(alignment, size), size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0)
        return EINVAL;

    void *const ptr = memalign(alignment, size);
    if (ptr != NULL)
        *result = ptr;
    return ptr != NULL ? 0 : ENOMEM;
}

void *valloc(size_t size)
{
    return note(NULL, glibc_valloc(size), size);
}

void *pvalloc(size_t size)
{
    return note(NULL, glibc_pvalloc(size), size);
}
