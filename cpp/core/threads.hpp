#pragma once
#include <functional>

#include "core/panel_view.hpp"

namespace fundproof {

int max_threads();
void set_max_threads(int n_threads);
/// Keeps the calls of this thread, and no other, from starting helpers. Returns the old setting.
bool work_alone(bool wanted);

/// Half-open range of items, such as funds.
struct Range {
    Index begin;
    Index end;
};

/// A thread's handle on the work that it shares with the others.
class Worker {
  public:
    /// Marks the last range as done and claims another; false when none is left.
    virtual bool next(Range& range) = 0;

    /// Call every millisecond or so. Throws once the run has been stopped.
    virtual void checkpoint() = 0;

  protected:
    ~Worker() = default;
};

/// Told the share of items done, ten times a second, on the calling thread. Throws to stop the run.
using Monitor = std::function<void(double)>;

struct Workload {
    Index n_items;
    Index granule;       ///< Ranges begin at multiples of this.
    Index max_range;     ///< A multiple of `granule`.
    double nanoseconds;  ///< Rough time on one thread; short work stays on the caller.
};

/// Runs `body` on the caller and on threads that end before this returns, so that nothing is left
/// to hang in a forked child. Rethrows the first exception of `body` or `monitor`.
void run_parallel(const Workload& workload, const Monitor& monitor,
                  const std::function<void(Worker&)>& body);

}  // namespace fundproof
