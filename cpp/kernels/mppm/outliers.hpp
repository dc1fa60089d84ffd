#pragma once
#include <vector>

#include "core/threads.hpp"
#include "core/vector_math.hpp"
#include "kernels/mppm/series.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums w (q^a - 1) directly over the periods beyond the series' radius, for a group of funds.
/// They queue by lane, so that the exponentials run on vectors that are mostly full.
class Outliers {
  public:
    static constexpr int capacity = 32;

    void clear() {
        for (int& count : counts_) count = 0;
        sums_.clear();
    }

    bool full(Index lane) const { return counts_[lane] == capacity; }

    /// The lane must not be full.
    void push(Index lane, double r, double rf, double weight) {
        Slot& slot = slots_[counts_[lane]++];
        slot.r[lane] = r;
        slot.rf[lane] = rf;
        slot.weight[lane] = weight;
    }

    /// Empties the queue into one running sum per exponent.
    void flush(const MppmSeries& series, Worker& worker) {
        Lanes filled;
        int depth = 0;
        for (Index lane = 0; lane < lanes; ++lane) {
            filled[lane] = counts_[lane];
            depth = counts_[lane] > depth ? counts_[lane] : depth;
            counts_[lane] = 0;
        }
        if (depth == 0) return;
        Vec x[capacity], weights[capacity];
        for (int i = 0; i < depth; ++i) {
            const Mask used = filled.load() > static_cast<double>(i);
            x[i] = log_excess(zero_unless(used, slots_[i].r.load()),
                              zero_unless(used, slots_[i].rf.load()));
            weights[i] = zero_unless(used, slots_[i].weight.load());
        }
        sums_.resize(series.exponents.size());
        ExactSum* sums = sums_.data();
        Index n_runs = 0;
        for (const MppmSeries::Run& run : series.runs) {
            if (++n_runs % 64 == 0) worker.checkpoint();
            add_run(run, x, weights, depth, sums);
            sums += run.count;
        }
    }

    /// Of all that has been flushed, for the exponent at `place` in the runs.
    Vec sum(Index place) const { return sums_.empty() ? Vec(0.0) : sums_.data()[place].value(); }

  private:
    struct Slot {
        Lanes r;
        Lanes rf;
        Lanes weight;
    };

    static void add_run(MppmSeries::Run run, const Vec* x, const Vec* weights, int depth,
                        ExactSum* sums) {
        Vec terms[capacity], factors[capacity], increments[capacity];
        ExactSum sum = sums[0];
        for (Index i = 0; i < depth; ++i) {
            terms[i] = weights[i] * exp_minus_one(run.first * x[i]);
            sum.add(terms[i]);
        }
        sums[0] = sum;
        if (run.count == 1) return;

        // q^(a + s) - 1 = (q^a - 1) q^s + (q^s - 1). Both parts have one sign, so nothing cancels.
        for (Index i = 0; i < depth; ++i) {
            const Vec growth = exp_minus_one(run.step * x[i]);
            factors[i] = growth + 1.0;
            increments[i] = weights[i] * growth;
        }
        for (Index k = 1; k < run.count; ++k) {
            sum = sums[k];
            for (Index i = 0; i < depth; ++i) {
                terms[i] = xsimd::fma(terms[i], factors[i], increments[i]);
                sum.add(terms[i]);
            }
            sums[k] = sum;
        }
    }

    int counts_[lanes];
    std::vector<ExactSum> sums_;
    Slot slots_[capacity]{};
};

}  // namespace fundproof::FUNDPROOF_ISA
