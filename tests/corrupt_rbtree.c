/* corrupt_rbtree.c - breaks one property of the tree, and succeeds if mm_check
 * fails. */
#include "allocators/rbtree.c"

#include "corrupt.h"

int main(int argc, char **argv)
{
    void *blocks[7];

    EXPECT(argc == 2);
    start_heap();
    mm_malloc(FIRST_CHUNK - 2 * WORD);
    for (size_t i = 0; i < 7; i++) {
        blocks[i] = mm_malloc(CHUNK + 8 * i);
        mm_malloc(CHUNK);
    }
    /* In ascending order, seven blocks make a full tree, all black. */
    for (size_t i = 0; i < 7; i++)
        mm_free(blocks[i]);
    EXPECT(mm_check());

    const offset_t left = child(root, LEFT);
    const offset_t right = child(root, RIGHT);
    if (is(argv[1], "root")) {
        set_red(root, true);
    } else if (is(argv[1], "height")) {
        set_red(left, true);
    } else if (is(argv[1], "right")) {
        set_red(child(left, RIGHT), true);
    } else if (is(argv[1], "reds")) {
        set_red(left, true);
        set_red(child(left, LEFT), true);
    } else if (is(argv[1], "order")) {
        set_child(root, LEFT, right);
        set_child(root, RIGHT, left);
    } else if (is(argv[1], "missing")) {
        remove_free(left);
    }
    return mm_check() ? EXIT_FAILURE : EXIT_SUCCESS;
}
