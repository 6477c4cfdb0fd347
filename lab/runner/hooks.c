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
        if ((kind) == EVENT_STORE || notes_all)                                \
            note_access(kind, address, size, CALLER);                          \
    }
#define ACCESSES(size)                                                         \
    ACCESS(__tsan_read##size, EVENT_LOAD, size)                                \
    ACCESS(__tsan_write##size, EVENT_STORE, size)                              \
    ACCESS(__tsan_unaligned_read##size, EVENT_LOAD, size)                      \
    ACCESS(__tsan_unaligned_write##size, EVENT_STORE, size)                    \
    ACCESS(__sanitizer_cov_load##size, EVENT_LOAD, size)                       \
    ACCESS(__sanitizer_cov_store##size, EVENT_STORE, size)

enum {
    /* A copy of up to so many bytes to or from a local is an access. */
    SMALL = 32,
    DEEPEST = 256,
    /* A request with more stores than this is taken for an endless loop. */
    MOST_IN_REQUEST = 1 << 18,
    /* Code lies within this of the hooks. */
    CODE_REACH = 1 << 30
};

typedef struct {
    const void *function;
    uintptr_t call;
    event_index_t enter; /* 0 until it has been noted */
} frame_t;

const void *hooks_last_store = &hooks_last_store;

static record_header_t *header;
static event_t *events;
static record_options_t options;
static uintptr_t code_base;
static bool active;
static bool notes_all; /* It is active, and the recording is full. */
static uint32_t request;
static event_index_t begun;
static event_index_t settled; /* events before this have their values */
static frame_t frames[DEEPEST];
static uint32_t depth;
static uintptr_t stack_top;

void hooks_attach(record_header_t *to, const record_options_t *with)
{
    const uintptr_t own = (uintptr_t)hooks_attach - (uintptr_t)to->load_address;

    header = to;
    events = (event_t *)(to + 1);
    options = *with;
    if (options.most_events == 0)
        options.most_events = options.is_full ? MOST_FULL_EVENTS : MOST_EVENTS;
    header->code_base = own > CODE_REACH ? own - CODE_REACH : 0;
    header->is_full = options.is_full;
    header->count = settled = 1;
    code_base = (uintptr_t)(header->code_base + header->load_address);
}

void hooks_poke(void)
{
    for (const poke_t *it = options.pokes; it != options.pokes + MOST_POKES;
         it++)
        if (it->size != 0)
            memcpy((void *)(uintptr_t)it->address, &it->value,
                   (size_t)it->size);
}

static void settle(void)
{
    for (; settled < header->count; settled++) {
        event_t *const event = &events[settled];

        if (event->kind == EVENT_LOAD || event->kind == EVENT_STORE)
            memcpy(&event->value, (const void *)(uintptr_t)event->address,
                   event->size);
    }
}

static event_t *append_in(uint32_t frame, event_kind_t kind,
                          const void *address, uintptr_t pc)
{
    header->is_cut = header->count == options.most_events ||
                     header->count - begun == MOST_IN_REQUEST;
    if (header->is_cut)
        raise(SIGXCPU); /* The sandbox takes it for a timeout. */
    events[header->count] =
        (event_t){.address = (uintptr_t)address,
                  .pc = pc != 0 ? (uint32_t)(pc - code_base) : 0,
                  .frame = frames[frame].enter,
                  .request = request & 0xffffff,
                  .kind = kind & 0x7f};
    return &events[header->count++];
}

/* Notes the calls that are under way, if that has not been done. Returns the
 * innermost. */
static uint32_t note_frames(void)
{
    const uint32_t top = depth < DEEPEST ? depth : DEEPEST - 1;

    for (uint32_t i = 1; i <= top; i++)
        if (frames[i].enter == 0) {
            append_in(i - 1, EVENT_ENTER, frames[i].function, frames[i].call);
            frames[i].enter = header->count - 1;
        }
    return top;
}

static event_t *note(event_kind_t kind, const void *address, uintptr_t pc)
{
    static event_t ignored;

    if (!active)
        return &ignored;
    settle();
    return append_in(note_frames(), kind, address, pc);
}

static bool is_local(const void *address)
{
    const uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    return (uintptr_t)address - here < stack_top - here;
}

/* In the copy of a struct, GCC calls the store's hook and then the load's, with
 * no more between them than it takes to pass an address. */
static bool continues_copy(event_kind_t kind, size_t size, uintptr_t pc)
{
    const event_t *const last = &events[header->count - 1];

    return kind == EVENT_LOAD && last->kind == EVENT_STORE &&
           pc - code_base - last->pc < SMALL &&
           (size > sizeof(uint64_t) || size == last->size);
}

/* Notes an access in pieces of up to 8 bytes. */
static void note_access(event_kind_t kind, void *address, size_t size,
                        uintptr_t pc)
{
    if (!active || is_local(address))
        return;

    /* Such a store is still to come, so it gets its value once more. */
    const event_index_t unsettled =
        continues_copy(kind, size, pc) ? settled : 0;
    settle();
    for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
        char *const piece = (char *)address + done;

        append_in(note_frames(), kind, piece, pc)->size =
            (uint32_t)(size - done < sizeof(uint64_t) ? size - done
                                                      : sizeof(uint64_t));
        if (header->count - 1 == options.poke_at) {
            options.pokes[0].address = (uintptr_t)piece;
            hooks_poke();
        }
        if (kind == EVENT_STORE)
            hooks_last_store = piece;
    }
    if (unsettled != 0)
        settled = unsettled;
    /* A function that ends without `return` may yield an address of ours. */
    if (kind == EVENT_STORE &&
        (uintptr_t)address - (uintptr_t)header <
            sizeof *header + MOST_EVENTS * sizeof *events)
        raise(SIGSEGV);
}

void hooks_begin(uint32_t number, const void *payload)
{
    /* The driver's frames lie around this one, and the allocator's below. */
    stack_top = (uintptr_t)__builtin_frame_address(0) + 4096;
    request = number;
    depth = 0;
    begun = header->count;
    active = true;
    notes_all = options.is_full;
    note(EVENT_BEGIN, payload, 0);
}

void hooks_end(const void *result)
{
    depth = 0;
    note(EVENT_END, result, 0);
    active = notes_all = false;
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
    if (notes_all)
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
    if (notes_all && depth != 0)
        note(EVENT_BRANCH, NULL, CALLER + 1);
}

/* The compiler passes the place, and the array's type with its name. The real
 * runtime, where it is linked in, has this function too. */
typedef struct {
    const char *file;
    uint32_t line_and_column[2];
    const struct {
        uint16_t kind_and_width[2];
        char name[];
    } * type;
} subscript_t;

__attribute__((weak))
HOOK(__ubsan_handle_out_of_bounds, const subscript_t *where, uintptr_t index)
{
    const char *const bracket = strchr(where->type->name, '[');

    if (notes_all && bracket != NULL) {
        event_t *const event = note(EVENT_INDEX, NULL, CALLER);

        event->address = strtoul(bracket + 1, NULL, 10);
        event->value = (uint32_t)index;
    }
}

HOOK(__cyg_profile_func_enter, void *function, void *call)
{
    if (++depth < DEEPEST)
        frames[depth] = (frame_t){function, (uintptr_t)call - 1, 0};
    if (!notes_all)
        return;

    /* The hook of a function's first branch comes before this one. */
    const uintptr_t last = code_base + events[header->count - 1].pc;
    if (events[header->count - 1].kind == EVENT_BRANCH &&
        last - (uintptr_t)function < CALLER - (uintptr_t)function)
        header->count--;
    settled = settled < header->count ? settled : header->count;
    note(EVENT_BRANCH, NULL, CALLER);
}

HOOK(__cyg_profile_func_exit, void *function, void *call)
{
    (void)call;
    if (notes_all)
        note(EVENT_LEAVE, function, CALLER);
    depth -= depth != 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */

HOOK(watched_fall, void)
{
    if (notes_all)
        note(EVENT_FALL, NULL, CALLER);
}

/* ---- What stands in the place of library functions ---- */

static void *copy(void *to, const void *from, size_t size, uintptr_t pc,
                  bool may_overlap)
{
    if (active && size <= SMALL && (is_local(to) || is_local(from))) {
        if (notes_all)
            note_access(EVENT_LOAD, (void *)from, size, pc);
        note_access(EVENT_STORE, to, size, pc);
    } else {
        event_t *const event = note(EVENT_COPY, to, pc);
        const uintptr_t distance = (uintptr_t)to - (uintptr_t)from;

        event->value = (uintptr_t)from;
        event->size = size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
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
        event->size = size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
    }
    return memset(to, byte, size);
}

__attribute__((weak)) uint64_t watched_read(const void *address, size_t size);
uint64_t watched_read(const void *address, size_t size)
{
    uint64_t value = 0;

    copy(&value, address, size < sizeof value ? size : sizeof value, CALLER,
         true);
    return value;
}

__attribute__((weak)) void watched_write(void *address, uint64_t value,
                                         size_t size);
void watched_write(void *address, uint64_t value, size_t size)
{
    copy(address, &value, size < sizeof value ? size : sizeof value, CALLER,
         true);
} /* NOLINT(clang-analyzer-core.StackAddressEscape): an event only names it. */

static void *grow(intptr_t increment, uintptr_t pc)
{
    event_t *const event = note(EVENT_GROW, NULL, pc);
    void *const old = mem_sbrk_wide(increment);

    event->value = (uint64_t)increment;
    event->address = old != (void *)-1 ? (uintptr_t)old : 0;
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
