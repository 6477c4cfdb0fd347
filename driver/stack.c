#include "stack.h"

#if defined __GLIBC__ || defined __APPLE__
#include <execinfo.h>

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

#else

void stack_capture(outcome_t *outcome, const void *signal_return)
{
    (void)outcome;
    (void)signal_return;
}

#endif
