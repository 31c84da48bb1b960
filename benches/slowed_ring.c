/* The example ring, whose producer idles for LOSS percent of the time. That is a slowdown of a
 * known size on any machine, on top of a real queue's noise.
 */

#define _POSIX_C_SOURCE 200809L
#include <time.h>

#define fifolab_plugin plain_ring
#include "../harness/examples/plugins/ring.c"
#undef fifolab_plugin

#ifndef LOSS
#define LOSS 30
#endif

/* Several rings' worth, so that the consumer cannot hide a pause by catching up during it. */
enum { PUSHES_BETWEEN_PAUSES = 8192 };

static int64_t now_ns(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

static void pause_in_proportion(void) {
    static _Thread_local int64_t resumed;
    int64_t paused = now_ns();
    int64_t until = paused + (resumed ? (paused - resumed) * LOSS / (100 - LOSS) : 0);
    do {
        resumed = now_ns();
    } while (resumed < until);
}

static bool slowed_push(void *producer, uint64_t item) {
    struct ring *ring = producer;
    if (!push(ring, item)) {
        return false;
    }
    if (atomic_load_explicit(&ring->tail, memory_order_relaxed) % PUSHES_BETWEEN_PAUSES == 0) {
        pause_in_proportion();
    }
    return true;
}

const struct fifolab_queue *fifolab_plugin(void) {
    static struct fifolab_queue queue;
    queue = *plain_ring();
    queue.push = slowed_push;
    return &queue;
}
