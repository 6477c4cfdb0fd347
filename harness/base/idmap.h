/* idmap.h - numbers 64-bit keys 0, 1, 2, ... in the order first seen. */
#ifndef IDMAP_H
#define IDMAP_H

#include <stdbool.h>
#include <stdint.h>

/* All zeroes is an empty map. */
typedef struct {
    uint64_t *keys;  /* by number */
    uint32_t *table; /* open addressing: a number plus 1, or 0 */
    uint32_t count;
    uint32_t capacity; /* of `keys`; the table has twice as many entries */
    uint64_t salt;
} idmap_t;

/* The key's number. A new key gets `count`, which then goes up. */
uint32_t idmap_number(idmap_t *map, uint64_t key);

bool idmap_has(const idmap_t *map, uint64_t key);

void idmap_free(idmap_t *map);

#endif
