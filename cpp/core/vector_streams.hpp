#pragma once
#include "core/random.hpp"
#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// The streams of `lanes` consecutive replicates side by side.
class VectorStreams {
  public:
    using Word = std::uint64_t __attribute__((vector_size(sizeof(Vec))));

    VectorStreams(const StreamKey& key, Index first) {
        for (Index lane = 0; lane < lanes; ++lane) {
            std::uint64_t state[4];
            seed_stream(key, first + lane, state);
            for (int k = 0; k < 4; ++k) state_[k][lane] = state[k];
        }
    }

    [[gnu::always_inline]] Word next() { return next_bits(state_); }

  private:
    Word state_[4] = {};
};

}  // namespace fundproof::FUNDPROOF_ISA
