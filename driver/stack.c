#include "stack.h"

#ifdef __GLIBC__
#include <execinfo.h>
#include <inttypes.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

#include "allocator.h"
#include "base/must.h"
#include "base/path.h"
#include "base/quote.h"

enum {
    MOST_SHOWN = 5
};

void stack_capture(outcome_t *outcome, const void *signal_return)
{
    void *frames[MOST_FRAMES];
    const int count = backtrace(frames, MOST_FRAMES);

    /* A return address lies just past its call. Only the frame that a signal
     * interrupted holds the address of the very instruction. */
    for (int i = 0; i < count; i++)
        outcome->frames[i] =
            (uintptr_t)frames[i] - (i == 0 || frames[i - 1] != signal_return);
    outcome->frame_count = count;
}

/* The first object listed is the program itself. */
static int note_load_address(struct dl_phdr_info *info, size_t size, void *to)
{
    (void)size;
    *(uintptr_t *)to = info->dlpi_addr;
    return 1;
}

/* Starts addr2line, which answers with a function and a FILE:LINE by turns. */
static FILE *look_up(const outcome_t *outcome)
{
    char *const program = realpath("/proc/self/exe", NULL);
    char *command = NULL;
    size_t length = 0;
    uintptr_t base = 0;

    if (program == NULL)
        return NULL;
    dl_iterate_phdr(note_load_address, &base);

    FILE *const text = must_open_string(&command, &length);
    fputs("exec 2>/dev/null; addr2line -f -i -e ", text);
    quote_for_shell(text, program);
    for (int i = 0; i < outcome->frame_count && i < MOST_FRAMES; i++)
        fprintf(text, " %" PRIxPTR, outcome->frames[i] - base);
    fclose(text);

    FILE *const answers = popen(command, "r");
    free(command);
    free(program);
    return answers;
}

void stack_describe(FILE *out, const outcome_t *outcome)
{
    FILE *const answers = outcome->frame_count > 0 ? look_up(outcome) : NULL;
    const char *const file = path_leaf(glue_source);
    char function[256];
    char place[4352];
    int shown = 0;

    if (answers == NULL)
        return;
    while (fgets(function, sizeof function, answers) != NULL &&
           fgets(place, sizeof place, answers) != NULL) {
        const char *const leaf = path_leaf(place);
        if (shown < MOST_SHOWN && strncmp(leaf, file, strlen(file)) == 0 &&
            leaf[strlen(file)] == ':')
            fprintf(out, "\n    %s %.*s (%s:%ld)",
                    shown++ ? "called from" : "in",
                    (int)strcspn(function, ".\n"), function, file,
                    strtol(leaf + strlen(file) + 1, NULL, 10));
    }
    pclose(answers);
}

#else

void stack_capture(outcome_t *outcome, const void *signal_return)
{
    (void)outcome;
    (void)signal_return;
}

void stack_describe(FILE *out, const outcome_t *outcome)
{
    (void)out;
    (void)outcome;
}

#endif
