/* It is compiled twice, and linked right before and after the allocator. */
#include "fence.h"

#ifndef FENCE
#define FENCE fence_below
#endif

static _Alignas(4096) char data[FENCE_SIZE] = {1};
static _Alignas(4096) char zeroed[FENCE_SIZE];

#ifdef __APPLE__
#define JOINED(name) name##_common
#define COMMON(name) JOINED(name)
_Alignas(4096) char COMMON(FENCE)[FENCE_SIZE] = {0};

const fence_t FENCE = {{data, zeroed, COMMON(FENCE)}};
#else
const fence_t FENCE = {{data, zeroed}};
#endif
