#pragma once
#include "core/block_mean.hpp"
#include "core/column_sums.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums the columns of a table that all funds share, over the periods that each fund has. A block
/// without gaps costs one addition a column.
class OwnSums {
  public:
    /// `target` is by period, and NaN in one that is left out.
    OwnSums(PeriodTable table, const double* target, Index n_periods)
        : table_(table),
          target_(target),
          full_counts_(n_periods / block_periods + 1),
          full_blocks_((n_periods / block_periods + 1) * table.n_columns) {
        // By the same steps as for a block with gaps, so that a fund gets the same bits either way.
        const Buffer<Vec> sums(table.n_columns);
        Vec ones[block_periods];
        for (Index first = 0; first < n_periods; first += block_periods) {
            const Index n_rows = smaller(block_periods, n_periods - first);
            double& count = full_counts_[first / block_periods] = 0;
            for (Index row = 0; row < n_rows; ++row) {
                const double one = target[first + row] == target[first + row] ? 1 : 0;
                ones[row] = one;
                count += one;
            }
            fill(sums.data(), table.n_columns, 0.0);
            add_weighted(ones, first, n_rows, sums.data());
            for (Index k = 0; k < table.n_columns; ++k) full_block(first)[k] = sums[k].data[0];
        }
    }

    /// `n` counts each fund's periods in the block.
    void add(const Block& block, Vec n, Vec* totals) const {
        const Index first = block.first_period;
        const Mask full = n == full_counts_[first / block_periods];
        if (xsimd::all(full | (n == 0.0))) {
            const double* sums = full_block(first);
            for (Index k = 0; k < table_.n_columns; ++k) totals[k] += zero_unless(full, sums[k]);
            return;
        }
        Vec present[block_periods];
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec x = less_target(block, target_ + first, row);
            present[row] = zero_unless(x == x, 1.0);
        }
        add_weighted(present, first, block.n_periods, totals);
    }

    void add_weighted(const Vec* weights, Index first, Index n_rows, Vec* totals) const {
        const Index width = table_.n_columns;
        add_column_sums(weights, n_rows, table_.row(first), width, width, totals);
    }

  private:
    double* full_block(Index first) const {
        return full_blocks_.data() + first / block_periods * table_.n_columns;
    }

    const PeriodTable table_;
    const double* target_;
    Buffer<double> full_counts_, full_blocks_;
};

/// Zeroed sums for each group of funds that `sweep` has under way.
class GroupSlots {
  public:
    GroupSlots(Index n_funds, Index n_sums)
        : n_sums_(n_sums),
          max_groups_(
              larger(1, smaller(smaller(widest_strip, n_funds) / lanes,
                                bytes_in_cache / (larger(1, n_sums) * Index{sizeof(Vec)})))),
          slots_(max_groups_ * n_sums) {}

    /// For `sweep`: so few that their sums stay in L2.
    Index max_groups() const { return max_groups_; }

    Vec* next() {
        Vec* slot = slots_.data() + n_started_++ % max_groups_ * n_sums_;
        fill(slot, n_sums_, 0.0);
        return slot;
    }

  private:
    static constexpr Index bytes_in_cache = 512 << 10, widest_strip = 512;

    const Index n_sums_, max_groups_;
    Buffer<Vec> slots_;
    Index n_started_ = 0;
};

}  // namespace fundproof::FUNDPROOF_ISA
