// boost::lockfree::queue (Debian: libboost-dev) as a fifolab plugin.

#include <boost/lockfree/queue.hpp>

#include "fifolab.h"

namespace {

using Queue = boost::lockfree::queue<uint64_t>;

Queue &of(void *queue) { return *static_cast<Queue *>(queue); }

constexpr fifolab_queue describe() {
    fifolab_queue plugin{};
    plugin.abi_version = FIFOLAB_ABI_VERSION;
    plugin.name = "boost-lockfree";
    plugin.summary = "boost::lockfree::queue";
    plugin.contract = FIFOLAB_LINEARIZABLE;
    // The capacity only stocks the pool of nodes; push allocates more when that runs out.
    plugin.capacities = FIFOLAB_UNBOUNDED;
    plugin.create = [](size_t capacity) -> void * { return new Queue(capacity); };
    plugin.destroy = [](void *queue) { delete &of(queue); };
    plugin.push = [](void *queue, uint64_t item) { return of(queue).push(item); };
    plugin.pop = [](void *queue, uint64_t *item) { return of(queue).pop(*item); };
    return plugin;
}

} // namespace

const fifolab_queue *fifolab_plugin() {
    static constexpr fifolab_queue plugin = describe();
    return &plugin;
}
