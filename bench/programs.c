/*
 * programs.c - time and peak memory of real programs, with and without a
 * preloaded allocator.
 *
 *     programs WORKLOAD_SCRIPT LIBRARY
 */
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/macros.h"
#include "base/path.h"
#include "base/say.h"
#include "clock.h"

enum {
    ROUNDS = 3
};

typedef struct {
    double seconds;
    double mebibytes; /* resident, in the largest process */
    bool failed;
} cost_t;

/* Runs a workload, and keeps the cost of its fastest run. */
static void run(const char *script, const char *name, const char *library,
                cost_t *best)
{
    const double start = clock_seconds();
    const pid_t child = fork();
    struct rusage usage = {0};
    int status = 1;

    if (child == 0) {
        dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
        setenv("LD_PRELOAD", library, 1);
        execlp("sh", "sh", script, name, (char *)NULL);
        _exit(EXIT_FAILURE);
    }
    wait4(child, &status, 0, &usage);

    const double seconds = clock_seconds() - start;
    best->failed |= status != 0;
    if (best->seconds == 0 || seconds < best->seconds) {
        best->seconds = seconds;
        best->mebibytes = (double)usage.ru_maxrss / 1024;
    }
}

int main(int argc, char **argv)
{
    static const char *const names[] = {"sort", "gcc",  "git",
                                        "perl", "make", "churn"};

    tool_name = "programs";
    if (argc != 3)
        say_fatal("usage: programs WORKLOAD_SCRIPT LIBRARY");

    char *const library =
        path_of_open_file(open(argv[2], O_RDONLY | O_CLOEXEC));
    printf("\n%-14s %9s %9s %6s %10s %10s %6s\n", "real programs", "libmm s",
           "glibc s", "ratio", "libmm MiB", "glibc MiB", "ratio");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        cost_t ours = {0};
        cost_t plain = {0};

        fflush(stdout);
        for (int round = 0; round < ROUNDS && !plain.failed; round++) {
            run(argv[1], names[i], library, &ours);
            run(argv[1], names[i], "", &plain);
        }
        if (plain.failed || ours.failed)
            printf("%-14s %s\n", names[i],
                   plain.failed ? "does not run here" : "FAILED on libmm.so");
        else
            printf("%-14s %9.2f %9.2f %6.2f %10.1f %10.1f %6.2f\n", names[i],
                   ours.seconds, plain.seconds, ours.seconds / plain.seconds,
                   ours.mebibytes, plain.mebibytes,
                   ours.mebibytes / plain.mebibytes);
    }
    free(library);
    return EXIT_SUCCESS;
}
