#include "kernels/normal_counts.hpp"

#include "core/normal_draws.hpp"
#include "core/normal_law.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

// The same in every instruction set, which therefore all make the same draws.
constexpr Index n_streams = 8, block = NormalCountsTask::block;

void draw_block(const NormalCountsTask& task, Index number, double* draws) {
    for (Index stream = 0; stream < n_streams; stream += lanes) {
        VectorStreams streams(task.key, number * n_streams + stream);
        if (task.n_strata == 1) {
            for (Index i = stream; i < block; i += 2 * n_streams) {
                const auto [first, second] = draw_normals(streams);
                first.store_aligned(draws + i);
                second.store_aligned(draws + i + n_streams);
            }
            continue;
        }
        const Vec n_strata = static_cast<double>(task.n_strata);
        const Vec stride = static_cast<double>(n_streams % task.n_strata);
        Vec strata = 0.0;
        for (Index lane = 0; lane < lanes; ++lane) {
            strata.data[lane] =
                static_cast<double>((number * block + stream + lane) % task.n_strata);
        }
        for (Index i = stream; i < block; i += n_streams) {
            const Vec within = to_uniform(streams.next());
            normal_quantile(strata + within, (n_strata - strata) - within).store_aligned(draws + i);
            strata += stride;
            strata -= zero_unless(strata >= n_strata, n_strata);
        }
    }
}

/// An even grid says where among the thresholds each search starts, and most end there.
class Tally {
  public:
    explicit Tally(const NormalCountsTask& task)
        : task_(task),
          n_cells_(larger(4096, smaller(2 * task.n_thresholds, 1 << 22))),
          starts_(n_cells_ + 1),
          bins_(task.n_thresholds + 1) {
        Index cell = 0;
        for (Index k = 0; k <= task.n_thresholds; ++k) {
            bins_[k] = {k < task.n_thresholds ? task.thresholds[k] : infinity, 0};
            const auto last = static_cast<Index>(place(bins_[k].top).get(0));
            while (cell <= last) starts_[cell++] = static_cast<std::uint32_t>(k);
        }
    }

    void add(double* draws, Index n) {
        alignas(Vec) double places[block];
        for (Index i = 0; i < block; i += lanes) {
            const Vec signed_draw = Vec::load_aligned(draws + i);
            const Vec draw = task_.folded ? xsimd::abs(signed_draw) : signed_draw;
            draw.store_aligned(draws + i);
            place(draw).store_aligned(places + i);
        }
        const std::uint32_t* starts = starts_.data();
        Bin* bins = bins_.data();
        for (Index i = 0; i < n; ++i) {
            Bin* bin = bins + starts[static_cast<Index>(places[i])];
            bin += draws[i] > bin->top;  // Too common for a branch.
            while (draws[i] > bin->top) [[unlikely]]
                ++bin;
            ++bin->count;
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
        double top;
        std::int64_t count;
    };

    Vec place(Vec z) const {
        constexpr double reach = 4;
        return (lower(higher(z, -reach), reach) + reach) *
               (static_cast<double>(n_cells_) / (2 * reach));
    }

    const NormalCountsTask& task_;
    const Index n_cells_;
    const Buffer<std::uint32_t> starts_;
    const Buffer<Bin> bins_;
};

void run(const NormalCountsTask& task, Worker& worker) {
    Tally tally(task);
    alignas(Vec) double draws[block];
    for (Range blocks{}; worker.next(blocks);) {
        for (Index number = blocks.begin; number < blocks.end; ++number) {
            draw_block(task, number, draws);
            tally.add(draws, smaller(block, task.n_draws - number * block));
        }
    }
    tally.report();
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::normal_counts<fundproof::Isa::FUNDPROOF_ISA>(const NormalCountsTask& task,
                                                             Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
