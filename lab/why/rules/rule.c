#include "rule.h"

static const struct {
    const char *name;
    bool shows_origin;
    const char *expectation;
} TABLE[RULES] = {
    [RULE_LAST_LINE] = {"last-line", false, ""},
    [RULE_RETURN] =
        {"return", true,
         "Every path through a function with a result must return one."},
    [RULE_WARNING] = {"warning", true, ""},
    [RULE_RESET] =
        {"reset", true,
         "mm_init starts each trace afresh, so it must set every global."},
    [RULE_INIT_SIZE] =
        {"init-size", true,
         "mm_init must ask mem_sbrk for all the words that it writes."},
    [RULE_IN_HEAP] =
        {"in-heap", false,
         "Only bytes that mem_sbrk has handed over may be written."},
    [RULE_PAYLOAD] = {"payload", false,
                      "A payload belongs to the caller until it is freed."},
    [RULE_UNSET] =
        {"unset", false,
         "A header, footer or link must be written before it is read."},
    [RULE_LIBC] = {"libc", true, "All memory must come from mem_sbrk."},
    [RULE_MEMMOVE] = {"memmove", true,
                      "memcpy may not be given ranges that overlap."},
    [RULE_CHOICE] = {"choice", true, "A fit must be free, and large enough."},
    [RULE_MARKED] =
        {"marked", true,
         "A block that is handed out must be marked allocated in its header."},
    [RULE_RESULT] =
        {"result", false,
         "What is returned must be the payload of an allocated block."},
    [RULE_ROOM] =
        {"room", true,
         "A block must hold its header, any footer, and the whole payload."},
    [RULE_LIVE_HEADER] =
        {"live-header", false,
         "An allocated block keeps its header until it is freed or resized."},
    [RULE_NEXT_HEADER] =
        {"next-header", true,
         "Each block's size must lead to the next header, or to the epilogue."},
    [RULE_FOOTER] = {"footer", true,
                     "A block's footer must agree with its header."},
    [RULE_TAG_PLACE] = {"tag-place", true,
                        "A footer lies at its block's end, so the header needs "
                        "its new size first."},
    [RULE_PREVIOUS_BIT] = {"previous-bit", true,
                           "When a block is allocated or freed, the next "
                           "header's bit must follow."},
    [RULE_UNLINKED] = {"unlinked", true,
                       "A block must leave the free list before it is "
                       "allocated or coalesced."},
    [RULE_LISTED_ONCE] = {"listed-once", false,
                          "A free block goes into the free list once."},
    [RULE_LISTED] = {"listed", false,
                     "Every free block must be in a free list."},
    [RULE_BACK_LINK] = {"back-link", true,
                        "In a doubly linked list, each link has a link back."},
    [RULE_LINK_ROOM] = {"link-room", true,
                        "Each link needs a whole pointer's room, which is 8 "
                        "bytes in a 64-bit build."},
    [RULE_SMALLEST] = {"smallest-block", false,
                       "Even the smallest block must hold its tags and links."},
    [RULE_UNLINKING] = {"unlinking", false,
                        "To leave a list, a block needs sound links, and every "
                        "link to it must change."},
    [RULE_COPY] =
        {"copy", true,
         "realloc must keep the payload, up to the smaller of the two sizes."},
    [RULE_OVERRUN] = {"overrun", true,
                      "A copy must end within the payload that it goes to."},
    [RULE_ADDRESS] =
        {"address", false,
         "A pointer must be set, and must not be NULL, before it is followed."},
    [RULE_LOOP] = {"loop", false,
                   "A walk must move on at each step, and reach the epilogue "
                   "or the list's end."},
    [RULE_WRITTEN] = {"written", true,
                      "This function is the next to be written."},
    [RULE_BLOCK_SIZE] =
        {"block-size", true,
         "Each block's size must be a multiple of the alignment."},
    [RULE_NEW_CALL] = {"new-call", false,
                       "The block that is passed must be in the state that the "
                       "other callers leave it in."},
    [RULE_LINK_TARGET] = {"link-target", false,
                          "A link or a list's head must lead to a free block."},
    [RULE_GIVING_UP] =
        {"giving-up", false,
         "A call may fail only when mem_sbrk has no more to give."},
    [RULE_SIZE_ZERO] = {"size-zero", true,
                        "In this edition, realloc to 0 bytes frees the block "
                        "and returns NULL."},
    [RULE_ALIGNMENT] = {"alignment", false,
                        "Each payload must be aligned: the first by padding in "
                        "mm_init, the others by their sizes."},
    [RULE_FREEING] =
        {"freeing", true,
         "A freed block must be marked free, so that it can be used again."},
    [RULE_LEAK] =
        {"leak", false,
         "Each block that is marked allocated must be returned to the caller."},
    [RULE_REUSE] = {"reuse", false,
                    "The heap should grow only when no free block fits, even "
                    "after coalescing."},
    [RULE_GROWTH] = {"growth", false,
                     "A block, and a step of growth, should be about as large "
                     "as the request."}};

const char *rule_name(rule_t rule)
{
    return TABLE[rule].name;
}

const char *rule_expectation(rule_t rule)
{
    return TABLE[rule].expectation;
}

bool rule_shows_origin(rule_t rule)
{
    return TABLE[rule].shows_origin;
}
