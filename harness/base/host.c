#include "host.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>
#if defined __GLIBC__ || defined __APPLE__
#include <execinfo.h>
#endif
#ifdef __linux__
#include <sys/prctl.h>
#endif

#ifdef __APPLE__
#include <mach-o/dyld.h>
#include <mach/vm_inherit.h>

const bool host_is_macos = true;

char *host_program_file(void)
{
    return realpath(_dyld_get_image_name(0), NULL);
}

uintptr_t host_load_address(void)
{
    return (uintptr_t)_dyld_get_image_vmaddr_slide(0);
}

double host_cpu_seconds(pid_t child)
{
    (void)child;
    return -1;
}

struct timespec host_modified(const struct stat *info)
{
    return info->st_mtimespec;
}
#else
#include <link.h>

const bool host_is_macos = false;

char *host_program_file(void)
{
    return realpath("/proc/self/exe", NULL);
}

/* The first object listed is the program itself. */
static int note_load_address(struct dl_phdr_info *info, size_t size, void *to)
{
    (void)size;
    *(uintptr_t *)to = info->dlpi_addr;
    return 1;
}

uintptr_t host_load_address(void)
{
    uintptr_t base = 0;

    dl_iterate_phdr(note_load_address, &base);
    return base;
}

double host_cpu_seconds(pid_t child)
{
    clockid_t clock = 0;
    struct timespec used;

    if (clock_getcpuclockid(child, &clock) != 0 ||
        clock_gettime(clock, &used) != 0)
        return -1;
    return (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
}

struct timespec host_modified(const struct stat *info)
{
    return info->st_mtim;
}
#endif

int host_backtrace(void **frames, int room)
{
#if defined __GLIBC__ || defined __APPLE__
    return backtrace(frames, room);
#else
    (void)frames;
    (void)room;
    return 0;
#endif
}

uintptr_t host_interrupted_at(const void *context)
{
    const ucontext_t *const it = context;

#if defined __APPLE__ && defined __aarch64__
    return (uintptr_t)it->uc_mcontext->__ss.__pc;
#elif defined __APPLE__
    return (uintptr_t)it->uc_mcontext->__ss.__rip;
#elif defined __x86_64__
    return (uintptr_t)it->uc_mcontext.gregs[REG_RIP];
#elif defined __i386__
    return (uintptr_t)it->uc_mcontext.gregs[REG_EIP];
#elif defined __aarch64__
    return (uintptr_t)it->uc_mcontext.pc;
#elif defined __arm__
    return (uintptr_t)it->uc_mcontext.arm_pc;
#else
    (void)it;
    return 0;
#endif
}

void host_keep_from_forks(void *memory, size_t size)
{
#ifdef __APPLE__
    minherit(memory, size, VM_INHERIT_NONE);
#else
    madvise(memory, size, MADV_DONTFORK);
#endif
}

void host_end_with_parent(void)
{
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
}

size_t host_cpu_count(void)
{
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count > 1 ? (size_t)count : 1;
}

char *host_cpu_name(void)
{
    FILE *const in = fopen("/proc/cpuinfo", "r");
    char line[256];
    char *name = NULL;

    while (in != NULL && name == NULL && fgets(line, sizeof line, in)) {
        words_t parts = {0};

        if (!starts_with(line, "model name") || strchr(line, ':') == NULL)
            continue;
        words_split(&parts, strchr(line, ':') + 1);
        name = words_join(&parts, "");
        words_destroy(&parts);
    }
    if (in != NULL)
        fclose(in);
    return name;
}

const char *host_cache_folder(void)
{
    return host_is_macos ? "Library/Caches" : ".cache";
}

const char *host_source_name(const char *symbol)
{
    return symbol + (host_is_macos && *symbol == '_');
}

const char *host_debugger_format(void)
{
    return host_is_macos ? "lldb -o 'b mdriver_stop' -o run -o 'tbreak mm_%s' "
                           "-o continue -- "
                         : "gdb -ex 'break mdriver_stop' -ex run -ex 'tbreak "
                           "mm_%s' -ex continue --args ";
}
