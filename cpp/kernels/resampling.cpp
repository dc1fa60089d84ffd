#include "kernels/resampling.hpp"

#include <algorithm>

namespace fundproof {
namespace {

/// Calls `take(row)` for each row of a replicate, in order. Blocks wrap around the end.
template <class Take>
void for_each_row(const Plan& plan, Index replicate, Take take) {
    RandomStream stream(plan.key, replicate);
    const auto n = static_cast<std::uint32_t>(plan.n_rows);
    const auto after = [n](std::uint32_t row) { return row + 1 == n ? 0 : row + 1; };
    Index left = plan.length;
    switch (plan.scheme) {
        case Scheme::iid:
            for (; left >= 2; left -= 2) {
                const std::uint64_t bits = stream.next();
                take(stream.below(n, RandomStream::high(bits)));
                take(stream.below(n, RandomStream::low(bits)));
            }
            if (left > 0) take(stream.below(n));
            return;
        case Scheme::stationary: {
            const auto jump_below = static_cast<std::uint64_t>(0x1p32 / plan.block_length);
            for (std::uint32_t row = stream.below(n); left > 0; --left) {
                take(row);
                const std::uint64_t bits = stream.next();
                const std::uint32_t start = stream.below(n, RandomStream::high(bits));
                // A mask, as a branch here would be mispredicted at every jump.
                const std::uint32_t jump = 0u - (RandomStream::low(bits) < jump_below);
                row = (start & jump) | (after(row) & ~jump);
            }
            return;
        }
        case Scheme::circular:
            for (const auto block = static_cast<Index>(plan.block_length); left > 0;
                 left -= block) {
                std::uint32_t row = stream.below(n);
                for (Index step = std::min(block, left); step > 0; --step, row = after(row))
                    take(row);
            }
            return;
        case Scheme::leave_one_out:
            for (std::uint32_t row = 0; row < n; ++row) {
                if (row != replicate % n) take(row);
            }
    }
}

}  // namespace

void draw_rows(const Plan& plan, Index replicate, std::int32_t* rows) {
    for_each_row(plan, replicate,
                 [&rows](std::uint32_t row) { *rows++ = static_cast<std::int32_t>(row); });
}

void count_rows(const Plan& plan, Index first, Index width, std::uint8_t* counts) {
    std::fill_n(counts, plan.n_rows * width, 0);
    for (Index lane = 0; lane < width; ++lane) {
        for_each_row(plan, first + lane,
                     [=, own = counts + lane](std::uint32_t row) { ++own[row * width]; });
    }
}

}  // namespace fundproof
