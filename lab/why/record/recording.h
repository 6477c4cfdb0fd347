/* recording.h - every load, store and call that an allocator makes in
 * a replay. */
#ifndef RECORDING_H
#define RECORDING_H

#include "events.h"

/* Sets of kinds. */
enum {
    LOADS = 1 << EVENT_LOAD,
    STORES = 1 << EVENT_STORE,
    WRITES = STORES | 1 << EVENT_COPY | 1 << EVENT_FILL,
    GROWTHS = 1 << EVENT_GROW,
    ANY_EVENT = (1 << (EVENT_PEEK + 1)) - 1
};

/* The way through a recording: for (scan_t it = ...; scan_next(&it);) */
typedef struct {
    moment_t at;
    const event_t *event; /* the one at that moment */
    const recording_t *recording;
    moment_t stop;
    unsigned kinds;
    bool back;
    bool ends_with_request;
    moment_t frame; /* Unless it is 0, the scan ends when that call returns. */
} scan_t;

/* Neither of the two moments is included. */
scan_t scan_between(const recording_t *recording, moment_t after,
                    moment_t before, unsigned kinds);
scan_t scan_back(const recording_t *recording, moment_t before, moment_t after,
                 unsigned kinds);
scan_t scan_all(const recording_t *recording, unsigned kinds);

/* What is left of a request; and all of a call, up to a moment at most. */
scan_t scan_request(const recording_t *recording, moment_t after,
                    unsigned kinds);
scan_t scan_call(const recording_t *recording, moment_t frame, moment_t before,
                 unsigned kinds);

bool scan_next(scan_t *self);

/* The first moment that a scan gives; or 0. */
moment_t scan_first(scan_t scan);

recording_t *recording_make(const trial_t *trial, override_t override);
void recording_destroy(recording_t *recording);

/* Whether a run with this override takes another path, or has another end. */
bool recording_depends_on(const recording_t *recording, override_t override);

/* Whether an event changes a byte of the `size` at an address. */
bool event_writes(const event_t *event, uintptr_t address, size_t size);
bool event_reads(const event_t *event, uintptr_t address, size_t size);

/* The BEGIN of the request in which a moment lies. */
moment_t recording_begin_of(const recording_t *recording, moment_t moment);

/* The last write to a word before a moment, and the first load of it after one
 * unless it is overwritten sooner; or 0. */
moment_t recording_last_write(const recording_t *recording, uintptr_t word,
                              moment_t before);
moment_t recording_next_load(const recording_t *recording, uintptr_t word,
                             moment_t after);

/* Whether a load between two moments gave a value. */
bool recording_loaded(const recording_t *recording, uint64_t value,
                      moment_t since, moment_t until);

/* Whether a moment lies within a call, or within what that calls. */
bool recording_is_within(const recording_t *recording, moment_t moment,
                         moment_t frame);

#endif
