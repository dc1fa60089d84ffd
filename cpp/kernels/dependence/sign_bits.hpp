#pragma once
#include <cstdint>

#include "core/isa.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Up to 32 pairs of periods: `period` with each from `first` on that is before it.
struct SignWord {
    std::int32_t period;
    std::int32_t first;
};

/// Adds, for a tile of funds, the concordant less the discordant pairs among some of their periods.
struct SignBitsTask {
    static constexpr Index group = 16;  ///< Funds; the tile begins at multiples of it.
    static constexpr Index words_per_step = 16;

    const float* levels;  ///< Groups by periods by `group`. NaN if missing.
    Index n_periods;
    bool plain;  ///< No fund has a tie or a gap.
    const SignWord* words;
    Index n_words;  ///< A multiple of `words_per_step`, and at most 256.
    Range rows;
    Range columns;          ///< The same as `rows`, or beyond them.
    std::uint32_t* planes;  ///< Scratch, aligned to 64 bytes: 2 n_words (rows + group), in groups.
    std::int32_t* scores;   ///< Column groups by rows by `group`. Only row <= column is sure.
};

template <Isa isa>
void score_by_bits(const SignBitsTask& task);

}  // namespace fundproof
