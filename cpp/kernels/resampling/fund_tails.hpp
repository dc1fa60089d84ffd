#pragma once
#include <vector>

#include "kernels/resampling/resampled_tails.hpp"

namespace fundproof {

/// Prepares and owns the `FundTail` of each fund.
class FundTails {
  public:
    /// `records` is funds by rows, in C order. No share will be above `share`.
    FundTails(const double* records, Index n_funds, const Plan& plan, double share);

    /// The worker's items are funds.
    void prepare(Worker& worker);
    const FundTail* data() const { return tails_.data(); }

  private:
    const double* records_;
    const Plan& plan_;
    const double share_;
    std::vector<FundTail> tails_;
    std::vector<std::vector<RankedReturn>> lowest_;
    std::vector<std::vector<std::int32_t>> listed_;
};

}  // namespace fundproof
