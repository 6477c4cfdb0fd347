/* model.h - an allocator that works on offsets alone, with a setting for each
 * choice that common designs make. A block starts at its payload here. */
#ifndef MODEL_H
#define MODEL_H

#include "build/program.h"

/* What a search looks at first. */
typedef enum {
    CLASSES_NONE,
    CLASSES_FROM_POWER,  /* lists that each start at a power of two */
    CLASSES_UP_TO_POWER, /* or end at one */
    CLASSES_EXACT        /* best fit */
} classes_t;

/* And within a class. */
typedef enum {
    ORDER_ADDRESS,
    ORDER_NEWEST,
    ORDER_OLDEST,
    ORDER_HIGHEST,
    ORDER_ROVER,      /* next fit */
    ORDER_ROVER_GROWN /* the same, with the rover moved to new heap */
} order_kind_t;

/* What else moves the rover of a next fit to a free block. */
typedef enum {
    FOLLOWS_NOTHING,
    FOLLOWS_MERGES,
    FOLLOWS_FREES
} follows_t;

/* Whose place in line a coalesced block takes, as bits. */
typedef enum {
    STAYS_AS_LOWER = 1,
    STAYS_AS_UPPER = 2
} stays_t;

typedef enum {
    OVERHEAD, /* bytes, before rounding */
    ALIGN,
    SMALLEST,
    LEAST_REST, /* that is split off */
    FIRST_OFFSET,
    FIRST_FREE,    /* bytes, after mm_init */
    CHUNK,         /* the least growth */
    GROWTH_EXTRA,  /* bytes beyond what a request needs */
    GROWTH_UNIT,   /* All growth is a multiple of it, unless it is 0. */
    GROWS_BY_LACK, /* A free last block counts towards a request. */
    GROWS_APART,   /* New heap is not coalesced with it. */
    RESERVES, /* Small requests grow it by a piece that large ones pass over. */
    CLASSES,
    LAST_CLASS, /* Blocks over this size share a list, unless it is 0. */
    ORDER,
    REST_STAYS,    /* What is left of a split block keeps its place in line, */
    MERGED_STAYS,  /* and a coalesced one takes a neighbour's: a stays_t. */
    RESUMES,       /* A search of the list starts where the last one ended. */
    ROVER_FOLLOWS, /* a follows_t */
    ROVER_STAYS,   /* when a block is placed */
    ROVER_STOPS,   /* at the heap's end, and does not wrap around */
    ROVER_SKIPS,   /* The search starts behind it. */
    ROVER_RESIZES, /* It moves to a block that is resized in place. */
    HIGH_FROM,     /* Blocks of this size on are cut from the high end, */
    HIGH_BELOW,    /* or those below this one, */
    HIGH_REST,     /* if so much is left. */
    REUSES,
    MERGES,
    KEEPS,       /* realloc: a block that is large enough stays, */
    KEEP_MARGIN, /* if it has so many bytes to spare, */
    TRIMS,       /* and gives back its tail, */
    TAIL_APART,  /* which is not coalesced. */
    TAKES_NEXT,
    SPLITS_NEXT, /* It takes only what it needs. */
    GROWS_LAST,
    ONLY_LAST,  /* not if a free block lies behind it */
    LAST_CHUNK, /* the least growth for that */
    SLIDES,
    SLIDES_FIRST, /* even if the next block would do */
    SLIDES_ALONE, /* It leaves the next block out. */
    SPLITS_BELOW, /* It takes only what it needs. */
    SLACK,
    MOVE_SLACK,   /* bytes more, if it moves, */
    MOVE_PERCENT, /* and so much of the size */
    SETTINGS
} setting_t;

static const int64_t NEVER = INT64_C(1) << 50; /* as a size */

typedef struct {
    int64_t of[SETTINGS];
} policy_t;

/* A trace, and what the real allocator did on it. */
typedef struct {
    trace_t trace;
    run_t run;
} observed_t;

typedef struct {
    double utilization;
    double moved;        /* bytes that realloc copied */
    double blocks;       /* in the heap, summed over all searches */
    double free_blocks;  /* likewise */
    uint64_t placements; /* a digest of where each block went, and of growth */
} replayed_t;

typedef struct {
    double agreement;     /* from 0 to 1 */
    double placed;        /* the same for the places alone */
    uint32_t missed_fits; /* growths although a hole had ample room */
} followed_t;

int64_t model_block_size(const policy_t *policy, uint64_t request);

/* Lets the model serve a trace. `first_size` is its heap's after mm_init. */
replayed_t model_replay(const policy_t *policy, const trace_t *trace,
                        int64_t first_size);

/* Asks the model about each of the first requests, but then does as the real
 * allocator did, so that one wrong answer spoils no other. */
followed_t model_follow(const policy_t *policy, const observed_t *observed,
                        uint32_t most_requests);

#endif
