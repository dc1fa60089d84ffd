#include "core/ranking.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

namespace fundproof {
namespace {

using Key = std::uint64_t;  ///< A coarse value above its row.
constexpr Key row_bits = 0xffffffff;

/// The bits of the nearest float, changed so that they sort as it does.
Key coarse(double value) {
    static_assert(std::numeric_limits<float>::is_iec559);  // Huge values then become infinite.
    const float rounded = static_cast<float>(value) + 0.0f;
    const auto bits = std::bit_cast<std::uint32_t>(rounded);
    return Key{bits ^ (0x80000000u | (0u - (bits >> 31)))} << 32;
}

/// Sorts by the highest three digits, and so leaves the result in `spare`.
template <int digit_bits>
void radix_sort(Key* keys, Key* spare, Index n, Worker& worker) {
    const auto digit = [](Key key, int pass) {
        return key >> (64 - (3 - pass) * digit_bits) & ((1 << digit_bits) - 1);
    };
    std::uint32_t starts[3][1 << digit_bits] = {};
    for (Index i = 0; i < n; ++i) {
        for (int pass = 0; pass < 3; ++pass) ++starts[pass][digit(keys[i], pass)];
    }
    std::uint32_t totals[3] = {};
    for (int value = 0; value < 1 << digit_bits; ++value) {
        for (int pass = 0; pass < 3; ++pass) {
            totals[pass] += std::exchange(starts[pass][value], totals[pass]);
        }
    }
    for (int pass = 0; pass < 3; ++pass) {
        for (Index i = 0; i < n; ++i) spare[starts[pass][digit(keys[i], pass)]++] = keys[i];
        std::swap(keys, spare);
        if (digit_bits > 8) worker.checkpoint();
    }
}

template <class IsCounted>
Ties count_ties(const Ranked& x, IsCounted is_counted) {
    Index pairs = 0, run = 0;
    double doubled_triples = 0;
    Level level = -1;
    for (Index i = 0; i < x.n_tied; ++i) {
        const RankedRow entry = x.tied[i];
        // Masks, as branches would be mispredicted.
        run &= -Index{entry.level == level};
        level = entry.level;
        const Index counted = is_counted(entry.row), earlier = run & -counted;
        pairs += earlier;
        doubled_triples += static_cast<double>(earlier * (run - 1));
        run += counted;
    }
    return {static_cast<double>(pairs), doubled_triples / 2};
}

}  // namespace

const Key* Ranker::sorted_rows(Index n, Worker& worker) {
    Key* keys = spare_.room(n);
    const bool is_long = n > 8192;
    (is_long ? radix_sort<11> : radix_sort<8>)(keys_.data(), keys, n, worker);
    // The few values that those digits do not tell apart.
    const int ignored_bits = is_long ? 32 : 40;
    const auto lower = [values = values_.data()](Key a, Key b) {
        return values[a & row_bits] < values[b & row_bits];
    };
    for (Index begin = 0, end; begin < n; begin = end) {
        end = begin + 1;
        while (end < n && (keys[end] ^ keys[begin]) >> ignored_bits == 0) ++end;
        if (end - begin > 1 && !std::is_sorted(keys + begin, keys + end, lower)) {
            std::sort(keys + begin, keys + end, lower);
        }
    }
    return keys;
}

void Ranker::rank(const FundView& fund, double sign, Worker& worker, Ranked& out) {
    double* values = values_.room(fund.n_periods);
    Key* keys = keys_.room(fund.n_periods);
    const Index n = out.n = close_up(fund, [=](Index slot, Index row, double value) {
        values[row] = sign * value;
        keys[slot] = coarse(sign * value) | static_cast<Key>(row);
    });
    const auto row_of = [](Key key) { return static_cast<std::int32_t>(key & row_bits); };
    out.span = n == 0 ? Range{} : Range{row_of(keys[0]), row_of(keys[n - 1]) + 1};

    const Key* sorted = sorted_rows(n, worker);
    RankedRow* order = out.order.room(n);
    Level* levels = out.level.room(fund.n_periods);
    std::fill_n(levels, fund.n_periods, -1);
    Level level = -1;
    double previous = std::numeric_limits<double>::quiet_NaN();
    for (Index i = 0; i < n; ++i) {
        const std::int32_t row = row_of(sorted[i]);
        level += std::exchange(previous, values[row]) != values[row];
        order[i] = {row, levels[row] = level};
    }
    out.n_levels = level + 1;

    std::uint64_t* present = out.present.room((fund.n_periods + 63) / 64);
    for (Index first = 0; first < fund.n_periods; first += 64) {
        const Index end = std::min(first + 64, fund.n_periods);
        std::uint64_t bits = 0;
        for (Index row = first; row < end; ++row) bits = bits << 1 | (levels[row] >= 0);
        present[first / 64] = bits;
    }

    Index n_tied = 0;
    RankedRow* tied = out.tied.room(std::min(n, 2 * (n - out.n_levels) + 1));
    for (Index i = 0; out.n_levels < n && i < n; ++i) {
        tied[n_tied] = order[i];
        n_tied += (i > 0 && order[i - 1].level == order[i].level) |
                  (i + 1 < n && order[i + 1].level == order[i].level);
    }
    out.n_tied = n_tied;
    out.ties = count_ties(out, [](Index) { return true; });
}

Index count_common(const Ranked& x, const Ranked& y) {
    const Index begin = std::max(x.span.begin, y.span.begin),
                end = std::min(x.span.end, y.span.end);
    if (end <= begin) return 0;
    if (x.n == x.span.end - x.span.begin && y.n == y.span.end - y.span.begin) return end - begin;
    Index n = 0;
    for (Index word = begin / 64; word <= (end - 1) / 64; ++word) {
        n += std::popcount(x.present[word] & y.present[word]);
    }
    return n;
}

Ties ties_among(const Ranked& x, const Ranked& y, Index n_common) {
    if (n_common == x.n) return x.ties;
    return count_ties(x, [&y](Index row) { return y.has(row); });
}

void CommonPeriods::find(const Ranked& x_series, const Ranked& y_series) {
    Level *xs = x.room(x_series.n), *ys = y.room(x_series.n);
    const RankedRow* order = x_series.order.data();
    const Level* y_levels = y_series.level.data();
    Index slot = 0;
    for (Index i = 0, end = x_series.n; i < end; ++i) {
        const Level level = y_levels[order[i].row];
        xs[slot] = order[i].level;
        ys[slot] = level;
        slot += level >= 0;
    }
    n = slot;
}

bool CommonPeriods::rank(const Ranked& x_series, const Ranked& y_series) {
    find(x_series, y_series);
    if (n < 2) return false;
    if (x_series.n_tied > 0) return to_ranks(x.data(), x_series) && to_ranks(y.data(), y_series);
    for (Index i = 0; i < n; ++i) x[i] = static_cast<Level>(2 * i + 2);
    return to_ranks(y.data(), y_series);
}

bool CommonPeriods::to_ranks(Level* levels, const Ranked& series) {
    if (series.n_levels == n && series.n == n) {
        for (Index i = 0; i < n; ++i) levels[i] = 2 * levels[i] + 2;
        return true;
    }
    Level* counts = counts_.zeros(series.n_levels);
    for (Index i = 0; i < n; ++i) ++counts[levels[i]];
    if (counts[levels[0]] == n) return false;
    Level start = 1;
    for (Index level = 0; level < series.n_levels; ++level) {
        start += 2 * std::exchange(counts[level], start + counts[level]);
    }
    for (Index i = 0; i < n; ++i) levels[i] = counts[levels[i]];
    return true;
}

}  // namespace fundproof
