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

/// How often each row is in each of `width` replicates from `first` on, as rows by replicates.
/// With `length` at most `n_rows`, a count is about Poisson with mean 1, so a byte holds it.
void count_rows(const Plan& plan, Index first, Index width, std::uint8_t* counts);

}  // namespace fundproof
