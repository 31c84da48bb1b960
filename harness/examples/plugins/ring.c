/* A ring for one producer and one consumer, as a fifolab plugin in C11. */

#include <stdatomic.h>
#include <stdlib.h>

#include "fifolab.h"

struct ring {
    size_t capacity;
    _Atomic size_t head, tail;
    uint64_t slots[];
};

static void *create(size_t capacity) {
    struct ring *ring = calloc(1, sizeof *ring + capacity * sizeof ring->slots[0]);
    if (ring) {
        ring->capacity = capacity;
    }
    return ring;
}

static bool push(void *producer, uint64_t item) {
    struct ring *ring = producer;
    size_t tail = atomic_load_explicit(&ring->tail, memory_order_relaxed);
    /* Acquire: pairs with the release in pop, so the slot has been read. */
    if (tail - atomic_load_explicit(&ring->head, memory_order_acquire) == ring->capacity) {
        return false;
    }
    ring->slots[tail & (ring->capacity - 1)] = item;
    atomic_store_explicit(&ring->tail, tail + 1, memory_order_release);
    return true;
}

static bool pop(void *consumer, uint64_t *item) {
    struct ring *ring = consumer;
    size_t head = atomic_load_explicit(&ring->head, memory_order_relaxed);
    /* Acquire: pairs with the release in push, so the slot has been written. */
    if (head == atomic_load_explicit(&ring->tail, memory_order_acquire)) {
        return false;
    }
    *item = ring->slots[head & (ring->capacity - 1)];
    atomic_store_explicit(&ring->head, head + 1, memory_order_release);
    return true;
}

const struct fifolab_queue *fifolab_plugin(void) {
    static const struct fifolab_queue queue = {
        .abi_version = FIFOLAB_ABI_VERSION,
        .contract = FIFOLAB_LINEARIZABLE,
        .capacities = FIFOLAB_POWERS_OF_TWO,
        .single_producer = true,
        .single_consumer = true,
        .name = "c-ring",
        .create = create,
        .destroy = free,
        .push = push,
        .pop = pop,
    };
    return &queue;
}
