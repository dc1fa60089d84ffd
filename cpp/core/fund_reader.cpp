#include "core/fund_reader.hpp"

#include <algorithm>
#include <cstdlib>

namespace fundproof {
namespace {

constexpr Index line = 8, widest_strip = 32, values_in_cache = 48 << 10, rows_ahead = 12;

}  // namespace

FundReader::FundReader(const PanelView& panel)
    : panel_(panel),
      stride_(((panel.n_periods / line + 1) | 1) * line),  // Odd lines never share a cache set.
      width_(std::abs(panel.fund_stride) < std::abs(panel.period_stride) && panel.n_funds > line
                 ? std::min(widest_strip, values_in_cache / stride_)
                 : 0) {}

FundView FundReader::read(Index fund, Index end) {
    const Index n_periods = panel_.n_periods;
    if (width_ < 2) return {{panel_.at(0, fund), panel_.period_stride}, panel_.weights, n_periods};
    if (fund < first_ || fund >= end_) {
        first_ = fund;
        end_ = std::min(end, fund + width_);
        const Index width = end_ - first_, step = panel_.fund_stride, stride = stride_;
        double* strip = strip_.room(width * stride);
        for (Index period = 0; period < n_periods; ++period) {
            const double* later = panel_.at(std::min(period + rows_ahead, n_periods - 1), fund);
            for (Index k = 0; k < width; k += line) __builtin_prefetch(later + k * step);
            __builtin_prefetch(later + (width - 1) * step);
            const double* row = panel_.at(period, fund);
            for (Index k = 0; k < width; ++k) strip[k * stride + period] = row[k * step];
        }
    }
    return {{strip_.data() + (fund - first_) * stride_, 1}, panel_.weights, n_periods};
}

}  // namespace fundproof
