#include "kernels/resampling/resampled_tails.hpp"

#include "core/widen.hpp"
#include "kernels/resampling/row_counts.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

constexpr Index tile = ResampledTailsTask::tile;
/// The vectors of replicates that walk together, and their steps between looks at who is done.
constexpr int abreast = 4;
constexpr Index stride = 8;
static_assert(tile % (abreast * int_lanes) == 0);

/// AVX-512 has byte arithmetic only in an extension that we do not ask for.
using Bytes = std::uint8_t __attribute__((vector_size(sizeof(Vec) > 16 ? 32 : 16)));

[[gnu::always_inline]] inline Bytes load_all_bytes(const std::uint8_t* source) {
    Bytes bytes;
    std::memcpy(&bytes, source, sizeof bytes);
    return bytes;
}

template <Index n>
[[gnu::always_inline]] inline bool all_zero(const Bytes (&vectors)[n]) {
    using Words = std::uint64_t __attribute__((vector_size(sizeof(Bytes))));
    Words words = {};
    for (const Bytes bytes : vectors) words |= Words(bytes);
    std::uint64_t any = 0;
    for (std::size_t i = 0; i < sizeof words / sizeof any; ++i) any |= words[i];
    return any == 0;
}

template <Index n>
[[gnu::always_inline]] inline void widen_bytes(const Bytes (&vectors)[n], std::int32_t* out) {
    std::uint8_t bytes[sizeof vectors];
    std::memcpy(bytes, vectors, sizeof bytes);
    for (std::size_t i = 0; i < sizeof bytes; i += int_lanes) {
        bytes_as_ints(bytes + i).store_aligned(out + i);
    }
}

class TailWalker {
  public:
    explicit TailWalker(const ResampledTailsTask& task)
        : task_(task), counts_(task.plan), all_sorted_(task.plan.n_rows) {}

    void fill_tile(Index first, Worker& worker) {
        const Index n_replicates = task_.plan.n_replicates;
        const Index width = smaller(tile, n_replicates - first);
        counts_.count(first);
        for (Index f = 0; f < task_.n_funds; ++f) {
            FundTail fund = task_.funds[f];
            count_periods(fund);
            for (Index s = 0; s < task_.n_shares; ++s) {
                const double share = task_.shares[s];
                if (!walk(fund, share)) {
                    sort_lowest(fund.record, task_.plan.n_rows, fund.n_present, all_sorted_.data());
                    fund.lowest = all_sorted_.data();
                    fund.n_lowest = fund.n_present;
                    walk(fund, share);
                }
                double* out = task_.out + (f * task_.n_shares + s) * n_replicates + first;
                for (Index i = 0; i < width; ++i) out[i] = losses_[i];
            }
            if (f % 256 == 0) worker.checkpoint();
        }
    }

  private:
    void count_periods(const FundTail& fund) {
        const Ints length = static_cast<std::int32_t>(task_.plan.length);
        for (Index lane = 0; lane < tile; lane += abreast * int_lanes) {
            Ints sums[abreast] = {};
            for (Index j = 0; j < fund.n_listed; ++j) {
                const std::uint8_t* counts = counts_.of(fund.listed[j]) + lane;
                for (int v = 0; v < abreast; ++v) sums[v] += bytes_as_ints(counts + v * int_lanes);
            }
            for (int v = 0; v < abreast; ++v) {
                (fund.lists_missing ? length - sums[v] : sums[v])
                    .store_aligned(periods_ + lane + v * int_lanes);
            }
        }
        for (Index i = 0; i < tile; ++i) sizes_[i] = periods_[i];
    }

    /// False if some replicate needs more of the fund's returns than are sorted.
    bool walk(const FundTail& fund, double share) {
        return task_.means ? walk_means(fund, share) : walk_quantiles(fund, share);
    }

    static Mask long_enough(Vec size) { return size >= ResampledTailsTask::least_size; }

    bool walk_means(const FundTail& fund, double share) {
        for (Index lane = 0; lane < tile; lane += abreast * lanes) {
            Vec size[abreast], rest[abreast], sums[abreast] = {};
            for (int v = 0; v < abreast; ++v) {
                rest[v] = size[v] = Vec::load_aligned(sizes_ + lane + v * lanes) * share;
            }
            for (Index j = 0; xsimd::any(rest[0] + rest[1] + rest[2] + rest[3] > 0.0);) {
                if (j == fund.n_lowest) return false;
                for (const Index end = smaller(j + stride, fund.n_lowest); j < end; ++j) {
                    const std::uint8_t* counts = counts_.of(fund.lowest[j].row) + lane;
                    const Vec value = fund.lowest[j].value;
                    for (int v = 0; v < abreast; ++v) {
                        const Vec taken = lower(bytes_as_doubles(counts + v * lanes), rest[v]);
                        rest[v] -= taken;
                        sums[v] = xsimd::fnma(taken, value, sums[v]);
                    }
                }
            }
            for (int v = 0; v < abreast; ++v) {
                nan_unless(long_enough(size[v]), sums[v] / size[v])
                    .store_aligned(losses_ + lane + v * lanes);
            }
        }
        return true;
    }

