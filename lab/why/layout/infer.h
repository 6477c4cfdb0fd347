/* infer.h - learns an allocator's layout from what it writes. */
#ifndef INFER_H
#define INFER_H

#include "layout.h"
#include "why/record/probes.h"

/* It goes by the probes, and by `recording` unless that is NULL. */
layout_t infer_layout(const probes_t *probes, const recording_t *recording);

#endif
