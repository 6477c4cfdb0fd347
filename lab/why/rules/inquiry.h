/* inquiry.h - what the rules share while they follow a recording. */
#ifndef INQUIRY_H
#define INQUIRY_H

#include "base/macros.h"
#include "rule.h"
#include "source.h"
#include "why/layout/shadow.h"

enum {
    MOST_SUSPECTS = 3
};

/* A broken rule. */
typedef struct {
    rule_t rule;
    moment_t blamed; /* where it was broken; 0 for no finding */
    uint32_t line;   /* in that moment's function, or 0 for the moment's own */
    moment_t used;   /* where the allocator next relied on it; or 0 */
    char *text;      /* owned */
} finding_t;

/* What the runs that pass have shown. Each map holds pcs. */
typedef struct {
    /* Lines that break a rule even there: a quirk of the design, or a
     * misreading of ours. */
    idmap_t habits;
    idmap_t
        quirks; /* the same in a rung that holds, where a bug may well lurk */
    idmap_t proven; /* all that ran in the rungs that hold */
} experience_t;

typedef struct {
    const recording_t *recording;
    const event_t *events;
    fault_t fault; /* the recording's; or, if that was cut off, the graded
                      build's */
    source_t source;
    layout_t layout;
    shadow_t heap;   /* The event being judged is the one at `heap.now`. */
    moment_t begin;  /* of the current request */
    row_t before;    /* the blocks at that moment */
    row_t after;     /* and at its end, once that has come */
    idmap_t globals; /* the addresses of those written so far */
    idmap_t listed;  /* the headers that some link led to at `begin` */
    idmap_t tested;  /* the pcs of the loads that have had an experiment */
    experience_t *experience;
    idmap_t *learning; /* If not NULL, it gets the lines that break a rule. */
    bool doubtful; /* The cause has another reading, such as a quirk before it.
                    */
    finding_t habit; /* the first line set aside as one, at its last turn */
    finding_t cause;
    finding_t stray; /* the latest tag that went astray */
    finding_t lost;  /* the first free block that fell out of the lists */
    finding_t suspects[MOST_SUSPECTS];
    size_t suspect_count;
} inquiry_t;

inquiry_t inquiry_open(recording_t *recording, const outline_t *outline,
                       layout_t layout, experience_t *experience);
void inquiry_close(inquiry_t *self);

/* Reports a broken rule, unless there is a cause already. It is the cause if
 * the allocator relied on it (`used`), and otherwise a suspect. */
PRINTF_LIKE(5)
void inquiry_report(inquiry_t *self, rule_t rule, moment_t blamed,
                    moment_t used, const char *format, ...);

/* Keeps a finding aside, until it is known to matter. It takes over
 * the text. */
void inquiry_suspend(inquiry_t *self, finding_t *aside, rule_t rule,
                     moment_t blamed, char *text);

/* Makes such a finding, if there is one, the cause. */
void inquiry_resume(inquiry_t *self, finding_t *aside, moment_t used);

/* Makes the cause, if there is one, a mere suspect. */
void inquiry_demote(inquiry_t *self);

/* Whether the cause is known to lie in the function that is blamed. */
bool inquiry_is_sure(const inquiry_t *self);

uint32_t inquiry_line_of(inquiry_t *self, const finding_t *finding);

/* Whether the rest of the run goes otherwise if a load gets another value. */
bool inquiry_matters(inquiry_t *self, moment_t load, uint64_t value);

/* Whether a word of the heap was last written in the current request. */
bool inquiry_is_fresh(const inquiry_t *self, uintptr_t word);

/* What messages call an address, and a block: its payload's offset. */
intmax_t inquiry_offset(const inquiry_t *self, uintptr_t address);
intmax_t inquiry_block(const inquiry_t *self, uintptr_t header);

/* The last step that a call made before a moment, on a line with
 * a statement. */
moment_t inquiry_last_step(inquiry_t *self, moment_t frame, moment_t before);

/* The frame of the function that the driver called in the current request. */
moment_t inquiry_top_frame(inquiry_t *self);

/* The call that gave a moment's function its arguments, or else the moment. */
moment_t inquiry_caller(inquiry_t *self, moment_t moment);

/* The load in the current request from which an access got its address, as a
 * pointer or as a size; or 0. */
moment_t inquiry_source_of(const inquiry_t *self, moment_t access);

/* Whether a load's value, as a pointer or a link, leads near an address. */
bool inquiry_leads_to(const inquiry_t *self, const event_t *load,
                      uintptr_t address);

/* Whether a word is where a block has a link. */
bool inquiry_is_link(const inquiry_t *self, uintptr_t header, uintptr_t word);

/* Whether the allocator ever stores a null or a pointer in the heap. */
bool inquiry_stores_links(const inquiry_t *self);

#endif
