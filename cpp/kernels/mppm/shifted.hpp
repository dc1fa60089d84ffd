#pragma once
#include <vector>

#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// One fund's MPPM by log-sum-exp, for when the mean of q^a overflows or is far below 1.
/// It is slow, and inaccurate for an `a` near 0, where neither can happen.
class ShiftedMppm {
  public:
    /// The fund is valid and has a period with a positive weight.
    ShiftedMppm(const PanelView& panel, Index fund);

    /// Per period, for a = 1 - rho.
    double operator()(double a) const;

  private:
    struct Periods {
        Vec log_excess;
        Vec log_share;  ///< Of the fund's total weight; -inf in a spare lane.
    };
    std::vector<Periods> periods_;
};

}  // namespace fundproof::FUNDPROOF_ISA
