/* layout.h - how an allocator tags and links its blocks, and a walk by that. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum {
    MOST_LINKS = 4
};

typedef enum {
    FOOTERS_NONE,
    FOOTERS_ON_FREE,
    FOOTERS_ON_ALL
} footers_t;

typedef struct {
    bool known;
    size_t first;     /* the offset of the first block's header */
    size_t width;     /* of a tag */
    size_t lead;      /* from the header to the payload */
    size_t uncounted; /* bytes of a block that its size leaves out */
    uint32_t flag;    /* the bit that tells allocated from free, or 0 */
    bool flag_means_free;
    uint32_t below_flag; /* the same for the block below, or 0 */
    bool below_means_free;
    footers_t footers;
    size_t footer_back; /* from a footer to the next header */

    size_t link_count;
    size_t links[MOST_LINKS]; /* from the header */
    size_t link_width;
    uintptr_t link_bias; /* A link plus this is a header's address. */
    bool links_are_offsets;
    bool doubly_linked;
} layout_t;

/* A heap's bytes, real or modelled. */
typedef struct {
    const uint8_t *bytes;
    uintptr_t start; /* the address that the allocator knows them by */
    size_t size;
} heap_view_t;

typedef struct {
    uintptr_t header;
    size_t size; /* from this header to the next */
    uint32_t tag;
    bool free;
} block_t;

/* All zeroes is an empty row. */
typedef struct {
    block_t *blocks;
    size_t count;
    size_t capacity;
    uintptr_t end; /* where the walk stopped */
    bool whole;    /* That is the heap's end. */
} row_t;

/* The size field of a tag. */
size_t layout_size(uint32_t tag);

bool layout_says_free(const layout_t *layout, uint32_t tag);

/* Fills a row, which may have been used before, with a heap's blocks. */
void layout_walk(const layout_t *layout, heap_view_t heap, row_t *row);

/* Describes the layout on one line. */
void layout_print(FILE *out, const layout_t *layout);

/* The block that an address lies in, or that has its header there; or NULL. */
const block_t *row_around(const row_t *row, uintptr_t address);
const block_t *row_at(const row_t *row, uintptr_t header);

#endif
