#pragma once
#include <cstdint>

#include "core/random.hpp"

namespace fundproof {

/// `leave_one_out` is the jackknife: replicate i has every row but i.
enum class Scheme { iid, stationary, circular, leave_one_out };

/// Says which rows each replicate holds.
struct Plan {
    Scheme scheme;
    Index n_rows;         ///< To draw from; below 2^31.
    Index length;         ///< Of a replicate.
    double block_length;  ///< At least 1. The mean for `stationary`; whole for `circular`.
    Index n_replicates;
    StreamKey key;
};

void draw_rows(const Plan& plan, Index replicate, std::int32_t* rows);

/// Sets `counts[row * stride]` to how often a random replicate holds each row.
void count_rows(const Plan& plan, Index replicate, std::uint8_t* counts, Index stride);

/// Calls `take(row)` for each row of a random replicate, in order. Blocks wrap around the end.
/// `Stream` is one stream, or a vector of them.
template <class Stream, class Take>
[[gnu::always_inline]] inline void for_each_drawn_row(const Plan& plan, Stream& stream, Take take) {
    using Word = typename Stream::Word;
    const auto n = static_cast<std::uint64_t>(plan.n_rows);
    const Index length = plan.length;
    if (plan.scheme == Scheme::iid) {
        for (Index step = 0; step < length; step += 2) {
            const Word bits = stream.next();
            take(stream.below(n, bits >> 32));
            if (step + 1 < length) take(stream.below(n, bits & low_half));
        }
        return;
    }
    // Differences' signs serve as masks: a branch would be mispredicted at every jump.
    const auto block = static_cast<Index>(plan.block_length);
    const auto jump_below = static_cast<std::uint64_t>(0x1p32 / plan.block_length);
    Word row = stream.below(n, stream.next() >> 32);
    for (Index step = 0, left = block; step < length; ++step) {
        take(row);
        row += 1;
        row &= Word{} - ((row - n) >> 63);
        if (plan.scheme == Scheme::stationary) {
            const Word bits = stream.next(), start = stream.below(n, bits >> 32);
            const Word jump = Word{} - (((bits & low_half) - jump_below) >> 63);
            row = (start & jump) | (row & ~jump);
        } else if (--left == 0) {
            row = stream.below(n, stream.next() >> 32);
            left = block;
        }
    }
}

}  // namespace fundproof
