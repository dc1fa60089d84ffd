#include "kernels/resampling/fund_tails.hpp"

#include <algorithm>
#include <cmath>

namespace fundproof {

FundTails::FundTails(const double* records, Index n_funds, const Plan& plan, double share)
    : records_(records),
      plan_(plan),
      share_(share),
      tails_(static_cast<std::size_t>(n_funds)),
      lowest_(tails_.size()),
      listed_(tails_.size()) {}

void FundTails::prepare(Worker& worker) {
    const Index n = plan_.n_rows;
    std::vector<RankedReturn> sorted(static_cast<std::size_t>(n));
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            const double* record = records_ + fund * n;
            const Index n_present =
                std::count_if(record, record + n, [](double r) { return r == r; });
            // Six deviations of the count, or twice that as blocks can make it more variable.
            const double size = share_ * static_cast<double>(n_present);
            const double margin = (plan_.block_length > 1 ? 12 : 6) * std::sqrt(size) + 16;
            const Index n_lowest = std::min(n_present, static_cast<Index>(size + margin));
            sort_lowest(record, n, n_lowest, sorted.data());

            const auto slot = static_cast<std::size_t>(fund);
            lowest_[slot].assign(sorted.begin(), sorted.begin() + n_lowest);
            const bool lists_missing = 2 * n_present > n;
            for (std::int32_t row = 0; n_present < n && row < n; ++row) {
                if (std::isnan(record[row]) == lists_missing) listed_[slot].push_back(row);
            }
            tails_[slot] = {record,
                            n_present,
                            lowest_[slot].data(),
                            n_lowest,
                            listed_[slot].data(),
                            std::ssize(listed_[slot]),
                            lists_missing};
        }
    }
}

}  // namespace fundproof
