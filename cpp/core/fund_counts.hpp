#pragma once
#include "core/simd.hpp"
#include "core/threads.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// The lowest and highest return so far, which tell whether all were valid.
struct Bounds {
    Vec lowest = infinity;
    Vec highest = -infinity;

    [[gnu::always_inline]] void add(Vec r) {
        lowest = lower(r, lowest);
        highest = higher(r, highest);
    }
    Mask valid() const { return (lowest >= -1.0) & (highest < infinity); }
};

/// Writes the results of one group of funds: NaN for a fund that is invalid or has no period.
class Results {
  public:
    Results(const FundCounts& fund_counts, Range funds, Vec n_obs, Mask valid)
        : funds_(funds), usable_(valid & (n_obs > 0.0)) {
        store_first(funds.end - funds.begin, n_obs, fund_counts.n_obs + funds.begin);
        const std::uint64_t invalid = ~valid.mask();
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            fund_counts.invalid[fund] = (invalid >> (fund - funds.begin)) & 1;
        }
    }

    /// `out` has an entry for each fund of the panel.
    void store(Vec value, double* out) const {
        store_first(funds_.end - funds_.begin, nan_unless(usable_, value), out + funds_.begin);
    }

  private:
    Range funds_;
    Mask usable_;
};

}  // namespace fundproof::FUNDPROOF_ISA
