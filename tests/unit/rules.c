/* rules.c - layout inference, and the rules, on recordings that are made up. */
#include "script.h"
#include "unit.h"
#include "why/layout/infer.h"
#include "why/rules/apply.h"

enum {
    SECOND = FIRST + BLOCK,
    THIRD = SECOND + BLOCK,
    REST = THIRD + BLOCK, /* the free block behind those */
    REST_SIZE = CHUNK - 3 * BLOCK,
    REQUEST = BLOCK - 8,
    LINK = sizeof(void *)
};

static recording_t *recording;

static layout_t infer(void)
{
    probes_t probes = {.recordings = {script_open()}, .count = 1};

    for (uint64_t id = 0; id < 6; id++)
        script_malloc(id);
    for (uint64_t id = 0; id < 6; id += 2)
        script_free(id, FIRST + (size_t)id * BLOCK);
    return infer_layout(&probes, NULL);
}

static void infers_layout(void)
{
    const layout_t it = infer();

    EXPECT(it.known && it.width == 4 && it.lead == 4 && it.first == FIRST - 4 &&
           it.uncounted == 0);
    EXPECT(it.flag == 1 && !it.flag_means_free &&
           it.footers == FOOTERS_ON_ALL && it.below_flag == 0);
    EXPECT(it.link_count == 2 && it.link_width == LINK && it.doubly_linked &&
           !it.links_are_offsets);
}

static void infers_from_prologue(void)
{
    const layout_t it = infer_layout(
        &(probes_t){.recordings = {script_open()}, .count = 1}, NULL);

    EXPECT(it.known && it.width == 4 && it.first == FIRST - 4 &&
           it.link_count == 0);
}

/* Starts with three blocks allocated. */
static void start(void)
{
    recording = script_open();
    for (uint64_t id = 0; id < 3; id++)
        script_malloc(id);
}

/* Expects the cause, by its rule and its function; or none if that is 0. */
static void expect_cause(fault_t fault, const char *rule, uint32_t function)
{
    const outline_t outline = outline_read(SCRIPT_SOURCE);
    experience_t experience = {0};

    script_close(fault);

    inquiry_t inquiry = inquiry_open(recording, &outline, infer(), &experience);
    apply_rules(&inquiry, &(warnings_t){0});
    if (inquiry.cause.blamed != 0)
        fprintf(stderr, "line %u: %s\n",
                (unsigned)inquiry_line_of(&inquiry, &inquiry.cause),
                inquiry.cause.text);
    EXPECT_TEXT(inquiry.cause.blamed != 0 ? rule_name(inquiry.cause.rule) : "",
                rule);
    EXPECT(inquiry_line_of(&inquiry, &inquiry.cause) == function);
}

/* Starts a malloc, up to the point at which the last free block gets its tags.
 */
static void begin_placing(uint64_t size)
{
    script_begin(OP_MALLOC, 3, size);
    script_call(PLACE);
    script_pull(REST);
}

static void finish_placing(uint32_t rest, size_t payload)
{
    script_tag(REST + BLOCK, rest, false);
    script_push(REST + BLOCK);
    script_return();
    script_end(payload);
}

static void accuses_no_sound_run(void)
{
    start();
    script_free(1, SECOND);
    script_malloc(3);
    script_malloc(4);
    expect_cause(FAULT_NONE, "", 0);
}

static void finds_stale_footer(void)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_store(FIRST - WORD, BLOCK);
    script_push(FIRST);
    script_end(0);
    script_free(1, SECOND);
    expect_cause(FAULT_CRASH, "footer", FREE);
}

static void finds_misplaced_tag(void)
{
    start();
    begin_placing(REQUEST);
    script_store(REST + REST_SIZE - 8, BLOCK | 1);
    script_store(REST - WORD, BLOCK | 1);
    finish_placing(REST_SIZE - BLOCK, REST);
    expect_cause(FAULT_CRASH, "tag-place", PLACE);
}

