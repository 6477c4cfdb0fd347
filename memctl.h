/* memctl.h - the simulated heap's controls, which only the harness uses. */
#ifndef MEMCTL_H
#define MEMCTL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    /* What a new heap byte holds. Read as a tag, it is a huge size. */
    MEM_DIRT = 0xa5
};

typedef struct {
    size_t limit; /* the largest heap, in bytes */
    bool high;    /* above 4 GiB on a 64-bit host, not at the fixed address */
    bool zeroed;  /* new bytes are 0, not MEM_DIRT */
    bool quiet;   /* a refused mem_sbrk prints nothing */
} mem_config_t;

/* mem_init with other settings. False if the host has no such room. */
bool mem_open(mem_config_t config);

size_t mem_limit(void);

/* How many calls of mem_sbrk have been refused. */
uint64_t mem_refusals(void);

/* The first byte past the break that was written, or NULL. It only knows while
 * the break is at its highest so far. A write beyond the break's own page
 * needs no check: it faults. */
const char *mem_written_past_break(void);

#endif
