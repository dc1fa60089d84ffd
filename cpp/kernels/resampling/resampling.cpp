#include "kernels/resampling/resampling.hpp"

namespace fundproof {

void draw_rows(const Plan& plan, Index replicate, std::int32_t* rows) {
    if (plan.scheme == Scheme::leave_one_out) {
        for (std::int32_t row = 0; row < plan.n_rows; ++row) {
            if (row != replicate % plan.n_rows) *rows++ = row;
        }
        return;
    }
    RandomStream stream(plan.key, replicate);
    for_each_drawn_row(plan, stream,
                       [&rows](std::uint64_t row) { *rows++ = static_cast<std::int32_t>(row); });
}

void count_rows(const Plan& plan, Index replicate, std::uint8_t* counts, Index stride) {
    for (Index row = 0; row < plan.n_rows; ++row) counts[row * stride] = 0;
    RandomStream stream(plan.key, replicate);
    for_each_drawn_row(plan, stream,
                       [=](std::uint64_t row) { ++counts[static_cast<Index>(row) * stride]; });
}

}  // namespace fundproof