static void finds_gap(void)
{
    start();
    begin_placing(REQUEST);
    script_tag(REST, BLOCK, true);
    finish_placing(REST_SIZE - 2 * BLOCK, REST);
    expect_cause(FAULT_CRASH, "next-header", PLACE);
}

static void finds_unmarked_block(void)
{
    start();
    begin_placing(REQUEST);
    script_return();
    script_end(REST);
    expect_cause(FAULT_OVERLAP, "marked", PLACE);
}

static void finds_lack_of_room(void)
{
    start();
    begin_placing(BLOCK);
    script_tag(REST, BLOCK, true);
    finish_placing(REST_SIZE - BLOCK, REST);
    expect_cause(FAULT_DAMAGED, "room", MALLOC);
}

static void finds_wrong_result(void)
{
    start();
    begin_placing(8);
    script_tag(REST, BLOCK, true);
    finish_placing(REST_SIZE - BLOCK, REST + 8);
    expect_cause(FAULT_CRASH, "result", MALLOC);
}

static void finds_bad_choice(void)
{
    start();
    script_begin(OP_MALLOC, 3, 8);
    script_call(FIND);
    script_load(SECOND - WORD);
    script_return();
    script_call(PLACE);
    script_tag(SECOND, 16, true);
    expect_cause(FAULT_OVERLAP, "choice", FIND);
}

static void finds_changed_header(void)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_tag(FIRST, 2 * BLOCK, false);
    script_push(FIRST);
    script_end(0);
    expect_cause(FAULT_CRASH, "live-header", FREE);
}

static void finds_block_left_listed(void)
{
    start();
    script_begin(OP_FREE, 2, 0);
    script_tag(THIRD, BLOCK + REST_SIZE, false);
    script_push(THIRD);
    script_end(0);
    script_malloc(3);
    expect_cause(FAULT_OVERLAP, "unlinked", FREE);
}

static void finds_second_insertion(void)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_tag(FIRST, BLOCK, false);
    script_push(FIRST);
    script_push(FIRST);
    expect_cause(FAULT_TIMEOUT, "listed-once", FREE);
}

static void finds_unlisted_block(void)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_tag(FIRST, BLOCK, false);
    script_end(0);
    script_begin(OP_FREE, 1, 0);
    script_pull(FIRST);
    expect_cause(FAULT_CRASH, "listed", FREE);
}

static void finds_missing_back_link(void)
{
    start();
    script_free(0, FIRST);
    script_begin(OP_FREE, 1, 0);
    script_tag(SECOND, BLOCK, false);
    script_push(SECOND);
    script_link(REST + LINK, SECOND);
    script_end(0);
    script_malloc(3);
    script_malloc(4);
    expect_cause(FAULT_CRASH, "back-link", FREE);
}

static void finds_crowded_links(void)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_call(PUSH);
    script_link(FIRST, REST);
    script_link(FIRST + LINK / 2, 0);
    expect_cause(FAULT_CRASH, "link-room", PUSH);
}

/* A free that makes one access, at an offset, and so ends the run. */
static void expect_access(event_kind_t kind, uintptr_t address,
                          const char *rule)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_event(kind, address, WORD, 3);
    expect_cause(FAULT_CRASH, rule, FREE);
}

static void finds_store_past_break(void)
{
    expect_access(EVENT_STORE, HEAP + FIRST + CHUNK, "in-heap");
}

static void finds_store_into_payload(void)
{
    expect_access(EVENT_STORE, HEAP + SECOND + 24, "payload");
}

static void finds_unset_word(void)
{
    expect_access(EVENT_LOAD, HEAP + REST + 100, "unset");
}

static void finds_null_pointer(void)
{
    expect_access(EVENT_LOAD, 8, "address");
}

static void finds_libc(void)
{
    expect_access(EVENT_FOREIGN, HEAP + FIRST, "libc");
}

