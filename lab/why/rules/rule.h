/* rule.h - what any allocator must keep true, rule by rule. */
#ifndef RULE_H
#define RULE_H

#include <stdbool.h>

typedef enum {
    RULE_LAST_LINE, /* no rule, but where the run ended */
    RULE_RETURN,
    RULE_WARNING,
    RULE_BLOCK_SIZE, /* Up to here, nothing casts doubt on a rule. */
    RULE_RESET,
    RULE_INIT_SIZE,
    RULE_IN_HEAP,
    RULE_PAYLOAD,
    RULE_UNSET,
    RULE_LIBC,
    RULE_MEMMOVE,
    RULE_CHOICE,
    RULE_MARKED,
    RULE_RESULT,
    RULE_ROOM,
    RULE_LIVE_HEADER,
    RULE_NEXT_HEADER,
    RULE_FOOTER,
    RULE_TAG_PLACE,
    RULE_PREVIOUS_BIT,
    RULE_LINK_TARGET,
    RULE_UNLINKED,
    RULE_UNLINKING,
    RULE_LISTED_ONCE,
    RULE_LISTED,
    RULE_BACK_LINK,
    RULE_LINK_ROOM,
    RULE_SMALLEST,
    RULE_COPY,
    RULE_OVERRUN,
    RULE_ADDRESS,
    RULE_LOOP,
    RULE_WRITTEN,
    RULE_GIVING_UP,

    RULE_SIZE_ZERO,
    RULE_ALIGNMENT,
    RULE_FREEING,
    RULE_LEAK,
    RULE_REUSE,
    RULE_GROWTH,
    RULE_NEW_CALL,
    RULES
} rule_t;

const char *rule_name(rule_t rule);

/* The rule in a sentence; or "". */
const char *rule_expectation(rule_t rule);

/* Whether the line that breaks it is seldom just the victim of another. */
bool rule_shows_origin(rule_t rule);

#endif
