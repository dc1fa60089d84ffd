#include "core/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

namespace fundproof {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto report_interval = std::chrono::milliseconds(100);
// Several times what it costs to start and join a thread.
constexpr double nanoseconds_per_thread = 150'000;

std::atomic<int> thread_limit{1};
thread_local bool alone = false;

struct Stopped {};

struct Run {
    Run(const Workload& work, Index threads) : workload(work), n_threads(threads) {}

    const Workload& workload;
    const Index n_threads;
    std::atomic<Index> claimed{0};
    std::atomic<Index> done{0};
    std::atomic<bool> stopped{false};

    std::mutex mutex;
    std::condition_variable helper_finished;
    std::size_t n_finished = 0;
    std::exception_ptr error;

    template <class Step>
    void attempt(const Step& step) {
        try {
            step();
        } catch (const Stopped&) {
        } catch (const std::exception&) {
            const std::lock_guard lock(mutex);
            if (!error) error = std::current_exception();
            stopped = true;
        }
    }
};

class RunWorker final : public Worker {
  public:
    RunWorker(Run& run, const Monitor* monitor) : run_(run), monitor_(monitor) {}

    bool next(Range& range) override {
        run_.done += in_hand_;
        checkpoint();
        const Workload& work = run_.workload;
        Index begin = run_.claimed;
        do {
            const Index left = work.n_items - begin;
            // Ranges shrink toward the end, so that the threads finish together.
            const Index granules = (left - 1) / (run_.n_threads * work.granule) + 1;
            in_hand_ = std::min({left, granules * work.granule, work.max_range});
        } while (!run_.claimed.compare_exchange_weak(begin, begin + in_hand_));
        range = {begin, begin + in_hand_};
        return in_hand_ > 0;
    }

    void checkpoint() override {
        if (run_.stopped) throw Stopped{};
        if (monitor_ == nullptr || Clock::now() < next_report_) return;
        (*monitor_)(static_cast<double>(run_.done) / static_cast<double>(run_.workload.n_items));
        next_report_ = Clock::now() + report_interval;
    }

  private:
    Run& run_;
    const Monitor* monitor_;
    Index in_hand_ = 0;
    Clock::time_point next_report_ = Clock::now() + report_interval;
};

/// Linux may queue a new thread behind its parent for milliseconds, while another core idles.
void move_to_another_core([[maybe_unused]] std::thread& thread) {
#if defined(__linux__) && defined(__GLIBC__)
    cpu_set_t allowed;
    const int own = sched_getcpu();
    if (own < 0 || own >= CPU_SETSIZE || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    cpu_set_t others = allowed;
    CPU_CLR(static_cast<std::size_t>(own), &others);
    if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0) {
        pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
    }
#endif
}

Index useful_threads(const Workload& work) {
    const Index by_size = (work.n_items + work.granule - 1) / work.granule;
    const double by_time = std::min(work.nanoseconds / nanoseconds_per_thread, 1e6);
    return std::clamp<Index>(std::min(by_size, static_cast<Index>(by_time)), 1, max_threads());
}

}  // namespace

int max_threads() {
    return alone ? 1 : thread_limit.load();
}

bool work_alone(bool wanted) {
    return std::exchange(alone, wanted);
}

void set_max_threads(int n_threads) {
    thread_limit = std::max(n_threads, 1);
}

void run_parallel(const Workload& workload, const Monitor& monitor,
                  const std::function<void(Worker&)>& body) {
    if (workload.n_items == 0) return;
    Run run(workload, useful_threads(workload));
    const auto help = [&] {
        RunWorker worker(run, nullptr);
        run.attempt([&] { body(worker); });
        const std::lock_guard lock(run.mutex);
        ++run.n_finished;
        run.helper_finished.notify_one();
    };

    // Joins on every way out: Python unwinds a daemon thread that asks for the GIL at exit.
    struct Helpers {
        Run& run;
        std::vector<std::thread> threads;
        ~Helpers() {
            run.stopped = true;
            for (std::thread& thread : threads) thread.join();
        }
    } helpers{run, {}};
    try {
        for (Index i = 1; i < run.n_threads; ++i)
            move_to_another_core(helpers.threads.emplace_back(help));
    } catch (const std::system_error&) {
        // Out of threads: those that did start share the work.
    }

    RunWorker caller(run, &monitor);
    run.attempt([&] { body(caller); });

    std::unique_lock lock(run.mutex);
    const auto all_finished = [&] { return run.n_finished == helpers.threads.size(); };
    while (!run.helper_finished.wait_for(lock, report_interval, all_finished)) {
        lock.unlock();
        run.attempt([&] { caller.checkpoint(); });
        lock.lock();
    }
    if (run.error) std::rethrow_exception(run.error);
}

}  // namespace fundproof
