#pragma once
// Blackman and Vigna's xoshiro256++. Each replicate has its own stream, which follows from the key
// and its number alone, so no result depends on threads or batches.

#include <array>
#include <cstdint>

#include "core/panel_view.hpp"

namespace fundproof {

using StreamKey = std::array<std::uint64_t, 2>;

void seed_stream(const StreamKey& key, Index replicate, std::uint64_t (&state)[4]);

/// `Word` is a 64-bit integer, or a vector of them with a stream in each lane.
template <class Word>
[[gnu::always_inline]] inline Word next_bits(Word (&state)[4]) {
    auto& [a, b, c, d] = state;
    const Word sum = a + d, bits = (sum << 23 | sum >> 41) + a, shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = d << 45 | d >> 19;
    return bits;
}

inline constexpr std::uint64_t low_half = 0xffffffff;

/// Not for the sources that are compiled once per instruction set.
class RandomStream {
  public:
    using Word = std::uint64_t;

    RandomStream(const StreamKey& key, Index replicate) { seed_stream(key, replicate, state_); }

    Word next() { return next_bits(state_); }

    /// Exactly uniform below a 32-bit `bound`, by Lemire's method: from 32 random `bits`, and
    /// rarely more.
    Word below(Word bound, Word bits) {
        Word product = bits * bound;
        if ((product & low_half) < bound) [[unlikely]] {
            const Word surplus = (low_half + 1) % bound;
            while ((product & low_half) < surplus) product = (next() >> 32) * bound;
        }
        return product >> 32;
    }

  private:
    Word state_[4];
};

}  // namespace fundproof
