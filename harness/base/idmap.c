#include "idmap.h"

#include <stdlib.h>
#include <time.h>

#include "must.h"
#include "rng.h"

/* The entry that holds a key, or the empty one where it belongs. */
static uint32_t *entry_for(const idmap_t *map, uint64_t key)
{
    const uint32_t mask = 2 * map->capacity - 1;
    /* Ids mostly count upwards, so eight in a row share a cache line. */
    uint32_t at = (uint32_t)(rng_mix((key >> 3) ^ map->salt) + key) & mask;

    while (map->table[at] != 0 && map->keys[map->table[at] - 1] != key)
        at = (at + 1) & mask;
    return &map->table[at];
}

static void enlarge(idmap_t *map)
{
    map->capacity = map->capacity ? 2 * map->capacity : 64;
    map->keys = must_resize(map->keys, map->capacity, sizeof *map->keys);
    free(map->table);
    map->table = must_calloc(2 * (size_t)map->capacity, sizeof *map->table);
    /* No file can be written so that its keys collide. */
    map->salt = rng_mix((uintptr_t)map->table + (uint64_t)time(NULL));
    for (uint32_t number = 0; number < map->count; number++)
        *entry_for(map, map->keys[number]) = number + 1;
}

uint32_t idmap_number(idmap_t *map, uint64_t key)
{
    if (map->count == map->capacity)
        enlarge(map);

    uint32_t *const entry = entry_for(map, key);
    if (*entry == 0) {
        map->keys[map->count] = key;
        *entry = ++map->count;
    }
    return *entry - 1;
}

bool idmap_has(const idmap_t *map, uint64_t key)
{
    return map->count != 0 && *entry_for(map, key) != 0;
}

void idmap_free(idmap_t *map)
{
    free(map->keys);
    free(map->table);
    *map = (idmap_t){0};
}
