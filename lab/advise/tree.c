#include "tree.h"

#include <assert.h>
#include <stdbool.h>

#include "base/must.h"
#include "base/rng.h"

static uint32_t update(node_t *nodes, uint32_t at)
{
    node_t *const node = &nodes[at];
    const int64_t left = nodes[node->children[0]].largest;
    const int64_t right = nodes[node->children[1]].largest;
    const int64_t below = left > right ? left : right;

    node->largest = below > node->size ? below : node->size;
    return at;
}

/* Equal keys need an order too, or a rotation would hide one of them. */
static bool comes_after(const node_t *nodes, uint32_t node, uint32_t other)
{
    return nodes[node].key != nodes[other].key
               ? nodes[node].key > nodes[other].key
               : node > other;
}

static uint32_t insert(node_t *nodes, uint32_t at, uint32_t node)
{
    if (at == 0)
        return node;

    const bool side = comes_after(nodes, node, at);
    const uint32_t child = insert(nodes, nodes[at].children[side], node);
    nodes[at].children[side] = child;
    if (nodes[child].priority <= nodes[at].priority)
        return update(nodes, at);
    nodes[at].children[side] = nodes[child].children[!side];
    nodes[child].children[!side] = update(nodes, at);
    return update(nodes, child);
}

void tree_insert(tree_t *self, uint32_t node, uint64_t key, int64_t size)
{
    assert(node != 0 && size > 0);
    if (node >= self->capacity) {
        self->capacity = 2 * node;
        self->nodes = must_resize(self->nodes, self->capacity, sizeof(node_t));
        self->nodes[0] = (node_t){0};
    }
    self->nodes[node] =
        (node_t){key, size, size, {0, 0}, (uint32_t)rng_mix(key + node)};
    self->root = insert(self->nodes, self->root, node);
}

static uint32_t join(node_t *nodes, uint32_t low, uint32_t high)
{
    if (low == 0 || high == 0)
        return low + high;
    if (nodes[low].priority > nodes[high].priority) {
        nodes[low].children[1] = join(nodes, nodes[low].children[1], high);
        return update(nodes, low);
    }
    nodes[high].children[0] = join(nodes, low, nodes[high].children[0]);
    return update(nodes, high);
}

static uint32_t take_out(node_t *nodes, uint32_t at, uint32_t node)
{
    assert(at != 0);
    if (at == node)
        return join(nodes, nodes[at].children[0], nodes[at].children[1]);

    uint32_t *const child = &nodes[at].children[comes_after(nodes, node, at)];
    *child = take_out(nodes, *child, node);
    return update(nodes, at);
}

void tree_remove(tree_t *self, uint32_t node)
{
    self->root = take_out(self->nodes, self->root, node);
}

static uint32_t first_fit(const node_t *nodes, uint32_t at, uint64_t from,
                          int64_t size)
{
    for (; at != 0 && nodes[at].largest >= size; at = nodes[at].children[1]) {
        if (nodes[at].key < from)
            continue;

        const uint32_t earlier =
            first_fit(nodes, nodes[at].children[0], from, size);
        if (earlier != 0 || nodes[at].size >= size)
            return earlier != 0 ? earlier : at;
    }
    return 0;
}

uint32_t tree_first_fit(const tree_t *self, uint64_t from, int64_t size)
{
    return first_fit(self->nodes, self->root, from, size);
}

uint32_t tree_last_before(const tree_t *self, uint64_t key)
{
    uint32_t last = 0;

    for (uint32_t at = self->root; at != 0;
         at = self->nodes[at].children[last == at])
        last = self->nodes[at].key < key ? at : last;
    return last;
}
