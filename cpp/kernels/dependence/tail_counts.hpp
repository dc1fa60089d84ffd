#pragma once
// Empirical tail dependence where a fund's tail need be found only once, so that nothing is sorted.

#include <cstdint>
#include <vector>

#include "core/scratch.hpp"
#include "core/threads.hpp"
#include "kernels/dependence/reason.hpp"
#include "kernels/dependence/tail_share.hpp"

namespace fundproof {

struct BenchmarkTailsTask {
    PanelView panel;
    PeriodValues benchmark;  ///< A number in each period that counts.
    std::vector<TailShare> shares;
    Index min_periods;
    double* dependence;  ///< Shares by funds.
    Reason* reasons;
};

/// The worker's items are funds.
void benchmark_tails(const BenchmarkTailsTask& task, Worker& worker);

/// All pairs of funds that have no gaps. Adding up the rows of a table of who is in the tail, over
/// one fund's tail, counts its periods with every other fund at once.
class TailMatrix {
  public:
    /// `reasons` has an entry for each fund, and `out` is funds by funds.
    TailMatrix(const PanelView& panel, TailShare share, Reason* reasons, double* out);

    /// The worker's items are funds, in ranges that begin at multiples of `line`.
    void mark(Worker& worker);
    Workload counting() const;
    void count(Worker& worker) const;

    static constexpr Index line = 64;

  private:
    static constexpr Index strip = 2 * line;
    struct alignas(line) Marks {
        std::uint8_t of[strip];
    };

    const PanelView panel_;
    const TailShare share_;
    Reason* const reasons_;
    double* const out_;
    Scratch<Marks> marks_;  ///< Strips of funds by periods.
    std::vector<std::vector<std::int32_t>> tails_;
    Scratch<double> dependence_;  ///< By the count.
};

}  // namespace fundproof
