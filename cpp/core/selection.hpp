#pragma once
// Order statistics near one end of a sample, without sorting the rest.

#include <cstdint>

#include "core/scratch.hpp"

namespace fundproof {

struct Tail {
    double quantile;  ///< NumPy's linear one.
    double mean;      ///< Of the lowest share, the boundary value counting by its fraction.
};

struct OrderStatistic {
    double value;
    Index n_below;
    Index n_equal;
};

/// Holds its scratch space, so keep one for each thread.
class TailFinder {
  public:
    /// `values` holds no NaN. Without values or a share, all is NaN; above a half, the mean is.
    Tail find(const double* values, Index n, double share);

    /// The value with this rank, from 1 to `n`.
    OrderStatistic at_rank(const double* values, Index n, Index rank);

  private:
    Scratch<double> kept_;
};

struct RankedReturn {
    double value;
    std::int32_t row;
};

/// Writes the `count` lowest numbers of `record` in ascending order; there must be so many.
/// `out` needs room for `n` entries.
void sort_lowest(const double* record, Index n, Index count, RankedReturn* out);

}  // namespace fundproof
