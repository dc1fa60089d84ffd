#pragma once
// For the kernels that take one fund at a time.

#include "core/scratch.hpp"

namespace fundproof {

/// One fund's values, with the weights that leave periods out.
struct FundView {
    PeriodValues values;
    PeriodValues weights;
    Index n_periods;
};

/// Calls `keep(slot, period, value)` for every period, so that the slots below the returned number
/// end up holding the fund's values without their gaps.
template <class Keep>
Index close_up(const FundView fund, Keep keep) {
    Index n = 0;
    const auto pass = [&](auto counts) {
        for (Index period = 0; period < fund.n_periods; ++period) {
            const double value = fund.values[period];
            keep(n, period, value);
            n += (value == value) & counts(period);
        }
    };
    if (fund.weights.stride == 0 && fund.weights[0] > 0) {
        pass([](Index) { return true; });
    } else {
        pass([&](Index period) { return fund.weights[period] > 0; });
    }
    return n;
}

/// Transposes a C-order panel a strip at a time: reading down one column would wait for memory in
/// every row. Keep one for each thread.
class FundReader {
  public:
    explicit FundReader(const PanelView& panel);

    /// Valid until the next call. The funds up to `end` will be read next.
    FundView read(Index fund, Index end);

  private:
    const PanelView panel_;
    const Index stride_, width_;
    Index first_ = 0, end_ = 0;
    Scratch<double> strip_;
};

}  // namespace fundproof
