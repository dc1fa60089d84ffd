#include "kernels/resampling/resampled_sums.hpp"

#include "core/column_sums.hpp"
#include "core/widen.hpp"
#include "kernels/resampling/row_counts.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

constexpr Index tile = ResampledSumsTask::tile;
// The sums of three vectors of replicates by so many series fill three quarters of the registers.
constexpr int n_vectors = 3, most_series = n_registers / 4;
constexpr Index strip = n_vectors * lanes;
static_assert(tile % strip == 0);
/// A tile's counts for so many rows stay in L2 as doubles.
constexpr Index chunk_rows = 1280;

/// Adds `Count` series' sums over `n_rows` to the first `width` replicates of a strip.
template <int Count>
[[gnu::noinline]] void add_strip(const Vec* counts, Index n_rows, const double* terms,
                                 Index terms_stride, double* out, Index out_stride, Index width) {
    Vec sums[Count][n_vectors] = {};
    for (Index row = 0; row < n_rows; ++row, counts += n_vectors) {
#pragma GCC unroll 8
        for (int s = 0; s < Count; ++s) {
            const Vec term = terms[s * terms_stride + row];
#pragma GCC unroll 4
            for (int v = 0; v < n_vectors; ++v)
                sums[s][v] = xsimd::fma(counts[v], term, sums[s][v]);
        }
    }
    alignas(Vec) double spilled[Count][strip];
#pragma GCC unroll 8
    for (int s = 0; s < Count; ++s) {
#pragma GCC unroll 4
        for (int v = 0; v < n_vectors; ++v) sums[s][v].store_aligned(spilled[s] + v * lanes);
    }
    for (int s = 0; s < Count; ++s) {
        for (Index i = 0; i < width; ++i) out[s * out_stride + i] += spilled[s][i];
    }
}

void run(const ResampledSumsTask& task, Worker& worker) {
    const Index n = task.plan.n_rows, n_replicates = task.plan.n_replicates;
    RowCounts<tile> bytes(task.plan);
    const Buffer<Vec> counts(smaller(n, chunk_rows) * tile / lanes);

    const auto add_chunk = [&](Index first, Index width, Index start, Index n_rows) {
        Vec* next = counts.data();
        for (Index lane = 0; lane < tile; lane += strip) {
            for (Index row = start; row < start + n_rows; ++row) {
                for (int v = 0; v < n_vectors; ++v) {
                    *next++ = bytes_as_doubles(bytes.of(row) + lane + v * lanes);
                }
            }
        }
        in_batches<most_series>(task.n_series, [&]<int Count>(Index series) {
            double* out = task.sums + series * n_replicates + first;
            for (Index s = 0; start == 0 && s < Count; ++s) {
                for (Index i = 0; i < width; ++i) out[s * n_replicates + i] = 0;
            }
            for (Index lane = 0; lane < width; lane += strip) {
                add_strip<Count>(&counts[lane / lanes * n_rows], n_rows,
                                 task.terms + series * n + start, n, out + lane, n_replicates,
                                 smaller(strip, width - lane));
            }
        });
    };
    for (Range tiles{}; worker.next(tiles);) {
        for (Index first = tiles.begin * tile; first < tiles.end * tile; first += tile) {
            bytes.count(first);
            for (Index start = 0; start < n; start += chunk_rows) {
                add_chunk(first, smaller(tile, n_replicates - first), start,
                          smaller(chunk_rows, n - start));
                worker.checkpoint();
            }
        }
    }
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::resampled_sums<fundproof::Isa::FUNDPROOF_ISA>(const ResampledSumsTask& task,
                                                              Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
