#pragma once
#include <array>
#include <bit>
#include <cstdint>

#include "core/panel_view.hpp"

namespace fundproof {

using StreamKey = std::array<std::uint64_t, 2>;

/// Blackman and Vigna's xoshiro256++. Each replicate has its own stream, which follows from the key
/// and its number alone, so no result depends on threads or batches.
class RandomStream {
  public:
    RandomStream(const StreamKey& key, Index replicate) {
        std::uint64_t counter = key[0] ^ scramble(static_cast<std::uint64_t>(replicate));
        for (std::uint64_t& word : state_) word = scramble(scramble(counter += golden) ^ key[1]);
    }

    std::uint64_t next() {
        auto& [a, b, c, d] = state_;
        const std::uint64_t bits = std::rotl(a + d, 23) + a, shifted = b << 17;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = std::rotl(d, 45);
        return bits;
    }

    /// Exactly uniform below `bound`, by Lemire's method, from 32 random `bits` and rarely more.
    std::uint32_t below(std::uint32_t bound, std::uint32_t bits) {
        std::uint64_t product = std::uint64_t{bits} * bound;
        if (low(product) < bound) [[unlikely]] {
            const std::uint32_t surplus = (0u - bound) % bound;
            while (low(product) < surplus) product = std::uint64_t{high(next())} * bound;
        }
        return high(product);
    }

    std::uint32_t below(std::uint32_t bound) { return below(bound, high(next())); }

    static std::uint32_t low(std::uint64_t bits) { return static_cast<std::uint32_t>(bits); }
    static std::uint32_t high(std::uint64_t bits) { return low(bits >> 32); }

  private:
    static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;

    /// The bijection of SplitMix64.
    static std::uint64_t scramble(std::uint64_t x) {
        x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
        x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
        return x ^ (x >> 31);
    }

    std::uint64_t state_[4];
};

}  // namespace fundproof
