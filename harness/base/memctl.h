/* memctl.h - the simulated heap's controls, which only the harness uses. */
#ifndef MEMCTL_H
#define MEMCTL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    /* What a new heap byte holds. Read as a tag, it is a huge size. */
    MEM_DIRT = 0xa5,
    /* So many bytes before the heap and after its limit can only be read. */
    MEM_GUARD = 1 << 20
};

typedef struct {
    size_t limit;     /* the largest heap, in bytes */
    uint64_t address; /* where it should start; 0 for below 4 GiB */
    size_t skew;      /* how far into its first page it starts */
    bool zeroed;      /* new bytes are 0, not MEM_DIRT */
    bool unguarded;   /* all up to the limit is zeroed and writable at once */
    bool quiet;       /* a refused mem_sbrk prints nothing */
    bool recycled; /* a small heap keeps its pages, which only get new dirt */
} mem_config_t;

/* An address for a heap above 4 GiB. A 32-bit build ignores it. */
static const uint64_t MEM_HIGH = UINT64_C(1) << 45;

/* mem_init with other settings. False if the host has no such room. */
bool mem_open(mem_config_t config);

/* mem_sbrk as later editions have it. */
void *mem_sbrk_wide(intptr_t increment);

size_t mem_limit(void);

/* How many calls of mem_sbrk have been refused, and what the last asked for. */
uint64_t mem_refusals(void);
intptr_t mem_refused_increment(void);

/* Whether one was refused for want of the host's memory, within the limit. */
bool mem_host_failed(void);

/* The first byte past the break that was written, or NULL. It only knows while
 * the break is at its highest so far. A write beyond the break's own page
 * needs no check: it faults. */
const char *mem_written_past_break(void);

#endif
