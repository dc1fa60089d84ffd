#pragma once
#include <vector>

#include "core/threads.hpp"
#include "core/vector_math.hpp"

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
        slot.value[lane] = r;
        slot.rf[lane] = rf;
        slot.weight[lane] = weight;
    }

    /// Empties the queue into one running sum per exponent.
    void flush(const double* exponents, Index n_exponents, Worker& worker) {
        seal();
        sums_.resize(static_cast<std::size_t>(n_exponents));
        for (Index i = 0; i < n_exponents; ++i) {
            if (i % 64 == 63) worker.checkpoint();
            add_queue(exponents[i], sums_.data()[i]);
        }
        for (Index& count : counts_) count = 0;
        depth_ = 0;
    }

    /// Call once, after the last `push` and before `sum`.
    void seal() {
        for (Index i = 0; i < depth_; ++i) {
            slots_[i].value = Lanes(log_excess(slots_[i].value.load(), slots_[i].rf.load()));
        }
    }

    /// `a` is exponent number `i` of those given to `flush`.
    Vec sum(Index i, double a) const {
        ExactSum total = sums_.empty() ? ExactSum{} : sums_.data()[i];
        add_queue(a, total);
        return total.value();
    }

  private:
    struct Slot {
        Lanes value;  ///< The return; its log excess once sealed.
        Lanes rf;
        Lanes weight;
    };

    void add_queue(double a, ExactSum& total) const {
        for (Index i = 0; i < depth_; ++i) {
            total.add(slots_[i].weight.load() * exp_minus_one(a * slots_[i].value.load()));
        }
    }

    Index depth_;
    Index counts_[lanes];
    std::vector<ExactSum> sums_;
    Slot slots_[capacity];
};

}  // namespace fundproof::FUNDPROOF_ISA
