#include "terminal.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <unistd.h>

#include "base/must.h"
#include "base/process.h"
#include "base/say.h"
#include "base/text.h"

enum {
    TICK_MICROSECONDS = 200 * 1000,
    QUIET_TICKS = 5,
    ROOM = 72 /* A line that wraps could not be erased. */
};

static const char ERASE[] = "\r\033[K";

static const struct {
    const char *label;
    const char *style;
} STYLES[] = {{"Cause:", "1;31"}, {"ERROR", "1;31"},    {"Violation:", "1;31"},
              {" !", "1;31"},     {"Suspect:", "1;33"}, {"Note:", "33"},
              {"Next:", "1"},     {"Perf index", "1"},  {"    Tried:", "32"}};

static bool shows_progress;
static bool colours;
static char activity[ROOM];
static volatile sig_atomic_t ticks;
static volatile sig_atomic_t paused;

static void put(const char *text)
{
    if (write(STDERR_FILENO, text, strlen(text)) < 0)
        shows_progress = false;
}

static void on_tick(int number)
{
    const char wheel[] = {"|/-\\"[ticks % 4], ' ', '\0'};

    (void)number;
    if (++ticks < QUIET_TICKS || paused || *activity == '\0')
        return;
    put(ERASE);
    put(wheel);
    put(activity);
}

/* The next tick brings the line back. */
static void erase(void)
{
    if (shows_progress && ticks >= QUIET_TICKS)
        put(ERASE);
}

static void stop(void)
{
    paused = true;
    erase();
}

void terminal_open(void)
{
    const char *const kind = getenv("TERM");
    const char *const no_colour = getenv("NO_COLOR");
    const bool capable = kind == NULL || strcmp(kind, "dumb") != 0;
    const struct timeval tick = {.tv_usec = TICK_MICROSECONDS};

    setvbuf(stdout, NULL, _IOLBF, 0);
    shows_progress = capable && isatty(STDOUT_FILENO) && isatty(STDERR_FILENO);
    colours = capable && isatty(STDOUT_FILENO) &&
              (no_colour == NULL || *no_colour == '\0');
    if (!shows_progress)
        return;
    say_before = erase;
    atexit(stop);
    sigaction(
        SIGALRM,
        &(struct sigaction){.sa_handler = on_tick, .sa_flags = SA_RESTART},
        NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){tick, tick}, NULL);
}

int terminal_width(void)
{
    struct winsize size = {0};
    const char *const columns = getenv("COLUMNS");
    long width = columns != NULL ? strtol(columns, NULL, 10) : 0;

    if (width <= 0 && ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0)
        width = size.ws_col;
    return width <= 0 || width > 1000 ? 100 : width < 30 ? 30 : (int)width;
}

void terminal_busy(const char *format, ...)
{
    va_list args;

    paused = true;
    va_start(args, format);
    vsnprintf(activity, sizeof activity, format, args);
    va_end(args);
    paused = false;
}

static void write_lines(FILE *out, const char *text)
{
    stop();
    for (const char *at = text; *at != '\0'; at = text_next_line(at)) {
        size_t done = 0;

        for (size_t i = 0; i < COUNT_OF(STYLES) && colours && out == stdout;
             i++)
            if (starts_with(at, STYLES[i].label)) {
                fprintf(out, "\033[%sm%s\033[m", STYLES[i].style,
                        STYLES[i].label);
                done = strlen(STYLES[i].label);
            }
        fwrite(at + done, 1, (size_t)(text_next_line(at) - at) - done, out);
    }
    fflush(out);
    paused = false;
}

static void write_formatted(FILE *out, const char *format, va_list args)
{
    char *const text = must_vformat(format, args);

    write_lines(out, text);
    free(text);
}

void terminal_print(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    write_formatted(stdout, format, args);
    va_end(args);
}

void terminal_aside(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    write_formatted(stderr, format, args);
    va_end(args);
}

int terminal_run(const words_t *command)
{
    int ends[2];
    char *line = NULL;
    size_t room = 0;

    if (!shows_progress) {
        pid_t child = process_start(command, STDOUT_FILENO, STDERR_FILENO);
        return process_wait(&child);
    }
    process_pipe(ends);

    pid_t child = process_start(command, ends[1], ends[1]);
    FILE *const in = fdopen(ends[0], "r");
    close(ends[1]);
    while (in != NULL && getline(&line, &room, in) > 0)
        write_lines(stdout, line);
    if (in != NULL)
        fclose(in);
    free(line);
    return process_wait(&child);
}
