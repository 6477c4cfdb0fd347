#include "ladder.h"

#include <assert.h>
#include <stdlib.h>

#define FIVE "a0=200 a1=200 a2=200 a3=200 a4=200 "

static const struct {
    const char *name;
    const char *requests;
} LADDER[RUNGS] = {
    {"mm_init", "a0=200"},
    {"one malloc", "a0=200"},
    {"several mallocs", "a0=200 a1=44 a2=3 a3=200"},
    {"a free and a reuse", "a0=200 a1=200 a2=200 f1 a3=200 a4=200"},
    {"a split", "a0=200 a1=640 a2=200 f1 a3=200 a4=200 a5=200"},
    {"frees between allocated blocks", FIVE "f1 f3 a5=200 a6=200 a7=200"},
    {"coalescing with the next block", FIVE "f2 f1 a5=400 a6=200 a7=200"},
    {"coalescing with the previous block",
     "a0=200 a1=640 a2=200 a3=200 f1 a4=200 f2 a5=600 a6=200 a7=200"},
    {"coalescing with both", FIVE "f1 f3 f2 a5=600 a6=200 a7=200"},
    {"freeing every block", FIVE "a5=3 f0 f5 f4 f2 f1 f3 a6=1000 a7=200"},
    {"growing the heap",
     "a0=200 a1=5000 a2=9000 f2 a3=20000 a4=200 f1 f3 a5=200"},
    {"a realloc that must move", FIVE "r1=600 a5=200 a6=200 f1 a7=600"},
    {"a realloc before a free block", FIVE "f2 r1=300 a5=40 a6=200 f1 a7=300"},
    {"a realloc behind a free block", FIVE "f1 r2=300 a5=40 a6=200 f2 a7=300"},
    {"a realloc at the heap's end",
     "a0=5000 r0=6000 r0=12000 a1=200 f0 a2=5000"},
    {"a realloc that shrinks", "a0=200 a1=640 a2=200 r1=200 a3=200 f1 a4=200"}};

const char *ladder_name(uint32_t rung)
{
    assert(rung < RUNGS);
    return LADDER[rung].name;
}

trace_t ladder_trace(uint32_t rung)
{
    assert(rung < RUNGS);
    return ladder_parse(LADDER[rung].requests);
}

trace_t ladder_parse(const char *requests)
{
    trace_t trace = {0};

    for (const char *at = requests; *at != '\0';) {
        const op_t op = *at == 'a'   ? OP_MALLOC
                        : *at == 'f' ? OP_FREE
                                     : OP_REALLOC;
        char *end = NULL;
        const uint64_t id = strtoull(at + 1, &end, 10);
        const uint64_t size = *end == '=' ? strtoull(end + 1, &end, 10) : 0;

        trace_add(&trace, op, id, size, 0);
        at = end + (*end == ' ');
    }
    trace_renumber(&trace);
    return trace;
}
