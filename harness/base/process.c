#include "process.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host.h"
#include "must.h"
#include "path.h"
#include "say.h"

enum {
    MOST_CHILDREN = 64
};

static const int ENDINGS[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM};

/* A command leads a process group, and is negative here. 0 is a free place. */
static volatile pid_t children[MOST_CHILDREN];
static bool catching;
static volatile sig_atomic_t deferring;
static volatile sig_atomic_t caught;

/* A fork of ours is asked to end, so that it can end its own children. */
static void end_children(void)
{
    for (size_t i = 0; i < MOST_CHILDREN; i++)
        if (children[i] != 0)
            kill(children[i], children[i] < 0 ? SIGKILL : SIGTERM);
}

void process_end_children(void)
{
    end_children();
    while (wait(NULL) > 0)
        continue;
}

static void on_ending(int number)
{
    caught = number;
    end_children();
    if (deferring)
        return;
    process_end_children();
    signal(number, SIG_DFL);
    raise(number);
}

void process_catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_ending};

    catching = true;
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(ENDINGS); i++)
        if (ENDINGS[i] != SIGHUP || signal(SIGHUP, SIG_DFL) != SIG_IGN)
            sigaction(ENDINGS[i], &action, NULL);
        else
            signal(SIGHUP, SIG_IGN); /* as nohup wants */
    signal(SIGCHLD, SIG_DFL);
    atexit(end_children);
}

void process_defer_signals(bool defer)
{
    deferring = defer;
    if (!defer && caught != 0)
        raise(caught);
}

int process_deferred_signal(void)
{
    return caught;
}

static pid_t start_child(bool leads_group)
{
    sigset_t all;
    sigset_t before;
    size_t place = 0;

    while (children[place] != 0) {
        place++;
        assert(place < MOST_CHILDREN);
    }
    fflush(NULL);
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);

    const pid_t child = fork();
    if (child < 0)
        say_fatal("cannot start a process: %s", strerror(errno));
    if (leads_group)
        setpgid(child, child);
    children[place] = leads_group ? -child : child;
    if (child == 0) {
        for (size_t i = 0; i < MOST_CHILDREN; i++)
            children[i] = 0;
        deferring = false;
        host_end_with_parent();
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return child;
}

pid_t process_fork(void)
{
    return start_child(false);
}

pid_t process_start(const words_t *command, int output, int errors)
{
    assert(command->count != 0);

    const pid_t child = start_child(catching);
    if (child != 0)
        return child;

    const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    char *const program = path_of_command(command->all[0]);
    dup2(nothing, STDIN_FILENO);
    dup2(output != PROCESS_NOWHERE ? output : nothing, STDOUT_FILENO);
    dup2(errors != PROCESS_NOWHERE ? errors : nothing, STDERR_FILENO);
    /* execvp would hand a program that the kernel refuses to a shell. */
    if (program != NULL)
        execv(program, command->all);
    fprintf(stderr, "cannot run %s: %s\n", command->all[0],
            strerror(program != NULL ? errno : ENOENT));
    _exit(PROCESS_NOT_STARTED);
}

int process_wait(pid_t *child)
{
    int status = 0;
    pid_t ended = 0;

    while ((ended = waitpid(*child, &status, 0)) < 0)
        if (errno != EINTR)
            say_fatal("cannot wait for a process: %s", strerror(errno));
    *child = ended;
    for (size_t i = 0; i < MOST_CHILDREN; i++)
        if (children[i] == ended || children[i] == -ended)
            children[i] = 0;
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

void process_pipe(int ends[2])
{
    if (pipe(ends) != 0)
        say_fatal("cannot make a pipe: %s", strerror(errno));
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
}

int process_run(const words_t *command, char **text, bool with_errors)
{
    char *kept = NULL;
    size_t length = 0;
    FILE *const out = must_open_string(&kept, &length);
    char bytes[1 << 14];
    int ends[2];

    process_pipe(ends);

    pid_t child = process_start(command, ends[1],
                                with_errors ? ends[1] : PROCESS_NOWHERE);
    close(ends[1]);
    for (ssize_t got = 0; (got = read(ends[0], bytes, sizeof bytes)) != 0;)
        if (got > 0 && text != NULL)
            fwrite(bytes, 1, (size_t)got, out);
        else if (got < 0 && errno != EINTR)
            break;
    close(ends[0]);
    fclose(out);
    if (text != NULL)
        *text = kept;
    else
        free(kept);
    return process_wait(&child);
}
