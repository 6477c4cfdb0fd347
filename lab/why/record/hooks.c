/*
 * GCC calls these under -fsanitize=thread, and clang under -fsanitize-coverage.
 * No runtime library is involved. A hook runs just before its access, so each
 * fills in the value of the one before.
 */
#include "hooks.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/memctl.h"
#include "memlib.h"

/* Defines a function under the name that the compiler calls. */
#define HOOK(name, ...)                                                        \
    void name(__VA_ARGS__);                                                    \
    void name(__VA_ARGS__)
#define STAND_IN(name, ...)                                                    \
    void *name(__VA_ARGS__);                                                   \
    void *name(__VA_ARGS__)
#define CALLER ((uintptr_t)__builtin_return_address(0) - 1)
#define ACCESS(name, kind, size)                                               \
    HOOK(name, void *address)                                                  \
    {                                                                          \
        note_access(kind, address, size, CALLER);                              \
    }
#define ACCESSES(size)                                                         \
    ACCESS(__tsan_read##size, EVENT_LOAD, size)                                \
    ACCESS(__tsan_write##size, EVENT_STORE, size)                              \
    ACCESS(__tsan_unaligned_read##size, EVENT_LOAD, size)                      \
    ACCESS(__tsan_unaligned_write##size, EVENT_STORE, size)                    \
    ACCESS(__sanitizer_cov_load##size, EVENT_LOAD, size)                       \
    ACCESS(__sanitizer_cov_store##size, EVENT_STORE, size)

enum {
    SMALL =
        32 /* A copy of up to so many bytes to or from a local is an access. */
};

static recording_t *recording;
static override_t override;
static bool active;
static event_t current;  /* the request, the replay and the frame */
static moment_t settled; /* events before this have their values */
static uintptr_t stack_top;

void hooks_attach(recording_t *to, override_t with)
{
    recording = to;
    override = with;
}

static void settle(void)
{
    for (; settled < recording->count; settled++) {
        event_t *const event = &recording->events[settled];

        if (event->kind == EVENT_LOAD || event->kind == EVENT_STORE)
            memcpy(&event->value, (const void *)event->address, event->size);
    }
}

static event_t *append(event_kind_t kind, uintptr_t address, uintptr_t pc)
{
    if (recording->count == MOST_EVENTS)
        raise(SIGXCPU); /* The sandbox takes it for a timeout. */

    event_t *const event = &recording->events[recording->count++];
    *event = current;
    event->kind = (uint8_t)kind;
    event->address = address;
    event->pc = pc;
    return event;
}

static event_t *note(event_kind_t kind, const void *address, uintptr_t pc)
{
    static event_t ignored;

    if (!active)
        return &ignored;
    settle();
    return append(kind, (uintptr_t)address, pc);
}

static bool is_local(const void *address)
{
    const uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    return (uintptr_t)address - here < stack_top - here;
}

/* Notes an access in pieces of up to 8 bytes, and settles nothing. */
static void append_access(event_kind_t kind, void *address, size_t size,
                          uintptr_t pc)
{
    for (size_t done = 0; done < size && !is_local(address);
         done += sizeof(uint64_t)) {
        const size_t piece =
            size - done < sizeof(uint64_t) ? size - done : sizeof(uint64_t);

        if (recording->count == override.load)
            memcpy((char *)address + done, &override.value, piece);
        append(kind, (uintptr_t)address + done, pc)->size = piece;
    }
}

/* In the copy of a struct, GCC calls the store's hook and then the load's, with
 * no more between them than it takes to pass an address. */
static bool continues_copy(event_kind_t kind, size_t size, uintptr_t pc)
{
    const event_t *const last = &recording->events[recording->count - 1];

    return kind == EVENT_LOAD && last->kind == EVENT_STORE &&
           pc - last->pc < SMALL &&
           (size > sizeof(uint64_t) || size == last->size);
}

static void note_access(event_kind_t kind, void *address, size_t size,
                        uintptr_t pc)
{
    if (!active)
        return;

    /* Such a store is still to come, so it gets its value once more. */
    const moment_t unsettled = continues_copy(kind, size, pc) ? settled : 0;
    settle();
    append_access(kind, address, size, pc);
    if (unsettled != 0)
        settled = unsettled;
}

void hooks_begin(const outcome_t *outcome)
{
    current = (event_t){.request = outcome->request,
                        .replay = (uint16_t)outcome->replay};
    /* The driver's frames lie around this one, and the allocator's below. */
    stack_top = (uintptr_t)__builtin_frame_address(0) + 4096;
    active = true;
    note(EVENT_BEGIN, NULL, 0);
}

void hooks_end(const void *result)
{
    note(EVENT_END, result, 0);
    active = false;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the compilers chose them. */
ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)

HOOK(__tsan_write_range, void *address, size_t size)
{
    note_access(EVENT_STORE, address, size, CALLER);
}

HOOK(__tsan_read_range, void *address, size_t size)
{
    note_access(EVENT_LOAD, address, size, CALLER);
}

HOOK(__tsan_init, void)
{
}
HOOK(__tsan_func_exit, void)
{
}
HOOK(__tsan_func_entry, void *call)
{
    (void)call;
}

HOOK(__sanitizer_cov_trace_pc, void)
{
    /* The line wanted is that of the code after this call. */
    note(EVENT_BRANCH, NULL, CALLER + 1);
}

HOOK(__cyg_profile_func_enter, void *function, void *call)
{
    if (!active)
        return;

    /* The hook of a function's first branch comes before this one. */
    const event_t last = recording->events[recording->count - 1];
    const bool early =
        last.kind == EVENT_BRANCH &&
        last.pc - (uintptr_t)function < CALLER - (uintptr_t)function;
    recording->count -= early;
    settled = settled < recording->count ? settled : recording->count;
    note(EVENT_ENTER, function, (uintptr_t)call - 1);
    current.frame = recording->count - 1;
    if (early)
        note(EVENT_BRANCH, NULL, last.pc);
}

HOOK(__cyg_profile_func_exit, void *function, void *call)
{
    (void)call;
    note(EVENT_LEAVE, function, CALLER);
    if (active)
        current.frame = recording->events[current.frame].frame;
}
/* NOLINTEND(bugprone-reserved-identifier) */

HOOK(watched_fall, void)
{
    note(EVENT_FALL, NULL, CALLER);
}

/* ---- What stands in the place of library functions ---- */

static void *copy(void *to, const void *from, size_t size, uintptr_t pc,
                  bool may_overlap)
{
    if (active && size <= SMALL && (is_local(to) || is_local(from))) {
        note_access(EVENT_LOAD, (void *)from, size, pc);
        note_access(EVENT_STORE, to, size, pc);
    } else {
        event_t *const event = note(EVENT_COPY, to, pc);
        const uintptr_t distance = (uintptr_t)to - (uintptr_t)from;

        event->value = (uintptr_t)from;
        event->size = size;
        event->overlaps = !may_overlap && distance != 0 &&
                          (distance < size || -distance < size);
    }
    return memmove(to, from, size);
}

STAND_IN(watched_memcpy, void *to, const void *from, size_t size)
{
    return copy(to, from, size, CALLER, false);
}

STAND_IN(watched_memmove, void *to, const void *from, size_t size)
{
    return copy(to, from, size, CALLER, true);
}

STAND_IN(watched_memset, void *to, int byte, size_t size)
{
    if (active && !is_local(to)) {
        event_t *const event = note(EVENT_FILL, to, CALLER);
        event->value = (uint8_t)byte;
        event->size = size;
    }
    return memset(to, byte, size);
}

static void *grow(intptr_t increment, uintptr_t pc)
{
    event_t *const event = note(EVENT_GROW, NULL, pc);
    void *const old = mem_sbrk_wide(increment);

    event->value = (uint64_t)increment;
    event->address = (uintptr_t)old;
    return old;
}

STAND_IN(watched_sbrk, int increment)
{
    return grow(increment, CALLER);
}

STAND_IN(watched_sbrk_wide, intptr_t increment)
{
    return grow(increment, CALLER);
}

STAND_IN(watched_malloc, size_t size)
{
    event_t *const event = note(EVENT_FOREIGN, NULL, CALLER);
    void *const ptr = malloc(size);

    event->address = (uintptr_t)ptr;
    return ptr;
}

STAND_IN(watched_calloc, size_t count, size_t size)
{
    event_t *const event = note(EVENT_FOREIGN, NULL, CALLER);
    void *const ptr = calloc(count, size);

    event->address = (uintptr_t)ptr;
    return ptr;
}

STAND_IN(watched_realloc, void *ptr, size_t size)
{
    note(EVENT_FOREIGN, ptr, CALLER);
    return realloc(ptr, size);
}

HOOK(watched_free, void *ptr)
{
    note(EVENT_FOREIGN, ptr, CALLER);
    free(ptr);
}
