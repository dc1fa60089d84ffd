#pragma once
// A series is sorted once. Its ranks among the periods that it shares with another then follow in
// linear time.

#include <cstdint>

#include "core/fund_reader.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// A level counts the distinct values below one. Doubled ranks must fit too, hence the limit.
using Level = std::int32_t;
inline constexpr Index most_ranked_periods = (Index{1} << 30) - 2;

struct RankedRow {
    std::int32_t row;
    Level level;
};

/// How many pairs and triples of periods have one value.
struct Ties {
    double pairs = 0;
    double triples = 0;
};

struct Ranked {
    Index n = 0;
    Index n_levels = 0;
    Index n_tied = 0;
    Range span{};                    ///< From the first value to the last.
    Scratch<RankedRow> order;        ///< Lowest first.
    Scratch<RankedRow> tied;         ///< Those of `order` that share their level.
    Scratch<Level> level;            ///< By row; -1 if missing.
    Scratch<std::uint64_t> present;  ///< A bit for each row.
    Ties ties;

    bool has(Index row) const { return level[row] >= 0; }
};

/// Holds its scratch space, so keep one for each thread.
class Ranker {
  public:
    /// Ranks sign * value.
    void rank(const FundView& fund, double sign, Worker& worker, Ranked& out);

  private:
    const std::uint64_t* sorted_rows(Index n, Worker& worker);

    Scratch<double> values_;
    Scratch<std::uint64_t> keys_, spare_;
};

Index count_common(const Ranked& x, const Ranked& y);

/// The ties of `x` in the `n_common` periods that `y` has too.
Ties ties_among(const Ranked& x, const Ranked& y, Index n_common);

/// The periods that two series share, in ascending order of x.
class CommonPeriods {
  public:
    /// Fills `x` and `y` with levels.
    void find(const Ranked& x_series, const Ranked& y_series);

    /// The same, with twice the average ranks among these periods. False if either is constant.
    bool rank(const Ranked& x_series, const Ranked& y_series);

    Index n = 0;
    Scratch<Level> x, y;

  private:
    bool to_ranks(Level* levels, const Ranked& series);

    Scratch<Level> counts_;
};

}  // namespace fundproof
