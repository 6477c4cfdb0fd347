/* layout.h - how an allocator tags and links its blocks. A block is named by
 * the offset of its header from the heap's start. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include "memory.h"

enum {
    SIZE_BITS = 0x1fffffff, /* Some designs keep flags above these. */
    SIZE_CLASSES = 32,      /* by the highest bit */
    MINI_BLOCK = 16         /* Up to this size, a block may lack a footer. */
};

static const int64_t LIST_END = -1; /* in place of a link's target */
static const int64_t NO_PLACE = -2;

/* One bit of a word that lies at some distance from the header. */
typedef struct {
    uint32_t mask; /* 0 if there is no such bit */
    int32_t offset;
    bool inverted; /* It is clear when its statement is true. */
} flag_t;

typedef enum {
    BLOCK_FREE,
    BLOCK_ALLOCATED,
    BLOCK_EPILOGUE,
    BLOCK_KINDS
} block_kind_t;

/* What a global, or a word before the first block, is for. */
typedef enum {
    ROOT_UNKNOWN, /* It never led to a block in the probes. */
    ROOT_HEAD,    /* of a list */
    ROOT_CURSOR,  /* It moves, and always leads to the start of a block. */
    ROOT_OTHER
} root_kind_t;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): by topic. */
typedef struct {
    bool known;
    const char *doubt;      /* why the blocks may be misread; or NULL */
    const char *list_doubt; /* why no lists are read, or may be misread */

    /* A block's size is ((header << 3 >> shift) & -grain) + uncounted. */
    uint32_t shift;
    uint32_t grain;
    uint32_t uncounted;
    uint32_t width; /* of a tag */
    uint32_t payload_offset;
    uint64_t first; /* block */
    uint32_t tail;  /* bytes behind the last block */
    bool open_end;  /* Their number varies. */
    bool has_epilogue;
    flag_t allocated;
    flag_t prev_allocated;
    bool keeps_prev_bit[BLOCK_KINDS];
    flag_t prev_mini; /* The free block below is too small for a footer. */
    bool has_footer[BLOCK_KINDS];
    bool mini_has_footer;
    bool footer_has_flag;
    uint32_t footer_back; /* from a footer to the next header */
    bool merges;          /* mm_free coalesces. */

    /* A link leads to the block at value * scale + bias, from the heap's start,
     * or from address 0, or from the block that holds it. */
    bool has_links;
    bool has_lists; /* They form lists, whose heads are known. */
    bool links_are_pointers;
    bool links_are_relative;
    uint32_t link_width;
    uint32_t link_scale;
    int64_t link_bias;
    int64_t pointer_bias;    /* the same for a root that is a pointer */
    uint32_t next;           /* from the header */
    uint32_t prev;           /* or 0 */
    bool circular;           /* without a sentinel */
    uint32_t listed_classes; /* a bit for each size class that is listed */
    uint64_t least_listed;   /* size */
    bool lists_last;         /* the block at the heap's end */
    idmap_t roots;           /* by layout_root_key */
    root_kind_t *root_kinds;
} layout_t;

uint64_t layout_size(const layout_t *self, uint64_t tag);

/* Whether a flag's statement is true of a header, or of a footer. */
bool layout_says(flag_t flag, const memory_t *memory, uint64_t header);

/* Where the link at an offset in a block leads. That is LIST_END for any null
 * value or sentinel, and NO_PLACE for garbage. */
int64_t layout_follow(const layout_t *self, const memory_t *memory,
                      uint64_t block, uint32_t offset);

/* The same for a root, which may be a pointer where links are offsets. */
int64_t layout_follow_root(const layout_t *self, const memory_t *memory,
                           uint64_t address);

/* The value of a link from one block to another. */
uint64_t layout_link_to(const layout_t *self, const memory_t *memory,
                        uint64_t from, uint64_t to);

/* A name for a root that holds in every run of the program. */
uint64_t layout_root_key(const memory_t *memory, uint64_t address);
root_kind_t layout_root_kind(const layout_t *self, const memory_t *memory,
                             uint64_t address);

/* The next root above an address that has been written; or 0. Start with 0. */
uint64_t layout_next_root(const layout_t *self, const memory_t *memory,
                          uint64_t address);

/* The layout in a sentence. */
char *layout_describe(const layout_t *self);

static inline uint32_t layout_class(uint64_t size)
{
    return 31 - (uint32_t)__builtin_clz((uint32_t)size | 1);
}

/* Whether a block of some size and kind ends with a footer. */
static inline bool layout_has_footer(const layout_t *self, bool allocated,
                                     uint64_t size)
{
    return self->has_footer[allocated] &&
           (size > MINI_BLOCK || self->mini_has_footer);
}

#endif
