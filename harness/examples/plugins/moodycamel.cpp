// moodycamel::ConcurrentQueue (Debian: libconcurrentqueue-dev) as a fifolab plugin.
// Each thread has a token, which its README gives as the fastest way to call it.

#include <concurrentqueue/concurrentqueue.h>

#include "fifolab.h"

namespace {

using Queue = moodycamel::ConcurrentQueue<uint64_t>;

template <typename Token> struct Handle {
    explicit Handle(Queue &shared) : queue(shared), token(shared) {}

    static void *open(void *shared) { return new Handle(*static_cast<Queue *>(shared)); }
    static void close(void *handle) { delete &of(handle); }
    static Handle &of(void *handle) { return *static_cast<Handle *>(handle); }

    Queue &queue;
    // A consumer writes its token on every call, so each gets cache lines of its own.
    alignas(128) Token token;
};

using Producer = Handle<moodycamel::ProducerToken>;
using Consumer = Handle<moodycamel::ConsumerToken>;

bool push(void *handle, uint64_t item) {
    auto &[queue, token] = Producer::of(handle);
    return queue.enqueue(token, item);
}

bool pop(void *handle, uint64_t *item) {
    auto &[queue, token] = Consumer::of(handle);
    return queue.try_dequeue(token, *item);
}

size_t push_batch(void *handle, const uint64_t *items, size_t count) {
    auto &[queue, token] = Producer::of(handle);
    return queue.enqueue_bulk(token, items, count) ? count : 0;
}

size_t pop_batch(void *handle, uint64_t *items, size_t count) {
    auto &[queue, token] = Consumer::of(handle);
    return queue.try_dequeue_bulk(token, items, count);
}

constexpr fifolab_queue describe() {
    fifolab_queue plugin{};
    plugin.abi_version = FIFOLAB_ABI_VERSION;
    plugin.name = "moodycamel";
    plugin.summary = "moodycamel::ConcurrentQueue, with tokens";
    plugin.contract = FIFOLAB_PER_PRODUCER;
    plugin.capacities = FIFOLAB_UNBOUNDED;
    plugin.create = [](size_t capacity) -> void * { return new Queue(capacity); };
    plugin.destroy = [](void *queue) { delete static_cast<Queue *>(queue); };
    plugin.open_producer = Producer::open;
    plugin.close_producer = Producer::close;
    plugin.open_consumer = Consumer::open;
    plugin.close_consumer = Consumer::close;
    plugin.push = push;
    plugin.pop = pop;
    plugin.push_batch = push_batch;
    plugin.pop_batch = pop_batch;
    return plugin;
}

} // namespace

const fifolab_queue *fifolab_plugin() {
    static constexpr fifolab_queue plugin = describe();
    return &plugin;
}
