#include "core/random.hpp"

namespace fundproof {
namespace {

/// The bijection of SplitMix64.
std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
}

}  // namespace

void seed_stream(const StreamKey& key, Index replicate, std::uint64_t (&state)[4]) {
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
    std::uint64_t counter = key[0] ^ scramble(static_cast<std::uint64_t>(replicate));
    for (std::uint64_t& word : state) word = scramble(scramble(counter += golden) ^ key[1]);
}

}  // namespace fundproof
