#pragma once
#include <vector>

#include "core/threads.hpp"
#include "core/vector_math.hpp"
#include "kernels/theta_series.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums w (q^a - 1) directly over the periods beyond the series' radius, for a group of funds.
/// They queue by lane, so that the exponentials run on vectors that are mostly full.
class Outliers {
  public:
    static constexpr Index capacity = 32;

    void clear() {
        for (Index& count : counts_) count = 0;
        depth_ = 0;
        sums_.clear();
    }

    bool full() const { return depth_ == capacity; }

    /// The queue must not be full.
    void push(Index lane, double r, double rf, double weight) {
        const Index position = counts_[lane]++;
        Slot& slot = slots_[position];
        if (position == depth_) {
            slot = {Lanes(0.0), Lanes(0.0), Lanes(0.0)};
            ++depth_;
        }
        slot.r[lane] = r;
        slot.rf[lane] = rf;
        slot.weight[lane] = weight;
    }

    /// Empties the queue into one running sum per exponent.
    void flush(const ThetaSeries& series, Worker& worker) {
        if (depth_ == 0) return;
        sums_.resize(series.exponents.size());
        Vec x[capacity];
        for (Index i = 0; i < depth_; ++i)
            x[i] = log_excess(slots_[i].r.load(), slots_[i].rf.load());
        ExactSum* sums = sums_.data();
        Index n_runs = 0;
        for (const ThetaSeries::Run& run : series.runs) {
            if (++n_runs % 64 == 0) worker.checkpoint();
            add_run(run, x, sums);
            sums += run.count;
        }
        for (Index& count : counts_) count = 0;
        depth_ = 0;
    }

    /// Of all that has been flushed, for the exponent at `place` in the runs.
    Vec sum(Index place) const { return sums_.empty() ? Vec(0.0) : sums_.data()[place].value(); }

  private:
    struct Slot {
        Lanes r;
        Lanes rf;
        Lanes weight;
    };

    void add_run(ThetaSeries::Run run, const Vec* x, ExactSum* sums) const {
        Vec terms[capacity], factors[capacity], increments[capacity];
        ExactSum sum = sums[0];
        for (Index i = 0; i < depth_; ++i) {
            terms[i] = slots_[i].weight.load() * exp_minus_one(run.first * x[i]);
            sum.add(terms[i]);
        }
        sums[0] = sum;
        if (run.count == 1) return;

        // q^(a + s) - 1 = (q^a - 1) q^s + (q^s - 1). Both parts have one sign, so nothing cancels.
        for (Index i = 0; i < depth_; ++i) {
            const Vec growth = exp_minus_one(run.step * x[i]);
            factors[i] = growth + 1.0;
            increments[i] = slots_[i].weight.load() * growth;
        }
        for (Index k = 1; k < run.count; ++k) {
            sum = sums[k];
            for (Index i = 0; i < depth_; ++i) {
                terms[i] = xsimd::fma(terms[i], factors[i], increments[i]);
                sum.add(terms[i]);
            }
            sums[k] = sum;
        }
    }

    Index depth_;
    Index counts_[lanes];
    std::vector<ExactSum> sums_;
    Slot slots_[capacity];
};

}  // namespace fundproof::FUNDPROOF_ISA
