/* corrupt_mm.c - breaks one rule of mm.c's heap, prints the offset of the block
 * that mm_check should name, and succeeds if mm_check fails. */
#ifdef PLAIN /* the same for plain.c, less the rules that it lacks */
#include "allocators/plain.c"
#else
#include "mm.c"
#endif

#include "corrupt.h"

/* Three blocks of one list, one of another, and one that stays allocated. */
static offset_t small, medium, large, other, live;

static offset_t fenced(size_t size)
{
    const offset_t block = block_of(mm_malloc(size - WORD));

    live = block_of(mm_malloc(200));
    return block;
}

static void build_heap(void)
{
    start_heap();
    fenced(200);
    small = fenced(1040);
    medium = fenced(1200);
    large = fenced(1400);
    other = fenced(3000);

    const offset_t blocks[] = {small, medium, large, other, fenced(600)};
    for (size_t i = 0; i < 5; i++)
        mm_free(payload_of(blocks[i]));
    EXPECT(mm_check());
}

static offset_t break_tags(const char *how)
{
    if (is(how, "prologue")) {
        *header(PROLOGUE) = 0;
        return PROLOGUE;
    }
    if (is(how, "epilogue"))
        *header(epilogue) += 8;
    if (is(how, "break"))
        mem_sbrk(8);
    if (is(how, "epilogue") || is(how, "break"))
        return epilogue;
    if (is(how, "top"))
        return top = small;
    if (is(how, "reserve"))
        return reserve = live;
    if (is(how, "footer")) {
        *footer_below(next_block(small)) += 8;
        return small;
    }
    if (is(how, "adjacent")) {
        *header(next_block(small)) &= ~(uint32_t)ALLOCATED;
        return small;
    }
    if (is(how, "zero-size"))
        *header(live) &= FLAGS;
    else if (is(how, "huge-size"))
        *header(live) |= 1U << 30;
    else if (is(how, "misaligned"))
        *header(live) += 4;
    else if (is(how, "previous-bit"))
        *header(live) ^= PREV_ALLOCATED;
    else
        return NONE;
    return live;
}

/* Puts a block at the end of the empty list of some class. */
static offset_t plant(offset_t block, unsigned list)
{
    join(block, block);
    set_link(head_link(list), block);
#ifndef PLAIN
    set_slices(block, 0);
    nonempty |= 1U << list;
#endif
    return block;
}

static offset_t break_lists(const char *how)
{
    if (is(how, "wild-link"))
        return *next_link(small) = 1U << 30;
    if (is(how, "allocated-link"))
        return *next_link(small) = (uint32_t)live;
    if (is(how, "cycle"))
        return *next_link(large) = (uint32_t)medium;
    if (is(how, "class"))
        return plant(other, 7);
    if (is(how, "impostor")) {
        mark_free(live + 16, 64);
        return plant(live + 16, 6);
    }
    if (is(how, "prev-link")) {
        set_link(prev_link(medium), large);
    } else if (is(how, "order")) {
        join(small, large);
        join(large, medium);
        join(medium, small);
    } else if (is(how, "missing")) {
        remove_free(medium);
    } else {
        return NONE;
    }
    return medium;
}

#ifndef PLAIN
static offset_t break_indexes(const char *how)
{
    const unsigned slice = slice_on(path_to(size_of(large)), 0);

    if (is(how, "recent"))
        return recent = live;
    if (is(how, "no-shortcut")) {
        set_slices(small, slices_of(small) & ~((mask_t)1 << slice));
        return large;
    }
    if (is(how, "bit-set") || is(how, "bit-beyond")) {
        nonempty |= is(how, "bit-set") ? 1U : 1U << CLASSES;
        return PROLOGUE;
    }
    if (is(how, "bit-clear"))
        nonempty &= ~(1U << class_of(size_of(small)));
    else if (is(how, "shortcut"))
        set_link(shortcut(small, slice), medium);
    return small;
}
#endif

int main(int argc, char **argv)
{
    EXPECT(argc == 2);
    build_heap();

    offset_t culprit = break_tags(argv[1]);
    if (culprit == NONE && !is(argv[1], "prologue"))
        culprit = break_lists(argv[1]);
#ifndef PLAIN
    if (culprit == NONE && !is(argv[1], "prologue"))
        culprit = break_indexes(argv[1]);
#endif
    printf("%zu\n", culprit);
    return mm_check() ? EXIT_FAILURE : EXIT_SUCCESS;
}