static void finds_short_copy(void)
{
    start();
    script_begin(OP_REALLOC, 0, REQUEST);
    script_pull(REST);
    script_tag(REST, REST_SIZE, true);
    script_event(EVENT_COPY, HEAP + REST, 8, HEAP + FIRST);
    script_end(REST);
    recording->outcome.byte = 8;
    expect_cause(FAULT_LOST, "copy", REALLOC);
}

static void finds_overlapping_copy(void)
{
    start();
    script_begin(OP_REALLOC, 0, REQUEST);
    script_event(EVENT_COPY, HEAP + FIRST, 16, HEAP + FIRST + 8)->overlaps =
        true;
    expect_cause(FAULT_NONE, "memmove", REALLOC);
}

static void finds_stub(void)
{
    start();
    script_begin(OP_MALLOC, 3, REQUEST);
    script_end(0);
    expect_cause(FAULT_NULL, "written", MALLOC);
}

static void finds_needless_failure(void)
{
    start();
    script_begin(OP_MALLOC, 3, REQUEST);
    script_head();
    script_end(0);
    expect_cause(FAULT_NULL, "giving-up", MALLOC);
}

static void finds_missing_return(void)
{
    start();
    script_begin(OP_MALLOC, 3, REQUEST);
    script_event(EVENT_FALL, 0, 0, 0);
    script_end(0);
    expect_cause(FAULT_NULL, "return", MALLOC);
}

static void run_out(uint64_t request, uint64_t growth)
{
    script_begin(OP_MALLOC, 3, request);
    script_call(FIND);
    script_head();
    script_return();
    script_event(EVENT_GROW, UINTPTR_MAX, 0, 0)->value = growth;
    script_end(0);
}

static void finds_idle_free(void)
{
    start();
    script_begin(OP_FREE, 0, 0);
    script_end(0);
    run_out(1000, 1000);
    expect_cause(FAULT_OUT_OF_MEMORY, "freeing", FREE);
}

static void finds_missed_fit(void)
{
    start();
    run_out(8, 1000);
    expect_cause(FAULT_OUT_OF_MEMORY, "reuse", FIND);
}

static void finds_huge_growth(void)
{
    start();
    run_out(1000, 1 << 30);
    expect_cause(FAULT_OUT_OF_MEMORY, "growth", MALLOC);
}

const test_t RULE_TESTS[] = {
    {"layout: tags, footers and links", infers_layout},
    {"layout: from a prologue alone", infers_from_prologue},
    {"rules: a sound run breaks none", accuses_no_sound_run},
    {"rules: footer", finds_stale_footer},
    {"rules: tag-place", finds_misplaced_tag},
    {"rules: next-header", finds_gap},
    {"rules: marked", finds_unmarked_block},
    {"rules: room", finds_lack_of_room},
    {"rules: result", finds_wrong_result},
    {"rules: choice", finds_bad_choice},
    {"rules: live-header", finds_changed_header},
    {"rules: unlinked", finds_block_left_listed},
    {"rules: listed-once", finds_second_insertion},
    {"rules: listed", finds_unlisted_block},
    {"rules: back-link", finds_missing_back_link},
    {"rules: link-room", finds_crowded_links},
    {"rules: in-heap", finds_store_past_break},
    {"rules: payload", finds_store_into_payload},
    {"rules: unset", finds_unset_word},
    {"rules: address", finds_null_pointer},
    {"rules: libc", finds_libc},
    {"rules: copy", finds_short_copy},
    {"rules: memmove", finds_overlapping_copy},
    {"rules: written", finds_stub},
    {"rules: giving-up", finds_needless_failure},
    {"rules: return", finds_missing_return},
    {"rules: freeing", finds_idle_free},
    {"rules: reuse", finds_missed_fit},
    {"rules: growth", finds_huge_growth},
    {NULL, NULL}};
