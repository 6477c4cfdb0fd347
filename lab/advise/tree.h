/* tree.h - free blocks in some order, as a treap that knows the largest size
 * below each node. Each operation takes logarithmic time. */
#ifndef TREE_H
#define TREE_H

#include <stdint.h>

typedef struct {
    uint64_t key;
    int64_t size;
    int64_t largest;
    uint32_t children[2];
    uint32_t priority;
} node_t;

/* Nodes are known by numbers from 1 up, which the caller chooses. All zeroes is
 * an empty tree. */
typedef struct {
    node_t *nodes;
    uint32_t capacity;
    uint32_t root;
} tree_t;

/* No two nodes may have one key. */
void tree_insert(tree_t *self, uint32_t node, uint64_t key, int64_t size);
void tree_remove(tree_t *self, uint32_t node);

/* The first node from a key on that has at least a size; or 0. */
uint32_t tree_first_fit(const tree_t *self, uint64_t from, int64_t size);

/* The last node before a key; or 0. */
uint32_t tree_last_before(const tree_t *self, uint64_t key);

#endif
