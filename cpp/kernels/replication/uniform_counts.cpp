#include "kernels/replication/uniform_counts.hpp"

#include <cstring>
#include <utility>

#include "core/normal_draws.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// A draw is the number of one of 2^52 equal parts of the unit interval.
using Draw = std::uint64_t;
constexpr int draw_bits = 52;
// The same in every instruction set, which therefore all make the same draws.
constexpr Index n_streams = 8, n_vectors = n_streams / lanes;
/// Drawn at once, and tallied while they are in L1.
constexpr Index batch = 1024;

class Drawer {
  public:
    /// For the streams of one vector, the first of which is `stream` in the block.
    Drawer(const UniformCountsTask& task, Index block, Index stream)
        : streams_(task.key, block * n_streams + stream), n_strata_(task.n_strata), strata_(0.0) {
        for (Index lane = 0; lane < lanes; ++lane) {
            strata_.data[lane] =
                static_cast<double>((block * task.block + stream + lane) % n_strata_);
        }
    }

    /// Every `n_streams` places of a batch get a vector.
    void fill(Draw* out) {
        VectorStreams streams = streams_;  // A copy stays in registers.
        const auto store = [out](Index i, RandomBits draws) {
            std::memcpy(out + i, &draws, sizeof draws);
        };
        if (n_strata_ == 1) {
            for (Index i = 0; i < batch; i += n_streams) store(i, streams.next() >> 12);
        } else {
            const Vec count = static_cast<double>(n_strata_), width = 1.0 / count;
            const Vec stride = static_cast<double>(n_streams % n_strata_);
            Vec strata = strata_;
            for (Index i = 0; i < batch; i += n_streams) {
                const Vec above_one = 1.0 + (strata + to_uniform(streams.next())) * width;
                store(i, as_bits(lower(above_one, 2 - 0x1p-52)) - as_bits(1.0));
                strata += stride;
                strata -= zero_unless(strata >= count, count);
            }
            strata_ = strata;
        }
        streams_ = streams;
    }

  private:
    VectorStreams streams_;
    const Index n_strata_;
    Vec strata_;
};

/// A draw's leading bits say where among the thresholds its search starts, and most end there.
class Tally {
  public:
    explicit Tally(const UniformCountsTask& task)
        : task_(task),
          shift_(draw_bits - cell_bits(task.n_thresholds)),
          starts_((Index{1} << (draw_bits - shift_)) + 1),
          bins_(task.n_thresholds + 1) {
        Draw cell = 0;
        for (Index k = 0; k <= task.n_thresholds; ++k) {
            const double top = k < task.n_thresholds ? task.thresholds[k] : 1.0;
            bins_[k] = {static_cast<Draw>(top * 0x1p52), 0};
            while (cell <= bins_[k].top >> shift_) {
                starts_.data()[cell++] = static_cast<std::uint32_t>(k);
            }
        }
    }

    void add(const Draw* draws, Index n) {
        const std::uint32_t* const starts = starts_.data();
        Bin* const bins = bins_.data();
        const int shift = shift_;
#pragma GCC unroll 4
        for (Index i = 0; i < n; ++i) {
            const Draw draw = draws[i];
            Index k = starts[draw >> shift];
            k += draw >= bins[k].top;  // Too common for a branch.
            while (draw >= bins[k].top) [[unlikely]]
                ++k;
            ++bins[k].count;
        }
    }

    void report() const {
        for (Index k = 0; k <= task_.n_thresholds; ++k) {
            if (bins_[k].count)
                __atomic_fetch_add(task_.counts + k, bins_[k].count, __ATOMIC_RELAXED);
        }
    }

  private:
    struct Bin {
        Draw top;  ///< The first draw beyond it.
        std::int64_t count;
    };

    static int cell_bits(Index n_thresholds) {
        int bits = 11;
        while (bits < 22 && Index{1} << bits < 2 * n_thresholds) ++bits;
        return bits;
    }

    const UniformCountsTask& task_;
    const int shift_;
    const Buffer<std::uint32_t> starts_;
    const Buffer<Bin> bins_;
};

template <Index... vector>
void count_block(const UniformCountsTask& task, Index block, Tally& tally,
                 std::integer_sequence<Index, vector...>) {
    Drawer drawers[] = {{task, block, vector * lanes}...};
    alignas(Vec) Draw draws[batch];
    for (Index left = smaller(task.block, task.n_draws - block * task.block); left > 0;
         left -= batch) {
        (drawers[vector].fill(draws + vector * lanes), ...);
        tally.add(draws, smaller(batch, left));
    }
}

void run(const UniformCountsTask& task, Worker& worker) {
    Tally tally(task);
    for (Range blocks{}; worker.next(blocks);) {
        for (Index block = blocks.begin; block < blocks.end; ++block) {
            count_block(task, block, tally, std::make_integer_sequence<Index, n_vectors>());
        }
    }
    tally.report();
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::uniform_counts<fundproof::Isa::FUNDPROOF_ISA>(const UniformCountsTask& task,
                                                              Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
