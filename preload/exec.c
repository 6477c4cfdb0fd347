/* exec.c - keeps the recorder in a program that calls exec with an environment
 * of its own making, as `env -i` does. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "exec.h"

#define PRELOAD "LD_PRELOAD="

enum {
    MOST_ARGUMENTS = 1024 /* of execl, which a programmer spells out */
};

typedef int exec_t(const char *file, char *const argv[], char *const envp[]);

static char journal_entry[sizeof JOURNAL_VARIABLE + 64];
static char recorder_path[PATH_MAX];
static journal_getter_t *get_journal;

void exec_remember(journal_getter_t *getter, const char *journal_setting,
                   const char *preloads)
{
    get_journal = getter;
    snprintf(journal_entry, sizeof journal_entry, JOURNAL_VARIABLE "=%s",
             journal_setting);
    /* mmrecord puts the recorder first. */
    if (preloads != NULL)
        snprintf(recorder_path, sizeof recorder_path, "%.*s",
                 (int)strcspn(preloads, ":"), preloads);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* A copy of an environment with both variables in it, or NULL. It is mapped,
 * so that it does not show in the trace. */
static char **with_recorder(char *const envp[], size_t *bytes)
{
    const char *others = "";
    size_t count = 0;

    for (; envp != NULL && envp[count] != NULL; count++)
        if (starts_with(envp[count], PRELOAD))
            others = envp[count] + strlen(PRELOAD);

    const size_t room = sizeof PRELOAD + sizeof recorder_path + strlen(others);
    *bytes = (count + 3) * sizeof(char *) + room;
    char **const copy = mmap(NULL, *bytes, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (copy == MAP_FAILED)
        return NULL;

    char **next = copy;
    for (size_t i = 0; i < count; i++)
        if (!starts_with(envp[i], PRELOAD) &&
            !starts_with(envp[i], JOURNAL_VARIABLE "="))
            *next++ = envp[i];
    *next++ = journal_entry;
    *next = (char *)(copy + count + 3);
    if (starts_with(others, recorder_path))
        snprintf(*next, room, PRELOAD "%s", others);
    else
        snprintf(*next, room, PRELOAD "%s:%s", recorder_path, others);
    return copy;
}

/* Calls the C library's execve or execvpe. */
static int pass_on(const char *name, const char *file, char *const argv[],
                   char *const envp[])
{
    void *const address = dlsym(RTLD_NEXT, name);
    journal_t *const journal = get_journal != NULL ? get_journal() : NULL;
    exec_t *real = NULL;
    size_t bytes = 0;

    memcpy(&real, &address, sizeof address); /* ISO C has no such cast. */
    if (journal == NULL)
        return real(file, argv, envp);

    char **const copy = with_recorder(envp, &bytes);
    journal->in_exec = true;
    real(file, argv, copy != NULL ? copy : envp);
    journal->in_exec = false;

    const int cause = errno;
    if (copy != NULL)
        munmap(copy, bytes);
    errno = cause;
    return -1;
}

/* The same for the forms that list their arguments. */
static int pass_list_on(const char *name, const char *file, const char *first,
                        va_list rest, bool has_envp)
{
    char *argv[MOST_ARGUMENTS] = {(char *)first};

    for (size_t i = 1; argv[i - 1] != NULL; i++) {
        if (i == MOST_ARGUMENTS) {
            errno = E2BIG;
            return -1;
        }
        argv[i] = va_arg(rest, char *);
    }
    return pass_on(name, file, argv,
                   has_envp ? va_arg(rest, char **) : environ);
}

int execve(const char *path, char *const argv[], char *const envp[])
{
    return pass_on("execve", path, argv, envp);
}

int execv(const char *path, char *const argv[])
{
    return pass_on("execve", path, argv, environ);
}

int execvpe(const char *file, char *const argv[], char *const envp[])
{
    return pass_on("execvpe", file, argv, envp);
}

int execvp(const char *file, char *const argv[])
{
    return pass_on("execvpe", file, argv, environ);
}

int execl(const char *path, const char *arg, ...)
{
    va_list rest;

    va_start(rest, arg);
    const int result = pass_list_on("execve", path, arg, rest, false);
    va_end(rest);
    return result;
}

int execle(const char *path, const char *arg, ...)
{
    va_list rest;

    va_start(rest, arg);
    const int result = pass_list_on("execve", path, arg, rest, true);
    va_end(rest);
    return result;
}

int execlp(const char *file, const char *arg, ...)
{
    va_list rest;

    va_start(rest, arg);
    const int result = pass_list_on("execvpe", file, arg, rest, false);
    va_end(rest);
    return result;
}
