/* forks.c - fork at the worst moments, on libmm.so. The case `request` needs it
 * to be built on dawdler.c. With -DLIBRARY, it is a library whose fork handlers
 * allocate. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "expect.h"

static void allocate(void)
{
    free(malloc(100));
}

#ifdef LIBRARY
__attribute__((constructor)) static void register_handlers(void)
{
    pthread_atfork(allocate, allocate, allocate);
}
#else
static void fork_and_allocate(void)
{
    int status = 1;

    if (fork() == 0) {
        alarm(20); /* A lock left held would hang here. */
        allocate();
        _exit(0);
    }
    EXPECT(wait(&status) > 0 && status == 0);
}

static void *dawdle(void *unused)
{
    free(malloc(4321));
    return unused;
}

static void *read_lines(void *file)
{
    for (;;) {
        char *line = NULL;
        size_t size = 0;

        if (getline(&line, &size, file) < 0)
            rewind(file);
        free(line);
    }
}

static void *flush_all(void *unused)
{
    while (fflush(NULL) == 0)
        continue;
    return unused;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    int ends[2];
    char byte = 0;

    EXPECT(argc == 2);
    alarm(60);
    if (strcmp(argv[1], "request") == 0) {
        EXPECT(pipe(ends) == 0 && dup2(ends[1], STDIN_FILENO) == 0);
        EXPECT(pthread_create(&thread, NULL, dawdle, NULL) == 0);
        EXPECT(read(ends[0], &byte, 1) == 1);
        fork_and_allocate();
    } else {
        FILE *const file = fopen(argv[0], "r");

        EXPECT(file != NULL &&
               pthread_create(&thread, NULL, read_lines, file) == 0);
        EXPECT(pthread_create(&thread, NULL, flush_all, NULL) == 0);
        for (int i = 0; i < 100; i++)
            fork_and_allocate();
    }
    _exit(EXIT_SUCCESS);
}
#endif
