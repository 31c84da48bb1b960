/* A locked ring that uses all of fifolab.h. The tests define MISCHIEF, a statement that runs on a
 * queue's thousandth pop, or TAMPER, one that changes the table before fifolab reads it.
 */

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "fifolab.h"

#ifndef MISCHIEF
#define MISCHIEF (void)0
#endif
#ifndef TAMPER
#define TAMPER (void)0
#endif

enum { CAPACITY = 4 };

struct ring {
    pthread_mutex_t lock;
    size_t head, tail, pops, handles;
    uint64_t slots[CAPACITY];
};

static void *create(size_t capacity) {
    struct ring *ring = capacity == CAPACITY ? calloc(1, sizeof *ring) : NULL;
    if (ring) {
        pthread_mutex_init(&ring->lock, NULL);
    }
    return ring;
}

static void destroy(void *queue) {
    struct ring *ring = queue;
    if (ring->handles != 0) {
        abort();
    }
    free(ring);
}

static void *open_handle(void *queue) {
    ((struct ring *)queue)->handles++;
    return queue;
}

static void close_handle(void *handle) { ((struct ring *)handle)->handles--; }

static size_t push_batch(void *producer, const uint64_t *items, size_t count) {
    struct ring *ring = producer;
    size_t moved = 0;
    pthread_mutex_lock(&ring->lock);
    while (moved < count && ring->tail - ring->head < CAPACITY) {
        ring->slots[ring->tail++ % CAPACITY] = items[moved++];
    }
    pthread_mutex_unlock(&ring->lock);
    return moved;
}

static size_t pop_batch(void *consumer, uint64_t *items, size_t count) {
    struct ring *ring = consumer;
    size_t moved = 0;
    pthread_mutex_lock(&ring->lock);
    if (++ring->pops == 1000) {
        MISCHIEF;
    }
    while (moved < count && ring->head < ring->tail) {
        items[moved++] = ring->slots[ring->head++ % CAPACITY];
    }
    pthread_mutex_unlock(&ring->lock);
    return moved;
}

static bool push(void *producer, uint64_t item) { return push_batch(producer, &item, 1); }

static bool pop(void *consumer, uint64_t *item) { return pop_batch(consumer, item, 1); }

static bool force_push(void *producer, uint64_t item, uint64_t *evicted) {
    struct ring *ring = producer;
    pthread_mutex_lock(&ring->lock);
    bool full = ring->tail - ring->head == CAPACITY;
    if (full) {
        *evicted = ring->slots[ring->head++ % CAPACITY];
    }
    ring->slots[ring->tail++ % CAPACITY] = item;
    pthread_mutex_unlock(&ring->lock);
    return full;
}

const struct fifolab_queue *fifolab_plugin(void) {
    static struct fifolab_queue table = {
        .abi_version = FIFOLAB_ABI_VERSION,
        .capacities = FIFOLAB_FIXED,
        .fixed_capacity = CAPACITY,
        .name = "locked-ring",
        .create = create,
        .destroy = destroy,
        .open_producer = open_handle,
        .close_producer = close_handle,
        .open_consumer = open_handle,
        .close_consumer = close_handle,
        .push = push,
        .pop = pop,
        .push_batch = push_batch,
        .pop_batch = pop_batch,
        .force_push = force_push,
    };
    TAMPER;
    return &table;
}
