/* config.h - the constants of the lab, under the names that courses use. */
#ifndef CONFIG_H
#define CONFIG_H

/* Where the default traces are when none lie near the driver itself. */
#define TRACEDIR "traces/"

#define DEFAULT_TRACEFILES                                                     \
    "amptjp-bal.rep", "cccp-bal.rep", "cp-decl-bal.rep", "expr-bal.rep",       \
        "coalescing-bal.rep", "random-bal.rep", "random2-bal.rep",             \
        "binary-bal.rep", "binary2-bal.rep", "realloc-bal.rep",                \
        "realloc2-bal.rep"

/* Requests a second that earn the full throughput score. */
#define AVG_LIBC_THRUPUT 600e3

/* Utilization's share of the index. Throughput has the rest. */
#define UTIL_WEIGHT 0.60

/* What the driver demands of a payload's address, unless --align says more. */
#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif

/* The heap limit, unless --heap sets another. */
#define MAX_HEAP (20 * (1 << 20))

/* The timer: set one of the first two to 1, or leave both for the third. */
#ifndef USE_FCYC
#define USE_FCYC 0 /* the cycle counter, K best samples */
#endif
#ifndef USE_ITIMER
#define USE_ITIMER 0 /* the interval timer */
#endif
#ifndef USE_GETTOD
#define USE_GETTOD (!USE_FCYC && !USE_ITIMER) /* the wall clock */
#endif

#endif