    /// Passes the entries that are below every replicate's quantile, a stride at a time, and
    /// returns their number. `rests_` is then `below` less their counts.
    Index skip_safely(const FundTail& fund, const std::int32_t* below) {
        std::memcpy(rests_, below, sizeof rests_);
        for (Index start = 0;; start += stride) {
            if (start + stride > fund.n_lowest) return start;
            // So few counts cannot carry out of a byte, so they are added four to an integer.
            alignas(Vec) std::uint8_t totals[tile];
            for (Index i = 0; i < tile; i += 4 * int_lanes) {
                Ints sum = 0;
                for (Index j = start; j < start + stride; ++j) {
                    Ints counts;
                    std::memcpy(&counts.data, counts_.of(fund.lowest[j].row) + i, sizeof counts);
                    sum += counts;
                }
                std::memcpy(totals + i, &sum.data, sizeof sum);
            }
            Ints rests[tile / int_lanes], signs = 0;
            for (Index v = 0; v < tile / int_lanes; ++v) {
                rests[v] = Ints::load_aligned(rests_ + v * int_lanes) -
                           bytes_as_ints(totals + v * int_lanes);
                signs |= rests[v];
            }
            if (xsimd::any(signs < 0)) return start;
            for (Index v = 0; v < tile / int_lanes; ++v)
                rests[v].store_aligned(rests_ + v * int_lanes);
        }
    }

    /// From `start` on, finds the entries that take each running count past its rest, and past one
    /// more. False if the sorted ones run out.
    bool find_entries(const FundTail& fund, Index start) {
        for (Index lane = 0; lane < tile; lane += abreast * int_lanes) {
            Ints rest[abreast], low[abreast], high[abreast];
            for (int v = 0; v < abreast; ++v) {
                rest[v] = Ints::load_aligned(rests_ + lane + v * int_lanes) + 1;
                low[v] = high[v] = 0;
            }
            // The sign bit survives only if all are negative.
            for (Index j = start; xsimd::any((rest[0] & rest[1] & rest[2] & rest[3]) >= 0);) {
                if (j == fund.n_lowest) return false;
                for (const Index end = smaller(j + stride, fund.n_lowest); j < end; ++j) {
                    const std::uint8_t* counts = counts_.of(fund.lowest[j].row) + lane;
                    for (int v = 0; v < abreast; ++v) {
                        rest[v] -= bytes_as_ints(counts + v * int_lanes);
                        low[v] = xsimd::incr_if(low[v], rest[v] > 0);
                        high[v] = xsimd::incr_if(high[v], rest[v] > -1);
                    }
                }
            }
            for (int v = 0; v < abreast; ++v) {
                low[v].store_aligned(lows_ + lane + v * int_lanes);
                high[v].store_aligned(highs_ + lane + v * int_lanes);
            }
        }
        return true;
    }

    /// The same, four times as wide. False also if the walk is too long for a byte.
    bool find_entries_in_bytes(const FundTail& fund, Index start) {
        constexpr Index width = sizeof(Bytes), n_vectors = tile / width, most = 255;
        std::uint8_t bytes[tile];
        std::int32_t any = 0;
        for (Index i = 0; i < tile; ++i) {
            any |= rests_[i] + 2;
            bytes[i] = static_cast<std::uint8_t>(rests_[i] + 2);
        }
        if (any > most) return false;
        Bytes rest[n_vectors], low[n_vectors] = {}, high[n_vectors] = {};
        for (Index v = 0; v < n_vectors; ++v) rest[v] = load_all_bytes(bytes + v * width);
        const Index last = smaller(start + most, fund.n_lowest);
        for (Index j = start; !all_zero(rest);) {
            if (j == last) return false;
            for (const Index end = smaller(j + stride, last); j < end; ++j) {
                const std::uint8_t* counts = counts_.of(fund.lowest[j].row);
                for (Index v = 0; v < n_vectors; ++v) {
                    const Bytes count = load_all_bytes(counts + v * width), now = rest[v];
                    rest[v] = now - (count < now ? count : now);
                    low[v] -= Bytes(rest[v] > 1);
                    high[v] -= Bytes(rest[v] > 0);
                }
            }
        }
        widen_bytes(low, lows_);
        widen_bytes(high, highs_);
        return true;
    }

    bool walk_quantiles(const FundTail& fund, double share) {
        alignas(Vec) double places[tile];
        alignas(Vec) std::int32_t below[tile];
        for (Index lane = 0; lane < tile; lane += lanes) {
            const Vec n = Vec::load_aligned(sizes_ + lane);
            // At -2, a replicate that is too short is done before the walk begins.
            xsimd::select(long_enough(n * share), (n - 1.0) * share, Vec(-2.0))
                .store_aligned(places + lane);
        }
        for (Index i = 0; i < tile; ++i) below[i] = static_cast<std::int32_t>(places[i]);

        // The order statistic k is the entry that takes the running count past k.
        const Index start = skip_safely(fund, below);
        if (!find_entries_in_bytes(fund, start) && !find_entries(fund, start)) return false;
        const RankedReturn* const entries = fund.lowest + start;
        for (Index i = 0; i < tile; ++i) {
            losses_[i] = not_a_number;
            if (below[i] < 0) continue;
            const double low = entries[lows_[i]].value, high = entries[highs_[i]].value;
            losses_[i] = (low - high) * (places[i] - below[i]) - low;
        }
        return true;
    }

    const ResampledTailsTask& task_;
    RowCounts<tile> counts_;
    Buffer<RankedReturn> all_sorted_;
    alignas(Vec) std::int32_t periods_[tile], rests_[tile], lows_[tile], highs_[tile];
    alignas(Vec) double sizes_[tile], losses_[tile];
};

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::resampled_tails<fundproof::Isa::FUNDPROOF_ISA>(const ResampledTailsTask& task,
                                                               Worker& worker) {
    FUNDPROOF_ISA::TailWalker walker(task);
    for (Range tiles{}; worker.next(tiles);) {
        for (Index i = tiles.begin; i < tiles.end; ++i) walker.fill_tile(i * task.tile, worker);
    }
}
